"""Pair marks with the objects that a count found."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from colonykit.result import Colony, Rejected

# A mark is compared with so many of the objects that are nearest to it.
NEAREST = 4


def discs_of(objects: Sequence[Colony | Rejected]) -> np.ndarray:
    """(K, 3) x, y and the radius of the same area."""
    return np.array([(each.x, each.y, np.sqrt(each.area_px / np.pi)) for each in objects]).reshape(-1, 3)


def matches(marks: np.ndarray, discs: np.ndarray, least_reach: float) -> np.ndarray:
    """For each of (K, 3) marks, the index of its own among (D, 3) discs, or -1. The closest pairs go first.

    One of a pair holds the other's centre, or they are within `least_reach`.
    """
    found = np.full(len(marks), -1)
    if not (len(marks) and len(discs)):
        return found
    gaps, nearest = KDTree(discs[:, :2]).query(marks[:, :2], np.arange(min(NEAREST, len(discs))) + 1)
    reach = np.fmax(marks[:, 2:], discs[nearest, 2]).clip(min=least_reach)
    near_marks, ranks = np.nonzero(gaps <= reach)
    is_taken = np.zeros(len(discs), bool)
    for pair in np.argsort(gaps[near_marks, ranks], kind="stable"):
        mark, disc = near_marks[pair], nearest[near_marks[pair], ranks[pair]]
        if found[mark] < 0 and not is_taken[disc]:
            found[mark], is_taken[disc] = disc, True
    return found
