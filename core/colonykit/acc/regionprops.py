"""Area, centroid, axes and circularity of labelled objects, from sums over their pixels."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from colonykit.compute.backend import Array, Backend, Pooled

# A table: each column has a name, and an entry for each label.
Columns = dict[str, np.ndarray]

# The sums of 1, x, y and their products over an object's pixels.
MOMENTS = ("area", "x", "y", "xx", "xy", "yy")
# The variance of a coordinate within one pixel, which is a square and no point.
PIXEL_VARIANCE = 1 / 12


def region_sums(backend: Backend, labels: Array, count: int, **planes: Array | Pooled) -> Columns:
    """For labels 0 to `count`: the `MOMENTS`, the sum of each plane, and the `peak` of the first."""
    table = backend.region_sums(labels, count, list(planes.values()))
    return dict(zip((*MOMENTS, *planes, "peak"), table.T, strict=True))


def circularity(area: np.ndarray, perimeter: np.ndarray) -> np.ndarray:
    """4 pi area / perimeter^2. A disc on a pixel grid can measure over 1, and is given 1."""
    return np.minimum(4 * np.pi * area / np.maximum(perimeter, 1) ** 2, 1)


@dataclass(frozen=True)
class Shapes:
    """Measures of K objects, in pixels. Each is a (K,) array."""

    sums: Columns
    perimeter: np.ndarray  # by Crofton's formula

    @cached_property
    def area(self) -> np.ndarray:
        """At least 1, also for a label without pixels."""
        return np.maximum(self.sums["area"], 1)

    @cached_property
    def radius(self) -> np.ndarray:
        """Of the disc with the same area."""
        return np.sqrt(self.area / np.pi)

    def mean(self, column: str) -> np.ndarray:
        return self.sums[column] / self.area

    @cached_property
    def centre(self) -> np.ndarray:
        """The centroid, as x + iy."""
        return self.mean("x") + 1j * self.mean("y")

    @cached_property
    def anisotropy(self) -> np.ndarray:
        """Complex: the difference of the variances along the two axes, at twice the major axis's angle."""
        return self.mean("xx") - self.mean("yy") + 2j * self.mean("xy") - self.centre**2

    @cached_property
    def axes(self) -> tuple[np.ndarray, np.ndarray]:
        """Half the major and minor axis of the ellipse with the same second moments."""
        variance = self.mean("xx") + self.mean("yy") - abs(self.centre) ** 2 + 2 * PIXEL_VARIANCE
        along = variance + abs(self.anisotropy)
        across = np.maximum(variance - abs(self.anisotropy), 2 * PIXEL_VARIANCE)
        return np.sqrt(2 * along), np.sqrt(2 * across)

    @property
    def eccentricity(self) -> np.ndarray:
        major, minor = self.axes
        return np.sqrt(np.maximum(1 - (minor / major) ** 2, 0))

    @property
    def circularity(self) -> np.ndarray:
        return circularity(self.area, self.perimeter)
