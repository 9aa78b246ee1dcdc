"""The parts of a layout that are counted each by itself: a dish, a flask, or a whole plate of wells.

So a flask's working scale and colours are its own, whatever else lies on the scanner.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from colonykit.acc.watershed import flood
from colonykit.vessels.masking import pixels_within
from colonykit.vessels.plate_layout import SLIGHT, Layout
from colonykit.vessels.vessel import Vessel


def units_of(layout: Layout) -> Iterator[Layout]:
    """Vessels that share a region of a mask make one unit. Each has the warnings that bear on it."""
    if len(layout.vessels) == 1 or not layout.vessels[0].has_wall:
        yield layout
        return
    holds = _regions_in_vessels(layout)
    plates = np.array([_plate_of(vessel) for vessel in layout.vessels])
    belong_together = (plates[:, None] == plates) | (holds @ holds.T)
    unit_of_vessel = flood(np.argwhere(belong_together).T, np.zeros(len(plates), bool))
    for unit in dict.fromkeys(unit_of_vessel):
        is_member = unit_of_vessel == unit
        if (is_held := holds[is_member].any(axis=0)).any():
            yield _part(layout, is_member, is_held)


def _plate_of(vessel: Vessel) -> str:
    """What the wells of one plate have in common, and no other vessel has."""
    plate, _, _ = vessel.name.rpartition("-")
    return plate if vessel.wells else vessel.name


def _regions_in_vessels(layout: Layout) -> np.ndarray:
    """(V, R) whether each vessel holds more than a sliver of each region."""
    if layout.mask is None:
        return np.eye(len(layout.vessels), dtype=bool)
    pixels = np.array([pixels_within(vessel.outline, layout.mask)[1:] for vessel in layout.vessels])
    return pixels >= SLIGHT * pixels.max(axis=0)


def _part(layout: Layout, is_member: np.ndarray, is_held: np.ndarray) -> Layout:
    regions = [layout.regions[index] for index in np.flatnonzero(is_held)]
    names = {None, *(region.name for region in regions)}
    numbers = np.append(0, np.cumsum(is_held) * is_held).astype(np.uint16)
    return replace(
        layout,
        vessels=[layout.vessels[index] for index in np.flatnonzero(is_member)],
        regions=regions,
        mask=None if layout.mask is None else numbers[layout.mask],
        warnings=[notice for notice in layout.warnings if notice.region in names],
    )
