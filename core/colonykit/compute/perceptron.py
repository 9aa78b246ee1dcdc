"""A perceptron with one hidden layer, which sorts the rows of a table of features into classes."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

# Traits are cut at this many standard deviations: an image unlike any in training stays within reason.
FARTHEST = 4.0


@dataclass(frozen=True)
class Perceptron:
    """Of T features, H hidden units and N classes. Its file holds these arrays under these names."""

    features: np.ndarray  # (T,) their names
    mean: np.ndarray  # (T,)
    spread: np.ndarray  # (T,)
    hidden: np.ndarray  # (T, H)
    hidden_bias: np.ndarray  # (H,)
    output: np.ndarray  # (H, N)
    output_bias: np.ndarray  # (N,)

    def chances(self, table: Mapping[str, np.ndarray]) -> np.ndarray:
        """The (K, N) probabilities of the classes, given a (K,) column for each feature."""
        values = standardised(
            np.column_stack([table[name] for name in self.features]), self.mean, self.spread
        )
        # `einsum` adds in one order; BLAS may choose another for each thread count.
        hidden = np.maximum(np.einsum("kt,th->kh", values, self.hidden) + self.hidden_bias, 0)
        log_odds = np.einsum("kh,hn->kn", hidden, self.output) + self.output_bias
        odds = np.exp(log_odds - log_odds.max(axis=1, keepdims=True))
        return odds / odds.sum(axis=1, keepdims=True)


def standardised(values: np.ndarray, mean: np.ndarray, spread: np.ndarray) -> np.ndarray:
    return np.clip((values - mean) / spread, -FARTHEST, FARTHEST)


@cache
def load_perceptron(path: Path) -> Perceptron:
    with np.load(path) as arrays:
        return Perceptron(**arrays)
