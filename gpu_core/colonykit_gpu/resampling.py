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
    height, width, channels = image.shape
    down, across = (
        _footprints(origin[1], step, shape[0], height),
        _footprints(origin[0], step, shape[1], width),
    )
    pixels, weights = (upload(np.vstack(both)) for both in zip(down, across, strict=True))
    planes = cupy.empty((channels, *shape), np.float32)
    taps = (pixels, weights, pixels.shape[1])
    _run("shrink", shape[0] * shape[1], image, image.itemsize, width, channels, *taps, planes, *shape)
    return planes


def _footprints(start: float, step: float, count: int, size: int) -> tuple[np.ndarray, np.ndarray]:
    """For each of `count` cells along one axis, the pixels that it overlaps and by how much. This takes
    float64, which most cards are slow at."""
    low = start + np.arange(count)[:, None] * step
    pixels = np.floor(low) + np.arange(int(np.ceil(step + 1)))
    overlaps = np.maximum(np.minimum(pixels + 1, low + step) - np.maximum(pixels, low), 0)
    return np.clip(pixels, 0, size - 1).astype(np.int32), (overlaps / step).astype(np.float32)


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
