"""The network's view of the plate, at a working scale that suits its colonies."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from colonykit.acc.regionprops import region_sums
from colonykit.auto.centres import find_centres
from colonykit.auto.lysis import lysed_shares
from colonykit.auto.markers import Markers, values_at, weighted_quantile
from colonykit.auto.network import CELL, Maps, Scene, predict_maps
from colonykit.compute.backend import Array, Backend
from colonykit.vessels.crop import Crop, bounds, crop_to_vessels
from colonykit.vessels.plate_layout import Layout

# Pixels across a vessel at the first look: enough for a colony of 0.4 mm in a 90 mm dish.
DIAMETER = 1024
# Pixels for all vessels together, at the first look and at the second. They bound time and memory.
MOST_PIXELS = (1600**2, 2300**2)
# An image is enlarged this many times at most: more shows nothing new.
MOST_ENLARGED = 4.0
# Where the typical radius, in pixels, lies outside the first range, a second look brings it into the other.
TOLERATED_RADII, AIMED_RADII = (4.0, 60.0), (5.5, 36.0)
# The network also sees the crop shrunk by this factor, which gives it a wider view and a second opinion.
COARSE = 2
# Colonies with a radius over this many pixels are also taken from the coarse view.
LARGE = 24.0
# A sheet is judged over about this many cells of the maps.
SHEET_CELLS = 3.0
# Sheets weigh so many times less than bare floor in the fit, which an outline must make up for.
SHEET_ODDS = 2.5
# Lower peaks of the centre map are noise.
LEAST_SCORE = 0.1


@dataclass(frozen=True)
class Survey:
    crop: Crop
    scene: Scene
    maps: Maps
    markers: Markers
    lawn_chances: np.ndarray  # for each region, the mean probability of a sheet on its floor

    @property
    def white(self) -> float:
        """The brightest level in the crop, which mirrored lamps reach."""
        return max(float(self.crop.planes[:, ::2, ::2].max()), 1e-6)  # Host sync.

    def enlarged(self, cells: Array) -> Array:
        """One of the maps at the size of the crop."""
        return self.crop.backend.spread(cells, CELL, self.crop.shape)


def look(backend: Backend, image: Array, layout: Layout, given: dict[str, Any]) -> Survey:
    """Map an (M, N, C) image; and again at another scale, if its colonies are very small or very large."""
    if "working_scale" in given:
        return _look_at_scale(backend, image, layout, given, 1 / given["working_scale"])
    low, high = bounds(layout.vessels, (image.shape[1], image.shape[0]))
    first_least, second_least = np.maximum(np.sqrt(np.prod(high - low) / MOST_PIXELS), 1 / MOST_ENLARGED)
    diameter = np.median([vessel.diameter for vessel in layout.vessels])
    step = float(max(diameter / DIAMETER, first_least))
    first = _look_at_scale(backend, image, layout, given, step)

    markers = first.markers
    if markers.score.sum() < 0.5:  # Hardly anything says how large the colonies are.
        return first
    # Specks must not draw the scale away from a few large colonies.
    radius = weighted_quantile(markers.radius, markers.evidence * markers.radius, 0.5)
    better_step = float(max(step * radius / np.clip(radius, *AIMED_RADII), second_least))
    if TOLERATED_RADII[0] < radius < TOLERATED_RADII[1] or np.isclose(better_step, step, rtol=0.15):
        return first
    del first  # Its planes are the largest thing in memory.
    return _look_at_scale(backend, image, layout, given, better_step)


def _look_at_scale(
    backend: Backend, image: Array, layout: Layout, given: dict[str, Any], step: float
) -> Survey:
    crop = crop_to_vessels(backend, image, layout.vessels, step, layout.allowed)
    scene = Scene(crop.diameter, crop.vessels[0].kind == "well", given["target"] == "plaques")
    maps, coarse_maps = (_view(crop, scene, shrunk) for shrunk in (1, COARSE))
    # Both views must see a sheet: the coarse one takes pinpoints for one, and the fine one grain.
    sheet = backend.xp.sqrt(maps.sheet * backend.spread(coarse_maps.sheet, COARSE, maps.sheet.shape))
    floors = (crop.region_labels * crop.floor)[::CELL, ::CELL]
    sums = region_sums(backend, backend.xp.ascontiguousarray(floors), len(layout.regions), sheet=sheet)
    lawn_chances = (sums["sheet"] / np.maximum(sums["area"], 1))[1:]
    if scene.of_plaques:
        lawn_chances = np.maximum(lawn_chances, lysed_shares(crop, len(layout.regions)))
    maps = _without_haze(backend, maps)

    fine = _markers(backend, maps, 1, coarse_maps, COARSE)
    coarse = _markers(backend, coarse_maps, COARSE, maps, 1)
    markers = (fine + coarse[coarse.radius > LARGE]).distinct()
    return Survey(
        crop, scene, maps, markers[values_at(backend, crop.vessel_labels, markers.point) > 0], lawn_chances
    )


def _view(crop: Crop, scene: Scene, shrunk: int) -> Maps:
    planes = crop.planes if shrunk == 1 else crop.backend.pool(crop.planes, shrunk)
    floor, bench = crop.floor[::shrunk, ::shrunk], crop.vessel_labels[::shrunk, ::shrunk] == 0
    return predict_maps(crop.backend, planes, floor, bench, replace(scene, diameter=scene.diameter / shrunk))


def _markers(backend: Backend, maps: Maps, shrunk: int, other: Maps, other_shrunk: int) -> Markers:
    """The peaks of the maps of a crop that was `shrunk` so many times, in pixels of the crop itself."""
    centres = find_centres(backend, maps, LEAST_SCORE)
    points = shrunk * (centres.x + 1j * centres.y) + (shrunk - 1) / 2 * (1 + 1j)
    second_score = values_at(backend, backend.dilate(other.centre, 1), points, other_shrunk * CELL)
    return Markers(points, shrunk * centres.radius.astype(float), centres.score.astype(float), second_score)


def _without_haze(backend: Backend, maps: Maps) -> Maps:
    """Where a sheet is unlikely, its probability is no part of the growth."""
    sheet = np.float32(SHEET_ODDS) * maps.sheet / (1 + np.float32(SHEET_ODDS - 1) * maps.sheet)
    sheet *= backend.gaussian(sheet, SHEET_CELLS) > 0.5
    growth = backend.xp.minimum(backend.xp.maximum(maps.growth - maps.sheet, 0) + sheet, 1)
    return replace(maps, growth=growth, sheet=sheet)
