"""The network's view of the plate, at a working scale that suits its colonies."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from colonykit.acc.regionprops import region_sums
from colonykit.auto.centres import Centres, find_centres
from colonykit.auto.lysis import lysed_shares
from colonykit.auto.markers import Markers, pixels_at, weighted_quantile
from colonykit.auto.network import CELL, Maps, Scene, predict_maps
from colonykit.compute.backend import Array, Backend
from colonykit.compute.formulas import pointwise
from colonykit.vessels.crop import Crop, bounds, crop_to_vessels
from colonykit.vessels.plate_layout import Layout

# Pixels across a vessel at the first look: enough for a colony of 0.4 mm in a 90 mm dish.
DIAMETER = 1024
# Pixels for all vessels together, at the first look and at the second. They bound time and memory.
MOST_PIXELS = (1600**2, 2300**2)
# An image is enlarged this many times at most: more shows nothing new.
MOST_ENLARGED = 4.0
# Where the typical radius, in pixels, lies outside the first range, a second look brings it into the other.
TOLERATED_RADII, AIMED_RADII = (3.0, 60.0), (5.5, 36.0)
# Small colonies are tolerated only if their scores average this: faint ones show far better when enlarged.
SURE = 0.8
# So does dust, whose scores add up to less than this; and the grain of a lawn, where one is this likely.
FEW, GRAIN = 4.0, 0.1
# A second look needs markers whose scores add up to this, and must change the scale by this share.
LEAST_SCORES, LEAST_CHANGE = 0.5, 0.15
# The network also sees the crop shrunk by this factor, which gives it a wider view and a second opinion.
COARSE = 2
# The first look serves the second as its coarse view, if it is within this factor of that scale.
NEARLY_COARSE = 2**0.5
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
        return self.crop.white

    def enlarged(self, cells: Array) -> Array:
        """One of the maps at the size of the crop."""
        return self.crop.backend.spread(cells, CELL, self.crop.shape)


@dataclass(frozen=True)
class _View:
    """What the network makes of a crop that was `shrunk` so many times."""

    maps: Maps
    centres: Centres
    shrunk: float

    @property
    def points(self) -> np.ndarray:
        """The centres as x + iy, in pixels of the crop itself."""
        return self.shrunk * (self.centres.x + 1j * self.centres.y) + (self.shrunk - 1) / 2 * (1 + 1j)


def look(backend: Backend, image: Array, layout: Layout, given: dict[str, Any]) -> Survey:
    """Map an (M, N, C) image; and again at another scale, if its colonies are very small or very large."""
    low, high = bounds(layout.vessels, (image.shape[1], image.shape[0]))
    first_least, second_least = np.maximum(np.sqrt(np.prod(high - low) / MOST_PIXELS), 1 / MOST_ENLARGED)
    diameter = np.median([vessel.diameter for vessel in layout.vessels])
    is_fixed = "working_scale" in given
    step = 1 / given["working_scale"] if is_fixed else float(max(diameter / DIAMETER, first_least))

    crop = crop_to_vessels(backend, image, layout.vessels, step, layout.allowed)
    fine, coarse = _view(crop, given, 1), _view(crop, given, COARSE)
    markers = _markers(crop, fine, coarse)
    lawn_chances = _lawn_chances(crop, fine, coarse, len(layout.regions))
    if not is_fixed and (better_step := _better_step(markers, lawn_chances, step, second_least)):
        first = replace(fine, shrunk=step / better_step)
        del crop  # Its planes are the largest thing in memory.
        crop = crop_to_vessels(backend, image, layout.vessels, better_step, layout.allowed)
        is_coarse = COARSE / NEARLY_COARSE < first.shrunk < COARSE * NEARLY_COARSE
        fine, coarse = _view(crop, given, 1), first if is_coarse else _view(crop, given, COARSE)
        markers = _markers(crop, fine, coarse)
        lawn_chances = _lawn_chances(crop, fine, coarse, len(layout.regions))

    scene = _scene(crop, given)
    if scene.of_plaques:
        lawn_chances = np.maximum(lawn_chances, lysed_shares(crop, len(layout.regions)))
    return Survey(crop, scene, _without_haze(backend, fine.maps), markers, lawn_chances)


def _better_step(markers: Markers, lawn_chances: np.ndarray, step: float, least_step: float) -> float | None:
    """The step for a second look, if the colonies call for one."""
    if markers.score.sum() < LEAST_SCORES:
        return None
    # Specks must not draw the scale away from a few large colonies.
    radius = weighted_quantile(markers.radius, markers.evidence * markers.radius, 0.5)
    better_step = float(max(step * radius / np.clip(radius, *AIMED_RADII), least_step))
    is_unsure = np.average(markers.score, weights=markers.score) < SURE
    are_faint = is_unsure and markers.score.sum() > FEW and lawn_chances.max() < GRAIN
    is_tolerated = (AIMED_RADII if are_faint else TOLERATED_RADII)[0] < radius < TOLERATED_RADII[1]
    return None if is_tolerated or np.isclose(better_step, step, rtol=LEAST_CHANGE) else better_step


def _scene(crop: Crop, given: dict[str, Any], shrunk: int = 1) -> Scene:
    return Scene(crop.diameter / shrunk, crop.vessels[0].kind == "well", given["target"] == "plaques")


def _view(crop: Crop, given: dict[str, Any], shrunk: int) -> _View:
    backend, every = crop.backend, np.s_[::shrunk, ::shrunk]
    planes, bench = backend.pool(crop.planes, shrunk), (crop.vessel_labels == 0)[every]
    maps = predict_maps(backend, planes, crop.floor[every], bench, _scene(crop, given, shrunk))
    return _View(maps, find_centres(backend, maps, LEAST_SCORE), shrunk)


def _markers(crop: Crop, fine: _View, coarse: _View) -> Markers:
    """One for each colony in a vessel: the centres of the fine view, and the large ones of the coarse."""
    backend = crop.backend
    points = np.append(fine.points, coarse.points)
    radius = np.append(fine.centres.radius, coarse.shrunk * coarse.centres.radius).astype(float)
    score = np.append(fine.centres.score, coarse.centres.score).astype(float)
    in_fine, in_coarse, vessel = backend.download_all(
        pixels_at(backend, backend.dilate(fine.maps.centre, 1), points, CELL),
        pixels_at(backend, backend.dilate(coarse.maps.centre, 1), points, CELL * coarse.shrunk),
        pixels_at(backend, crop.vessel_labels, points),
    )
    is_fine = np.arange(len(points)) < len(fine.centres)
    markers = Markers(points, radius, score, second_score=np.where(is_fine, in_coarse, in_fine))
    return markers[(is_fine | (radius > LARGE)) & (vessel > 0)].distinct()


def _lawn_chances(crop: Crop, fine: _View, coarse: _View, count: int) -> np.ndarray:
    """For each of `count` regions, the mean probability of a sheet on its floor.

    Both views must see it: the coarse one takes pinpoints for a sheet, and the fine one grain.
    """
    backend, cells = crop.backend, np.s_[::CELL, ::CELL]
    in_coarse = backend.spread(coarse.maps.sheet, coarse.shrunk, fine.maps.sheet.shape)
    sheet = pointwise(backend, _geometric_mean, fine.maps.sheet, in_coarse)
    sums = region_sums(backend, crop.region_labels[cells] * crop.floor[cells], count, sheet=sheet)
    return (sums["sheet"] / np.maximum(sums["area"], 1))[1:]


def _geometric_mean(one: Array, other: Array) -> Array:
    return np.sqrt(one * other)


def _without_haze(backend: Backend, maps: Maps) -> Maps:
    """Where a sheet is unlikely, its probability is no part of the growth."""
    sheet = pointwise(backend, _at_fair_odds, maps.sheet)
    sheet = pointwise(backend, _if_likely, sheet, backend.gaussian(sheet, SHEET_CELLS))
    return replace(
        maps, growth=pointwise(backend, _with_other_sheet, maps.growth, maps.sheet, sheet), sheet=sheet
    )


def _at_fair_odds(sheet: Array) -> Array:
    return SHEET_ODDS * sheet / (1 + (SHEET_ODDS - 1) * sheet)


def _if_likely(sheet: Array, sheet_nearby: Array) -> Array:
    return sheet * (sheet_nearby > 0.5)


def _with_other_sheet(growth: Array, sheet: Array, other_sheet: Array) -> Array:
    return np.minimum(np.maximum(growth - sheet, 0) + other_sheet, 1)
