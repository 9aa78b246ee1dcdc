"""The network's view of the plate, at a working scale that suits its colonies."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from colonykit.auto.learned.centres import find_centres
from colonykit.auto.learned.markers import Markers, values_at, weighted_quantile
from colonykit.auto.learned.network import CELL, Maps, predict_maps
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
TOLERATED_RADII, AIMED_RADII = (3.5, 45.0), (5.0, 30.0)
# The network also sees the crop shrunk by this factor, which gives it a wider view and a second opinion.
COARSE = 2
# Colonies with a radius over this many pixels are also taken from the coarse view.
LARGE = 24.0
# A sheet is judged over about this many cells of the maps.
SHEET_CELLS = 3.0
# Lower peaks of the centre map are noise.
LEAST_SCORE = 0.1


@dataclass(frozen=True)
class Survey:
    crop: Crop
    maps: Maps
    markers: Markers

    def enlarged(self, cells: Array) -> Array:
        """One of the maps at the size of the crop."""
        return self.crop.backend.spread(cells, CELL, self.crop.shape)


def look(backend: Backend, image: Array, layout: Layout, given: dict[str, Any]) -> Survey:
    """Map an (M, N, C) image; and again at another scale, if its colonies are very small or very large."""
    if "working_scale" in given:
        return _look_at_scale(backend, image, layout, 1 / given["working_scale"])
    low, high = bounds(layout.vessels, (image.shape[1], image.shape[0]))
    first_least, second_least = np.maximum(np.sqrt(np.prod(high - low) / MOST_PIXELS), 1 / MOST_ENLARGED)
    diameter = np.median([vessel.diameter for vessel in layout.vessels])
    step = float(max(diameter / DIAMETER, first_least))
    first = _look_at_scale(backend, image, layout, step)

    markers = first.markers
    if markers.evidence.sum() < 0.5:  # Not one sure colony says how large they are.
        return first
    # Specks must not draw the scale away from a few large colonies.
    radius = weighted_quantile(markers.radius, markers.evidence * markers.radius, 0.5)
    better_step = float(max(step * radius / np.clip(radius, *AIMED_RADII), second_least))
    if TOLERATED_RADII[0] < radius < TOLERATED_RADII[1] or np.isclose(better_step, step, rtol=0.15):
        return first
    del first  # Its planes are the largest thing in memory.
    return _look_at_scale(backend, image, layout, better_step)


def _look_at_scale(backend: Backend, image: Array, layout: Layout, step: float) -> Survey:
    crop = crop_to_vessels(backend, image, layout.vessels, step, layout.allowed)
    maps = predict_maps(backend, crop.planes, crop.floor)
    coarse_maps = predict_maps(backend, backend.pool(crop.planes, COARSE), crop.floor[::COARSE, ::COARSE])

    maps = _without_haze(backend, maps, coarse_maps)

    fine = _markers(backend, maps, 1, coarse_maps, COARSE)
    coarse = _markers(backend, coarse_maps, COARSE, maps, 1)
    markers = (fine + coarse[coarse.radius > LARGE]).distinct()
    return Survey(crop, maps, markers[values_at(backend, crop.vessel_labels, markers.point) > 0])


def _markers(backend: Backend, maps: Maps, shrunk: int, other: Maps, other_shrunk: int) -> Markers:
    """The peaks of the maps of a crop that was `shrunk` so many times, in pixels of the crop itself."""
    centres = find_centres(backend, maps, LEAST_SCORE)
    points = shrunk * (centres.x + 1j * centres.y) + (shrunk - 1) / 2 * (1 + 1j)
    second_score = values_at(backend, backend.dilate(other.centre, 1), points, other_shrunk * CELL)
    return Markers(points, shrunk * centres.radius.astype(float), centres.score.astype(float), second_score)


def _without_haze(backend: Backend, maps: Maps, coarse_maps: Maps) -> Maps:
    """Where the two views together find a sheet unlikely, its probability is no part of the growth."""
    coarse_sheet = backend.spread(coarse_maps.sheet, COARSE, maps.sheet.shape)
    is_sheet = backend.gaussian(maps.sheet + coarse_sheet, SHEET_CELLS) > 1
    growth = backend.xp.maximum(maps.growth - maps.sheet * ~is_sheet, 0)
    return replace(maps, growth=growth, sheet=maps.sheet * is_sheet)
