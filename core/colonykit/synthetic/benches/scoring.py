"""Whether the vessels that were found on a bench are the right ones."""

import numpy as np

from colonykit.synthetic.benches import Bench, Item
from colonykit.synthetic.benches.contents import radius_of
from colonykit.vessels import Vessel

# The share of its radius by which an outline may lie within the floor or beyond the outside, on average.
MOST_MISS = 0.08


def has_right_regions(bench: Bench, vessels: list[Vessel]) -> bool:
    """Whether each region of the bench has one vessel of its kind on its outline, and there is no other."""
    regions = [item for item in bench.items if item.is_region]
    found = [vessel for vessel in vessels if vessel.has_wall]
    if len(found) != len(regions) or len({vessel.name for vessel in found}) != len(found):
        return False
    for item in regions:
        vessel = min(found, key=lambda each: abs(complex(*each.centre) - item.outside.mean()))
        if vessel.kind != item.kind or how_it_lies(vessel, item, bench.image.shape) != "on the wall":
            return False
    return True


def how_it_lies(vessel: Vessel, item: Item, shape: tuple[int, ...]) -> str:
    """Whether an outline is "on the wall" of an item, "narrow" or "wide", in an image of this shape."""
    cut_off = np.maximum(_beyond(vessel, item.floor, shape), 0).mean()
    added = np.maximum(-_beyond(vessel, item.outside, shape), 0).mean()
    if cut_off + added <= MOST_MISS * radius_of(item.outside):
        return "on the wall"
    return "narrow" if cut_off > added else "wide"


def _beyond(vessel: Vessel, points: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """The pixels by which each of (P,) points lies beyond the vessel's outline; 0 outside the frame."""
    height, width = shape[:2]
    is_shown = (points.real >= 0) & (points.real < width) & (points.imag >= 0) & (points.imag < height)
    return is_shown * abs(points - complex(*vessel.centre)) * (1 - 1 / vessel.level(points))
