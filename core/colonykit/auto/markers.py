"""The markers of the watershed: where the network sees the centre of a colony."""

from dataclasses import dataclass

import numpy as np

from colonykit.auto.centres import is_suppressed
from colonykit.compute.backend import Array, Backend


@dataclass(frozen=True)
class Markers:
    """A row for each of K markers, in pixels of the crop."""

    point: np.ndarray  # x + iy
    radius: np.ndarray
    score: np.ndarray  # about the probability of a colony
    second_score: np.ndarray  # the same, in the network's view at the other scale

    def __len__(self) -> int:
        return len(self.point)

    def __getitem__(self, chosen: np.ndarray) -> "Markers":
        return Markers(*(column[chosen] for column in vars(self).values()))

    def __add__(self, other: "Markers") -> "Markers":
        return Markers(*map(np.append, vars(self).values(), vars(other).values()))

    def distinct(self) -> "Markers":
        """The surest first, and only the surest on each colony."""
        ranked = self[np.argsort(-self.score, kind="stable")]
        return ranked[~is_suppressed(ranked.point.real, ranked.point.imag, ranked.radius)]

    @property
    def evidence(self) -> np.ndarray:
        """How much each says about the plate's colonies: nearly 1 if it is sure, nearly 0 if in doubt."""
        return self.score**3

    @property
    def discs(self) -> np.ndarray:
        """(3, K) float32 x, y and radius."""
        return np.array([self.point.real, self.point.imag, self.radius], np.float32)


def values_at(backend: Backend, plane: Array, points: np.ndarray) -> np.ndarray:
    """The (K,) values of a plane of the crop under points x + iy."""
    return backend.download(pixels_at(backend, plane, points))


def pixels_at(backend: Backend, plane: Array, points: np.ndarray, cell: float = 1) -> Array:
    """As `values_at`, but left on the back end. The plane's pixels are `cell` of the crop's wide."""
    rows = np.clip((points.imag + 0.5) // cell, 0, plane.shape[0] - 1).astype(np.int32)
    columns = np.clip((points.real + 0.5) // cell, 0, plane.shape[1] - 1).astype(np.int32)
    return backend.look_up(plane, rows * plane.shape[1] + columns)


def weighted_quantile(values: np.ndarray, weights: np.ndarray, share: float) -> float:
    """Interpolated, so that a small change in a weight is a small change in the answer."""
    order = np.argsort(values, kind="stable")
    middles = np.cumsum(weights[order]) - weights[order] / 2
    return float(np.interp(share * weights.sum(), middles, values[order]))
