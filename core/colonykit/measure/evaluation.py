"""Score results against marks or counts, as the paper does."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Score:
    true: float  # It may be the mean of several counts.
    found: int
    hits: int | None = None  # colonies that hold a mark; None where only the count is known

    @property
    def error(self) -> float | None:
        """As a share of the true count; None for colonies on a plate that has none."""
        return (self.found - self.true) / self.true if self.true else None if self.found else 0.0

    @property
    def precision(self) -> float | None:
        return self._share(self.found)

    @property
    def recall(self) -> float | None:
        return self._share(self.true)

    @property
    def f1(self) -> float | None:
        return self._share((self.found + self.true) / 2)

    def _share(self, total: float) -> float | None:
        return None if self.hits is None else self.hits / total if total else 1.0


def score(labels: np.ndarray, marks: np.ndarray) -> Score:
    """A colony that holds one of the (K, 2+) marks is a hit; a second mark in it is a miss."""
    x, y = np.rint(marks[:, :2]).astype(int).T
    is_inside = (x >= 0) & (y >= 0) & (x < labels.shape[1]) & (y < labels.shape[0])
    hits = np.count_nonzero(np.unique(labels[y[is_inside], x[is_inside]]))
    return Score(len(marks), len(np.unique(labels[labels > 0])), int(hits))


def is_right(found: np.ndarray, true: np.ndarray) -> np.ndarray:
    """A count is right within 10% or two colonies; but an empty plate must be 0, and only an empty plate."""
    return (abs(found - true) <= np.maximum(2, 0.1 * true)) & ((found == 0) == (true == 0))


def overall(scores: Sequence[Score]) -> dict[str, float | None]:
    """Means over images. Errors are shares of the true count."""
    errors = np.array([each.error for each in scores if each.error is not None])
    marked = [each for each in scores if each.hits is not None]
    means = {
        name: float(np.mean([getattr(each, name) for each in marked])) if marked else None
        for name in ("precision", "recall", "f1")
    }
    if not len(errors):
        return means | dict.fromkeys(("count_error", "rmse"))
    return means | {"count_error": float(abs(errors).mean()), "rmse": float(np.sqrt((errors**2).mean()))}
