"""Growth that cannot be counted: where the network sees it, checked against the image's other vessels."""

from dataclasses import replace
from functools import reduce

import numpy as np

from colonykit.acc.regionprops import region_sums
from colonykit.auto.network import CELL, Maps
from colonykit.auto.pyramid import Level
from colonykit.compute.backend import Array
from colonykit.compute.formulas import pointwise
from colonykit.measure.trust import POSSIBLE_LAWN
from colonykit.vessels.crop import Crop

# A sheet is judged over about this many cells of the maps.
SHEET_CELLS = 3.0
# A sheet is made of colonies, so it differs from bare floor by at least this share of what they do.
LEAST_DEPARTURE = 0.25
# The pixels of the crop that stand for the cells of the maps.
CORNERS = np.s_[::CELL, ::CELL]


def find_sheets(crop: Crop, levels: list[Level], region_count: int) -> tuple[Maps, np.ndarray]:
    """The finest maps with their sheets settled, and the mean probability of one on each region's floor."""
    backend, maps, coarse = crop.backend, levels[0].maps, levels[1]
    # The finest level sees too little at once to tell a sheet from the grain of a floor.
    seen = sheet = backend.spread(coarse.maps.sheet, coarse.shrunk, maps.sheet.shape)
    vessels = crop.vessel_labels, len(crop.vessels)
    chances = _means_on_floors(crop, seen, *vessels)
    is_open, is_bare = chances <= POSSIBLE_LAWN, np.zeros(len(chances), bool)
    if is_open.any() and not is_open.all():
        # By itself, an empty well may look to the network like an even monolayer.
        unlike_floor = _unless_bare(crop, maps, seen, is_open)
        is_bare = ~is_open & (_means_on_floors(crop, unlike_floor, *vessels) < chances / 2)
        sheet = pointwise(backend, np.where, _in_vessels(crop, is_bare), unlike_floor, seen)
    if crop.is_masked:
        regions = crop.region_labels, region_count
        chances = _means_on_floors(crop, seen, *regions)
        is_bare = _means_on_floors(crop, _in_vessels(crop, is_bare), *regions) > 0.5
    chances = np.where(is_bare, np.minimum(chances, 0.5), chances)  # It stays in doubt.
    return _with_sheet(crop, maps, sheet), chances


def _means_on_floors(crop: Crop, cells: Array, labels: Array, count: int) -> np.ndarray:
    """The mean of a map on the floor of each of `count` vessels or regions, which have these `labels`."""
    sums = region_sums(crop.backend, labels[CORNERS] * crop.floor[CORNERS], count, value=cells)
    return (sums["value"] / np.maximum(sums["area"], 1))[1:]


def _in_vessels(crop: Crop, is_chosen: np.ndarray) -> Array:
    """A map that is 1 in the chosen vessels."""
    return crop.backend.look_up(np.append(False, is_chosen).astype(np.float32), crop.vessel_labels[CORNERS])


def _unless_bare(crop: Crop, maps: Maps, sheet: Array, is_open: np.ndarray) -> Array:
    """The sheet, but not where it has the colour of the floor between the colonies of the open vessels."""
    backend = crop.backend
    colours = backend.pool(crop.planes, CELL)
    on_open_floor = pointwise(backend, np.multiply, _in_vessels(crop, is_open), crop.floor[CORNERS])
    of_colonies, _ = backend.moments(colours, pointwise(backend, _if_likely, on_open_floor, maps.centre))
    bare, _ = backend.moments(colours, pointwise(backend, _if_unlikely, on_open_floor, maps.growth))
    of_colonies, bare = backend.download_all(of_colonies, bare)
    if not of_colonies.any():  # There are none to compare with.
        return sheet
    least = LEAST_DEPARTURE * float(abs(of_colonies - bare).max())
    return pointwise(backend, _if_it_departs, sheet, least, *colours, *bare.tolist())


def _with_sheet(crop: Crop, maps: Maps, sheet: Array) -> Maps:
    """The maps with `sheet` in the place of their own. An unlikely sheet is no part of the growth."""
    backend = crop.backend
    sheet = pointwise(backend, _if_likely, sheet, backend.gaussian(sheet, SHEET_CELLS))
    growth = pointwise(backend, _with_other_sheet, maps.growth, maps.sheet, sheet)
    return replace(maps, growth=growth, sheet=sheet)


def _if_likely(value: Array, chance: Array) -> Array:
    return value * (chance > 0.5)


def _if_unlikely(value: Array, chance: Array) -> Array:
    return value * (chance <= 0.5)


def _if_it_departs(sheet: Array, least: Array, *channels: Array) -> Array:
    """The `channels` are those of a colour, and then those of bare floor."""
    colour, bare = channels[: len(channels) // 2], channels[len(channels) // 2 :]
    return sheet * (reduce(np.maximum, (abs(a - b) for a, b in zip(colour, bare, strict=True))) > least)


def _with_other_sheet(growth: Array, sheet: Array, other_sheet: Array) -> Array:
    return np.minimum(np.maximum(growth - sheet, 0) + other_sheet, 1)
