"""Filters from planes to planes. CuPy's own compile a kernel for each size, and sizes follow the colonies."""

from functools import partial

import cupy
import numpy as np

from colonykit_gpu.arrays import upload
from colonykit_gpu.launching import launch

_run = partial(launch, "filters")
# One block floods a plane with up to this many rows and columns, a thread to each.
FLOOD_THREADS = 512


def gaussian(planes: cupy.ndarray, sigma: float) -> cupy.ndarray:
    radius = int(3 * sigma + 0.5)
    bell = np.exp(-0.5 * (np.arange(radius + 1) / sigma) ** 2)
    weights = upload((bell / (2 * bell.sum() - 1)).astype(np.float32))
    height, width = planes.shape[-2:]
    down, blurred = cupy.empty(planes.shape, np.float32), cupy.empty(planes.shape, np.float32)
    _run("blur", planes.size, planes, weights, radius, height, width, down, planes.size)
    _run("blur", planes.size, down, weights, radius, width, 1, blurred, planes.size)
    return blurred


def dilate(plane: cupy.ndarray, radius: int) -> cupy.ndarray:
    dilated = cupy.empty(plane.shape, np.float32)
    _run("dilate", plane.size, plane, radius, dilated, *plane.shape)
    return dilated


def reconstruct(seed: cupy.ndarray, ceiling: cupy.ndarray) -> cupy.ndarray:
    level = cupy.ascontiguousarray(cupy.minimum(seed, ceiling))
    height, width = level.shape
    if max(height, width) <= FLOOD_THREADS:
        _run("flood", FLOOD_THREADS, level, ceiling, height, width, block=FLOOD_THREADS)
        return level
    ceiling, rose = cupy.ascontiguousarray(ceiling), cupy.ones((), np.int32)
    while rose:  # Host sync.
        rose.fill(0)
        _run("sweep_lines", width, level, ceiling, width, 1, height, width, rose)
        _run("sweep_lines", height, level, ceiling, height, width, width, 1, rose)
    return level
