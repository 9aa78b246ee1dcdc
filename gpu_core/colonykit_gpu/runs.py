"""Full-size labels, as runs along the rows: only colonies cost memory."""

from functools import partial

import cupy
import numpy as np

from colonykit_gpu.arrays import upload
from colonykit_gpu.launching import launch

_run = partial(launch, "runs")
# Pixels of a row that one thread walks.
SPAN = 32


def enlarge(
    labels: cupy.ndarray,
    margin: cupy.ndarray,
    vote_range: tuple[float, float],
    origin: tuple[float, float],
    step: float,
    shape: tuple[int, int],
) -> cupy.ndarray:
    centres = (
        (np.arange(size) + 0.5 - start) / step + 0.5 for start, size in zip(origin, shape[::-1], strict=True)
    )
    x, y = (upload(axis.astype(np.float32)) for axis in centres)
    counts = cupy.empty(shape[0] * -(-shape[1] // SPAN), np.int32)
    voters = (labels, margin, *map(float, vote_range), *labels.shape)
    walk = partial(_run, "walk_spans", counts.size, *voters, x, y, *shape, SPAN)
    walk(counts, None)
    ends = cupy.cumsum(counts, dtype=np.int32)
    runs = cupy.empty((int(ends[-1]), 4), np.int32)  # Host sync.
    if len(runs):
        walk(ends, runs)
        runs[:, 2] -= runs[:, 1]
    return runs


def colour_sums(image: cupy.ndarray, runs: cupy.ndarray, count: int) -> cupy.ndarray:
    side = image.shape[2] + 1
    sums = cupy.zeros((count + 1, side, side), np.int64)
    _run(
        "sum_colours", len(runs) * side * side, image, image.itemsize, *image.shape[1:], runs, len(runs), sums
    )
    return sums


def glcm_sums(image: cupy.ndarray, pairs: cupy.ndarray, weights: cupy.ndarray) -> cupy.ndarray:
    sums = cupy.zeros((len(weights), 5), np.int64)
    _run("sum_glcm", len(pairs), image, image.itemsize, *image.shape[1:], pairs, len(pairs), weights, sums)
    return sums
