"""Sums and ranks of pixels, and the statistics behind PCA and k-means."""

import numpy as np

from colonykit_cpu.compiling import kernel, subroutine

# k-means rounds its sample to whole 1 / STEPS, so that float64 adds it exactly, in any order.
STEPS = 2.0**24


def maximum(values: np.ndarray) -> np.ndarray:
    return np.asarray(values.max())


def average(values: np.ndarray, weights: np.ndarray | None = None) -> np.ndarray:
    if weights is None:
        return values.mean(axis=-1, dtype=np.float64).astype(np.float32)
    totals = (values * weights).sum(axis=-1, dtype=np.float64)
    return (totals / weights.sum(axis=-1, dtype=np.float64)).astype(np.float32)


def quantiles(
    values: np.ndarray, shares: np.ndarray, inside: np.ndarray | None = None, fewest: int = 1
) -> np.ndarray:
    if inside is None or inside.ndim == 1:  # All rows have the same ranks, and need not be sorted whole.
        chosen = values if inside is None else values.compress(inside, axis=-1)
        if chosen.shape[-1] < fewest:
            return np.zeros((*values.shape[:-1], len(shares)), np.float32)
        ranks = (shares * chosen.shape[-1]).astype(int)
        return np.stack([np.partition(chosen, rank)[..., rank] for rank in ranks], axis=-1)
    counts = np.count_nonzero(inside, axis=-1, keepdims=True)
    ranked = np.ascontiguousarray(np.where(inside, values, np.float32(np.inf)))
    ranked.sort()
    ranks = np.broadcast_to((shares * counts).astype(int), (*values.shape[:-1], len(shares)))
    return np.where(counts >= fewest, np.take_along_axis(ranked, ranks, axis=-1), np.float32(0))


def moments(values: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    flat = values.astype(np.float64).reshape(len(values), -1)
    weighted = flat * weights.ravel()
    total = max(weights.sum(dtype=np.float64), 1e-30)
    # `einsum` adds in one order; BLAS may choose another for each thread count.
    return weighted.sum(axis=1) / total, np.einsum("ik,jk->ij", weighted, flat) / total


def two_means(plane: np.ndarray, inside: np.ndarray, sample: int, rounds: int) -> np.ndarray:
    """Assigning a 9-vector to the nearer of two centres is one 3 x 3 correlation and a threshold."""
    height, width = plane.shape
    stride = max(1, int(np.sqrt(plane.size / sample)))
    y, x = np.nonzero(inside[::stride, ::stride])
    around = np.array([[-1], [0], [1]])
    rows, columns = (stride * y + around).clip(0, height - 1), (stride * x + around).clip(0, width - 1)
    vectors = plane.take(rows[:, None] * width + columns).reshape(9, -1)
    dark, light = _fit_centres(np.rint(vectors * np.float32(STEPS)).astype(np.float64) / STEPS, rounds)
    normal, offset = _bisector(dark, light)
    weights = (np.append(normal, -offset) / np.cumsum(normal)[-1]).astype(np.float32)
    margin = np.empty(plane.shape, np.float32)
    _correlate_3x3(np.ascontiguousarray(plane), tuple(weights), margin)
    return margin


def _fit_centres(vectors: np.ndarray, rounds: int) -> tuple[np.ndarray, np.ndarray]:
    """Lloyd's algorithm on (9, K) vectors, from 0 and 1."""
    total = vectors.sum(axis=1)
    dark, light = np.zeros(9), np.ones(9)
    was_light = np.zeros(vectors.shape[1], bool)
    for _ in range(rounds):
        normal, offset = _bisector(dark, light)
        is_light = np.einsum("i,ik->k", normal, vectors) > offset
        members = np.count_nonzero(is_light)
        if members in (0, len(is_light)) or np.array_equal(is_light, was_light):
            break
        was_light = is_light
        light_total = vectors.compress(is_light, axis=1).sum(axis=1)
        dark, light = (total - light_total) / (len(is_light) - members), light_total / members
    return dark, light


def _bisector(dark: np.ndarray, light: np.ndarray) -> tuple[np.ndarray, float]:
    """A vector is nearer to `light` where its product with the first exceeds the second."""
    return light - dark, np.cumsum(light * light - dark * dark)[-1] / 2  # `cumsum` adds in order.


@kernel
def _correlate_3x3(plane: np.ndarray, weights: tuple, result: np.ndarray) -> None:
    height, width = plane.shape
    for y in range(height):
        rows, line = (plane[max(y - 1, 0)], plane[y], plane[min(y + 1, height - 1)]), result[y]
        for x in range(width - 2):
            line[x + 1] = _weighted_sum(rows, (x, x + 1, x + 2), weights)
        for x in (0, width - 1):
            line[x] = _weighted_sum(rows, (max(x - 1, 0), x, min(x + 1, width - 1)), weights)


@subroutine
def _weighted_sum(rows: tuple, columns: tuple, weights: tuple) -> np.float32:
    """Of 3 x 3 pixels. The tenth weight is an offset."""
    total = weights[9]
    for down in range(3):
        for across in range(3):
            total += weights[3 * down + across] * rows[down][columns[across]]
    return total
