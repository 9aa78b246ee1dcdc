"""What a model learns from: a plate, and a mark on each of its colonies."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from matplotlib.path import Path

from colonykit.images.sources import Source
from colonykit.params import Params


@dataclass(frozen=True, eq=False)
class Lesson:
    """Positions are in pixels of the upright image. What has no mark is no colony, unless `unchecked`."""

    name: str
    image: Source
    marks: np.ndarray  # (K, 3) x, y and radius; a radius that is not known is NaN
    params: Params = field(default_factory=Params)  # with which the plate is counted
    page: int | None = None
    mask: Source | None = None  # Nothing outside its regions is checked.
    unchecked: tuple[np.ndarray, ...] = ()  # (P, 2) outlines

    def is_checked(self, points: np.ndarray) -> np.ndarray:
        """For each of (K, 2) points, whether it lies in none of the `unchecked` outlines."""
        return ~lie_within(points, self.unchecked)


def lie_within(points: np.ndarray, outlines: Sequence[np.ndarray]) -> np.ndarray:
    """For each of K points, whose rows start with x and y, whether one of the (P, 2) outlines holds it."""
    is_within = np.zeros(len(points), bool)
    for outline in outlines:
        is_within |= Path(outline).contains_points(points[:, :2])
    return is_within
