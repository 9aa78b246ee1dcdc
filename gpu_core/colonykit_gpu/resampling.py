"""Changing the size and the coordinates of images."""

from functools import partial

import cupy
import numpy as np

from colonykit_gpu.arrays import upload
from colonykit_gpu.launching import launch

_run = partial(launch, "resampling")


def shrink(
    image: cupy.ndarray, origin: tuple[float, float], step: float, shape: tuple[int, int]
) -> cupy.ndarray:
    planes = cupy.empty((image.shape[2], *shape), np.float32)
    grid = map(np.float64, (*origin, step))
    _run("shrink", shape[0] * shape[1], image, image.itemsize, *image.shape, *grid, planes, *shape)
    return planes


def pool(planes: cupy.ndarray, factor: int) -> cupy.ndarray:
    return _resized("pool", planes, factor, (-(-planes.shape[-2] // factor), -(-planes.shape[-1] // factor)))


def spread(planes: cupy.ndarray, factor: float, shape: tuple[int, int]) -> cupy.ndarray:
    return _resized("spread", planes, float(factor), shape)


def _resized(kernel: str, planes: cupy.ndarray, factor: float, shape: tuple[int, int]) -> cupy.ndarray:
    if factor == 1:
        return planes
    resized = cupy.empty((*planes.shape[:-2], *shape), np.float32)
    _run(kernel, resized.size, planes, *planes.shape[-2:], factor, resized, resized.size, *shape)
    return resized


def sample_discs(planes: cupy.ndarray, discs: np.ndarray, offsets: np.ndarray) -> cupy.ndarray:
    count, points = discs.shape[1], offsets.shape[1]
    values = cupy.empty((len(planes), count, points), np.float32)
    _run(
        "sample_discs",
        count * points,
        planes,
        *planes.shape,
        upload(discs),
        count,
        upload(offsets),
        points,
        values,
    )
    return values


def polar(
    shape: tuple[int, int], centres: np.ndarray, reaches: np.ndarray
) -> tuple[cupy.ndarray, cupy.ndarray]:
    labels, depth = cupy.empty(shape, np.uint16), cupy.empty(shape, np.float32)
    outlines = upload(centres.astype(np.float32)), upload(reaches.astype(np.float32))
    _run("polar", labels.size, *outlines, len(centres), reaches.shape[2], labels, depth, *shape)
    return labels, depth
