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
    """Each row of the disc costs a pixel three reads, from a copy of the plane that is widened to suit its
    chord. The passes go from the shortest chords to the longest, and each widens the copy threefold."""
    # Half the length of the disc's chord in each row from its middle outwards, as far as the plane has rows.
    rows = np.arange(min(radius + 1, len(plane)))
    chords = np.sqrt(radius * (radius + 0.5) - rows**2).astype(np.int32)
    on_device, dilated = upload(chords), cupy.empty(plane.shape, np.float32)
    widened, reach, end = plane, 0, len(chords)
    while end:
        next_reach = 3 * reach + 1
        first = int(np.count_nonzero(chords > next_reach))
        wider = cupy.empty(plane.shape, np.float32) if first else None
        _run("dilate", plane.size, widened, reach, on_device, first, end, dilated, wider, *plane.shape)
        widened, reach, end = wider, next_reach, first
    return dilated
