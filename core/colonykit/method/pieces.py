"""Parts of blobs as two tables, in which joining parts is adding rows."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

# Columns of `Pieces.sums`, as `Backend.region_sums` lays them out for the planes of `split.basins`.
AREA, X, Y, XX, XY, YY, RELIEF, CONTRAST, CREASE, NOISE, PEAK = range(11)
# Columns of `Pieces.borders`, after the two labels.
LENGTH, SADDLE, ALONG_RELIEF, ALONG_CONTRAST, ALONG_CREASE = range(2, 7)

# What `Shapes.features` gives for a fairly round colony; it stands in where a plate has few lone ones.
UNKNOWN_SHAPE = (0.08, -4.8, 0.93)


@dataclass(frozen=True)
class Shapes:
    """Measures of K regions, from their sums and perimeters."""

    sums: np.ndarray
    perimeter: np.ndarray

    @cached_property
    def area(self) -> np.ndarray:
        return np.maximum(self.sums[:, AREA], 1)

    @cached_property
    def radius(self) -> np.ndarray:
        return np.sqrt(self.area / np.pi)

    def mean(self, column: int) -> np.ndarray:
        return self.sums[:, column] / self.area

    @cached_property
    def centre(self) -> np.ndarray:
        """As x + iy."""
        return self.mean(X) + 1j * self.mean(Y)

    @cached_property
    def stretch(self) -> np.ndarray:
        """The difference of the variances along the two axes, at twice the major axis's angle."""
        return self.mean(XX) - self.mean(YY) + 2j * self.mean(XY) - self.centre**2

    @cached_property
    def axes(self) -> tuple[np.ndarray, np.ndarray]:
        """Half the major and minor axis of the ellipse with the same second moments."""
        total = self.mean(XX) + self.mean(YY) - abs(self.centre) ** 2 + 1 / 6  # A pixel is a square.
        return np.sqrt(2 * (total + abs(self.stretch))), np.sqrt(
            2 * np.maximum(total - abs(self.stretch), 1 / 6)
        )

    @property
    def eccentricity(self) -> np.ndarray:
        return np.sqrt(np.maximum(1 - (self.axes[1] / self.axes[0]) ** 2, 0))

    @property
    def circularity(self) -> np.ndarray:
        return circularity_of(self.area, self.perimeter)

    def features(self) -> list[np.ndarray]:
        major, minor = self.axes
        fullness = self.area / (np.pi * major * minor)  # 1 for an ellipse, less for any other shape
        return [np.log(major / minor), np.log(np.maximum(1.003 - fullness, 0.002)), self.circularity]


@dataclass(frozen=True)
class Pieces:
    """Row k of `sums` is piece k; piece 0 is the background."""

    sums: np.ndarray
    borders: np.ndarray

    def __len__(self) -> int:
        return len(self.sums)

    @cached_property
    def sides(self) -> np.ndarray:
        """The (2, B) pieces on either side of each border."""
        return np.ascontiguousarray(self.borders[:, :2].T.astype(np.int64))

    @cached_property
    def shapes(self) -> Shapes:
        return Shapes(
            self.sums, np.bincount(self.sides.ravel(), np.tile(self.borders[:, LENGTH], 2), len(self))
        )

    @cached_property
    def free(self) -> np.ndarray:
        """The share of each perimeter that meets the background."""
        lengths = np.bincount(self.sides[1], self.borders[:, LENGTH] * (self.sides[0] == 0), len(self))
        return lengths / np.maximum(self.shapes.perimeter, 1)

    def usual_shape(self, smallest: float, largest: float) -> np.ndarray:
        """`Shapes.features` of the lone colonies on the plate, against which a pair stands out."""
        shapes = self.shapes
        is_lone = (
            (self.free > 0.9)
            & (shapes.mean(CONTRAST) > 0.5)
            & (shapes.radius > 0.8 * smallest)
            & (shapes.radius < 1.1 * largest)
        )
        features = np.column_stack([np.array(shapes.features())[:, is_lone], UNKNOWN_SHAPE, UNKNOWN_SHAPE])
        return np.sort(features)[np.arange(3), (np.array([0.35, 0.35, 0.65]) * features.shape[1]).astype(int)]

    def joined(self, groups: np.ndarray) -> "Pieces":
        """The pieces that result when piece k becomes part of `groups[k]`."""
        count = int(groups.max()) + 1
        sums = _gather(self.sums, groups, count, PEAK)
        sums[0] = 0
        first, second = np.sort(groups[self.sides], axis=0)
        apart = first != second
        pairs, which = np.unique((first * count + second)[apart], return_inverse=True)
        borders = _gather(self.borders[apart], which, len(pairs), SADDLE)
        borders[:, 0], borders[:, 1] = np.divmod(pairs, count)
        return Pieces(sums, borders)


def circularity_of(area: np.ndarray, perimeter: np.ndarray) -> np.ndarray:
    return np.minimum(4 * np.pi * area / np.maximum(perimeter, 1) ** 2, 1)


def against(features: list[np.ndarray], usual: np.ndarray) -> list[np.ndarray]:
    """How many times as far from a disc some shapes are as the usual one, in logarithms."""
    elongation, hollowness, circularity = features
    return [
        np.log((elongation + 0.03) / (usual[0] + 0.03)),
        hollowness - usual[1],
        np.log((1.02 - circularity) / (1.02 - usual[2])),
    ]


def renumbered(groups: np.ndarray) -> np.ndarray:
    """The same groups, numbered without gaps."""
    return np.unique(groups, return_inverse=True)[1]


def _gather(table: np.ndarray, groups: np.ndarray, count: int, highest: int) -> np.ndarray:
    """Add up the rows of each group; of column `highest`, take the maximum."""
    totals = np.column_stack([np.bincount(groups, column, count) for column in table.T]).astype(float)
    peaks = np.zeros(count)
    np.maximum.at(peaks, groups, table[:, highest])
    totals[:, highest] = peaks
    return totals
