"""What a model learns from: a plate, and a mark on each of its colonies."""

from dataclasses import dataclass, field

import cv2
import numpy as np

from colonykit.images.sources import Source
from colonykit.params import Params


@dataclass(frozen=True, eq=False)
class Lesson:
    """Positions are in pixels of the upright image. What has no mark is no colony, unless it is `unchecked`."""

    name: str
    image: Source
    marks: np.ndarray  # (K, 3) x, y and radius; a radius that is not known is NaN
    params: Params = field(default_factory=Params)  # with which the plate is counted
    page: int | None = None
    mask: Source | None = None  # Nothing outside its regions is checked.
    unchecked: tuple[np.ndarray, ...] = ()  # (P, 2) outlines

    def is_checked(self, points: np.ndarray) -> np.ndarray:
        """For each of (K, 2) points, whether it lies in none of the `unchecked` outlines."""
        outlines = [outline.astype(np.float32) for outline in self.unchecked]
        return np.array(
            [
                all(cv2.pointPolygonTest(each, point, False) < 0 for each in outlines)
                for point in points.tolist()
            ],
            bool,
        )
