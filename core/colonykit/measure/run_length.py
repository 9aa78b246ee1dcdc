"""Labels as runs: (R, 4) int32 rows of row, first column, length and label, in reading order."""

import numpy as np


def paint(runs: np.ndarray, shape: tuple[int, int], dtype: type | None = None) -> np.ndarray:
    """The (M, N) labels that `runs` describe, in 16 bits where they fit."""
    dtype = dtype or (np.uint16 if runs[:, 3].max(initial=0) < 2**16 else np.uint32)
    starts = runs[:, 0].astype(np.int64) * shape[1] + runs[:, 1]
    edges = np.concatenate(
        [[0], np.column_stack([starts, starts + runs[:, 2]]).ravel(), [shape[0] * shape[1]]]
    )
    values: np.ndarray = np.zeros(2 * len(runs) + 1, dtype)
    values[1::2] = runs[:, 3]
    return np.repeat(values, np.diff(edges)).reshape(shape)


def encode(labels: np.ndarray) -> np.ndarray:
    """The runs of (M, N) labels."""
    changes = np.ones(labels.shape, bool)
    changes[:, 1:] = labels[:, 1:] != labels[:, :-1]
    starts = np.flatnonzero(changes)
    table = np.column_stack(
        [*np.divmod(starts, labels.shape[1]), np.diff(starts, append=labels.size), labels.ravel()[starts]]
    )
    return table[table[:, 3] != 0].astype(np.int32)


def relabel(runs: np.ndarray, numbers: np.ndarray) -> np.ndarray:
    """Give label k the number `numbers[k]`; 0 removes it."""
    labels = numbers.take(runs[:, 3])
    runs = runs.compress(labels != 0, axis=0)
    runs[:, 3] = labels[labels != 0]
    return runs


def within(runs: np.ndarray, allowed: np.ndarray) -> np.ndarray:
    """The parts of `runs` where the (M, N) array `allowed` is not 0."""
    return encode(paint(runs, allowed.shape) * (allowed != 0))
