"""Labels as runs: (R, 4) int32 rows of row, first column, length and label, in reading order."""

import numpy as np

# Rows down and columns across to four neighbours of a pixel. It is such a neighbour of the other four.
STEPS = ((0, 1), (1, 1), (1, 0), (1, -1))


def paint(runs: np.ndarray, shape: tuple[int, int], dtype: type | None = None) -> np.ndarray:
    """The (M, N) labels that `runs` describe, in 16 bits where they fit."""
    dtype = dtype or (np.uint16 if runs[:, 3].max(initial=0) < 2**16 else np.uint32)
    starts = _flat_starts(runs, shape[1])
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


def with_background(runs: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
    """The runs, and between them runs of label 0, which together cover the image."""
    height, width = shape
    starts = _flat_starts(runs, width)
    edges = np.sort(
        np.concatenate([starts, starts + runs[:, 2], width * np.arange(height + 1)]), kind="stable"
    )
    lengths = np.diff(edges)
    edges, lengths = edges[:-1][lengths > 0], lengths[lengths > 0]
    labels = np.zeros(len(edges), np.int32)
    labels[np.searchsorted(edges, starts)] = runs[:, 3]
    return np.column_stack([*np.divmod(edges, width), lengths, labels]).astype(np.int32)


def joined(runs: np.ndarray) -> np.ndarray:
    """With one run for those of a label that follow each other without a gap."""
    rows, starts, lengths, labels = runs.T
    goes_on = (np.diff(rows) == 0) & (np.diff(starts) == lengths[:-1]) & (np.diff(labels) == 0)
    firsts = np.flatnonzero(np.append(True, ~goes_on)[: len(runs)])
    whole = runs[firsts]
    whole[:, 2] = np.add.reduceat(lengths, firsts)
    return whole


def without_overlaps(runs: np.ndarray, width: int) -> np.ndarray:
    """Runs of any order in reading order. A pixel that two have stays with the one that starts first."""
    runs = runs[np.argsort(_flat_starts(runs, width), kind="stable")]
    starts = _flat_starts(runs, width)
    taken_until = np.maximum.accumulate(np.append(0, starts + runs[:, 2]))[:-1]
    lost = np.maximum(taken_until - starts, 0)
    runs[:, 1] += lost
    runs[:, 2] -= lost
    return runs[runs[:, 2] > 0]


def overlaps(runs: np.ndarray, width: int, down: int, across: int) -> np.ndarray:
    """(2, P) the pairs of runs of which the first, moved so far, shares a pixel with the second."""
    starts = _flat_starts(runs, width + 1)  # With a column to spare, no run moves into the next row.
    ends, shift = starts + runs[:, 2], down * (width + 1) + across
    firsts = np.searchsorted(ends, starts + shift, side="right")
    counts = np.searchsorted(starts, ends + shift) - firsts
    moved = np.repeat(np.arange(len(runs)), counts)
    return np.array([moved, np.arange(len(moved)) + (firsts - np.cumsum(counts) + counts)[moved]])


def covers(runs: np.ndarray, width: int, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Whether each of some pixels lies in a run."""
    starts, pixels = _flat_starts(runs, width), rows.astype(np.int64) * width + columns
    ends = np.append(0, starts + runs[:, 2])
    return pixels < ends[np.searchsorted(starts, pixels, side="right")]


def within_discs(runs: np.ndarray, centres: np.ndarray, radii: np.ndarray) -> np.ndarray:
    """The part of each label k that lies within `radii[k]` of `centres[k]`, which is x + iy."""
    rows, starts, lengths, labels = runs.T
    squares = radii[labels] ** 2 - (rows - centres.imag[labels]) ** 2
    reach, middle = np.sqrt(np.maximum(squares, 0)), centres.real[labels]
    firsts = np.maximum(starts, np.ceil(middle - reach))
    ends = np.minimum(starts + lengths, np.floor(middle + reach) + 1)
    parts = np.column_stack([rows, firsts, ends - firsts, labels]).astype(np.int32)
    return parts[(squares >= 0) & (ends > firsts)]


def boxes(runs: np.ndarray, count: int) -> np.ndarray:
    """(4, count + 1) the left, top, width and height of the box around each label; 0 for an absent one."""
    rows, starts, lengths, labels = np.ascontiguousarray(runs.T)
    low, high = np.full((2, count + 1), np.iinfo(np.int32).max, np.int32), np.zeros((2, count + 1), np.int32)
    for axis, (firsts, ends) in enumerate([(starts, starts + lengths), (rows, rows + 1)]):
        np.minimum.at(low[axis], labels, firsts)
        np.maximum.at(high[axis], labels, ends)
    low = np.minimum(low, high)
    return np.vstack([low, high - low])


def _flat_starts(runs: np.ndarray, width: int) -> np.ndarray:
    return runs[:, 0].astype(np.int64) * width + runs[:, 1]
