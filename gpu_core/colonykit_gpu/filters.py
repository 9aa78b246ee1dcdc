"""Filters from planes to planes. CuPy's own compile a kernel for each size, and sizes follow the colonies."""

from functools import partial

import cupy
import numpy as np

from colonykit_gpu.arrays import upload
from colonykit_gpu.launching import launch

_run = partial(launch, "filters")


def gaussian(planes: cupy.ndarray, sigma: float, out: cupy.ndarray | None = None) -> cupy.ndarray:
    radius = int(3 * sigma + 0.5)
    bell = np.exp(-0.5 * (np.arange(radius + 1) / (sigma or 1)) ** 2)
    weights = upload((bell / (2 * bell.sum() - 1)).astype(np.float32))
    height, width = planes.shape[-2:]
    down = cupy.empty(planes.shape, np.float32)
    blurred = cupy.empty(planes.shape, np.float32) if out is None else out
    assert blurred.flags.c_contiguous, "a copy would be written to"
    _run("blur", planes.size, planes, weights, radius, height, width, down, planes.size)
    _run("blur", planes.size, down, weights, radius, width, 1, blurred, planes.size)
    return blurred


def dilate(plane: cupy.ndarray, radius: int) -> cupy.ndarray:
    dilated = cupy.empty(plane.shape, np.float32)
    _run("dilate", plane.size, plane, radius, dilated, *plane.shape)
    return dilated
