"""Sums and ranks of pixels, and the statistics behind PCA and k-means."""

import math
from functools import partial

import cupy
import numpy as np

from colonykit_gpu.arrays import upload
from colonykit_gpu.launching import BLOCK, STRIP, launch

_run = partial(launch, "statistics")


def maximum(values: cupy.ndarray) -> cupy.ndarray:
    highest = cupy.full((), -np.inf, np.float32)
    threads = -(-values.size // STRIP)
    _run("find_maximum", threads, values, values.size, threads, highest)
    return highest


def average(values: cupy.ndarray, weights: cupy.ndarray | None = None) -> cupy.ndarray:
    means = cupy.empty(values.shape[:-1], np.float32)
    weight_count = 0 if weights is None else weights.size
    _run("average", means.size, values, means.size, values.shape[-1], weights, weight_count, means)
    return means


def quantiles(
    values: cupy.ndarray, shares: np.ndarray, inside: cupy.ndarray | None = None, fewest: int = 1
) -> cupy.ndarray:
    ranked = values.copy() if inside is None else cupy.where(inside, values, np.float32(np.inf))
    ranked = cupy.ascontiguousarray(ranked)
    if ranked.size:
        ranked.sort()
    chosen = cupy.empty((*values.shape[:-1], len(shares)), np.float32)
    rows = (ranked, math.prod(values.shape[:-1]), values.shape[-1])
    _run("pick_ranks", chosen.size, *rows, upload(shares), len(shares), fewest, chosen)
    return chosen


def moments(values: cupy.ndarray, weights: cupy.ndarray) -> tuple[cupy.ndarray, cupy.ndarray]:
    side = len(values) + 1
    partial_sums, means = cupy.empty((side, side, BLOCK), np.float64), cupy.empty((side, side), np.float64)
    weighted = (values, weights, weights.itemsize, weights.size)
    _run("sum_products", partial_sums.size, *weighted, side, partial_sums)
    _run("finish_moments", means.size, partial_sums, means.size, BLOCK, means)
    return means[0, 1:], means[1:, 1:]


def two_means(plane: cupy.ndarray, inside: cupy.ndarray, sample: int, rounds: int) -> cupy.ndarray:
    """The centres stay on the device: each round works them out from the sums of the round before."""
    stride = max(1, int(np.sqrt(plane.size / sample)))
    rows, columns = (-(-size // stride) for size in plane.shape)
    plane, inside = cupy.ascontiguousarray(plane), cupy.ascontiguousarray(inside)
    sums = cupy.zeros((rounds + 1, 2, 10), np.int64)
    for turn in range(rounds):
        _run("assign_sample", -(-rows // STRIP) * columns, plane, inside, *plane.shape, stride, sums, turn)
    margin = cupy.empty(plane.shape, np.float32)
    _run("measure_margin", plane.size, plane, *plane.shape, sums, rounds, margin)
    return margin
