"""The parts of blobs as a region adjacency graph, in which joining parts is adding rows of tables."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from colonykit.acc.regionprops import Columns, Shapes, region_sums
from colonykit.compute.backend import Array, Backend, Pooled

# Joined rows add up, but for these columns, which keep the highest value.
MAXIMA = ("peak", "saddle")


@dataclass(frozen=True)
class Pieces:
    """K pieces and the B borders between them. Piece 0 is the background."""

    sums: Columns  # (K,) as `region_sums` gives them
    sides: np.ndarray  # (2, B) the pieces on either side of each border, the lower number first
    borders: Columns  # (B,) `length`, and the `saddle` of the first plane

    @classmethod
    def of(cls, backend: Backend, labels: Array, count: int, **planes: Array | Pooled) -> "Pieces":
        """The graph of (M, N) labels from 0 to `count`, with the sums of some planes; the first is (M, N)."""
        first, second, length, saddle = backend.borders(labels, count, next(iter(planes.values()))).T
        return cls(
            sums=region_sums(backend, labels, count, **planes),
            sides=np.array([first, second], np.int64),
            borders={"length": length, "saddle": saddle},
        )

    def __len__(self) -> int:
        return len(self.sums["area"])

    @cached_property
    def shapes(self) -> Shapes:
        perimeter = np.bincount(self.sides.ravel(), np.tile(self.borders["length"], 2), len(self))
        return Shapes(self.sums, perimeter)

    @cached_property
    def is_inner(self) -> np.ndarray:
        """(B,) whether a border parts two pieces, and not a piece from the background."""
        return self.sides[0] > 0

    @cached_property
    def free(self) -> np.ndarray:
        """(K,) the share of each perimeter that meets the background."""
        lengths = np.bincount(self.sides[1], self.borders["length"] * ~self.is_inner, len(self))
        return lengths / np.maximum(self.shapes.perimeter, 1)

    def touch(self, chosen: np.ndarray) -> np.ndarray:
        """(K,) whether a piece has a border with one of the `chosen`."""
        first, second = self.sides
        touches = np.zeros(len(self), bool)
        touches[first[chosen[second]]] = True
        touches[second[chosen[first]]] = True
        return touches

    def joined(self, groups: np.ndarray) -> "Pieces":
        """The pieces that result when piece k becomes part of `groups[k]`."""
        count = int(groups.max()) + 1
        sums = _gathered(self.sums, groups, count)
        for column in sums.values():
            column[0] = 0
        first, second = np.sort(groups[self.sides], axis=0)
        is_apart = first != second
        pairs, pair_of_border = np.unique((first * count + second)[is_apart], return_inverse=True)
        borders = {name: column[is_apart] for name, column in self.borders.items()}
        sides = np.array(np.divmod(pairs, count), np.int64)
        return Pieces(sums, sides, _gathered(borders, pair_of_border, len(pairs)))


def renumbered(groups: np.ndarray) -> np.ndarray:
    """The same groups, numbered without gaps."""
    return np.unique(groups, return_inverse=True)[1]


def _gathered(table: Columns, groups: np.ndarray, count: int) -> Columns:
    """A table with one row for all the rows of each group."""
    gathered = {}
    for name, column in table.items():
        if name in MAXIMA:
            gathered[name] = np.zeros(count)
            np.maximum.at(gathered[name], groups, column)
        else:
            gathered[name] = np.bincount(groups, column, count).astype(float)
    return gathered
