"""Where the positions of a grid lie. A place is column + i row, with whole numbers at their centres."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np


@dataclass(frozen=True)
class Grid:
    rows: int
    columns: int
    matrix: np.ndarray  # (3, 3) the homography from places to points x + iy of the image

    @classmethod
    def fitted(
        cls, rows: int, columns: int, places: np.ndarray, points: np.ndarray, weights: np.ndarray
    ) -> "Grid":
        """The grid that takes K places nearest to their points. Four of them must span it."""
        origin, unit = points.mean(), np.ptp(points.real) + np.ptp(points.imag)
        near_one = (points - origin) / unit
        u, v, one = places.real, places.imag, np.ones(len(places))
        terms = np.column_stack([u, v, one, 1j * u, 1j * v, 1j * one, -u * near_one, -v * near_one])
        normal = np.einsum("k,ki,kj->ij", weights, terms.conj(), terms).real
        solution = np.linalg.solve(normal, np.einsum("k,ki,k->i", weights, terms.conj(), near_one).real)
        to_image = np.array([(unit, 0, origin.real), (0, unit, origin.imag), (0, 0, 1)])
        return cls(rows, columns, to_image @ np.append(solution, 1).reshape(3, 3))

    @classmethod
    def within(cls, rows: int, columns: int, corners: np.ndarray) -> "Grid":
        """The grid with these four `corners`."""
        return cls.fitted(rows, columns, corner_places(rows, columns), corners, np.ones(4))

    @property
    def size(self) -> int:
        return self.rows * self.columns

    @property
    def corners(self) -> np.ndarray:
        """(4,) its outer corners, clockwise from the top left."""
        return self.points(corner_places(self.rows, self.columns))

    @cached_property
    def places(self) -> np.ndarray:
        """Of the positions, in reading order."""
        return (np.arange(self.columns) + 1j * np.arange(self.rows)[:, None]).ravel()

    @cached_property
    def cells(self) -> np.ndarray:
        """(R, 4) the corners of each position."""
        return self.points(self.places[:, None] + corner_places(1, 1))

    @cached_property
    def areas(self) -> np.ndarray:
        diagonals = self.cells[:, 2:] - self.cells[:, :2]
        return (diagonals[:, 0].conj() * diagonals[:, 1]).imag / 2

    @property
    def pitch(self) -> float:
        """Pixels from one position to the next, in the direction in which they are closer."""
        return float(abs(self.cells - np.roll(self.cells, 1, axis=1)).mean(axis=0).min())

    def points(self, places: np.ndarray) -> np.ndarray:
        return _mapped(self.matrix, places)

    def places_of(self, points: np.ndarray) -> np.ndarray:
        return _mapped(np.linalg.inv(self.matrix), points)

    def positions_at(self, places: np.ndarray) -> np.ndarray:
        """The index of the position that each place lies in, or -1."""
        column, row = np.rint(places.real).astype(int), np.rint(places.imag).astype(int)
        is_inside = (column >= 0) & (column < self.columns) & (row >= 0) & (row < self.rows)
        return np.where(is_inside, row * self.columns + column, -1)

    def moved(self, steps: complex) -> "Grid":
        """The same grid, so many columns + i rows further on."""
        return Grid.within(
            self.rows, self.columns, self.points(corner_places(self.rows, self.columns) + steps)
        )


def corner_places(rows: int, columns: int) -> np.ndarray:
    return np.array([0, columns, columns + 1j * rows, 1j * rows]) - (0.5 + 0.5j)


def _mapped(matrix: np.ndarray, points: np.ndarray) -> np.ndarray:
    x, y, scale = (across * points.real + down * points.imag + shift for across, down, shift in matrix)
    return (x + 1j * y) / scale
