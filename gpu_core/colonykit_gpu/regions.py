"""Labelled regions and the tables that describe them."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import cupy
import numpy as np
from cucim.skimage import measure

from colonykit_gpu.arrays import download, upload
from colonykit_gpu.launching import BLOCK, launch

_run = partial(launch, "regions")
# As in `regions.cu`.
FIXED_POINT = 65536.0
# A region of a map has fewer borders than this on average, unless regions are in several parts.
USUAL_BORDERS = 4


def label(mask: cupy.ndarray) -> tuple[cupy.ndarray, int]:
    labels, count = measure.label(cupy.ascontiguousarray(mask), connectivity=1, return_num=True)  # Host sync.
    return labels.astype(np.int32, copy=False), int(count)


def basins(relief: cupy.ndarray, mask: cupy.ndarray) -> tuple[cupy.ndarray, int]:
    uphill, is_peak, labels = (cupy.empty(mask.shape, np.int32) for _ in range(3))
    _run("look_uphill", mask.size, relief, mask, uphill, is_peak, *mask.shape)
    numbers = cupy.cumsum(is_peak, dtype=np.int32)
    _run("climb", mask.size, uphill, numbers, labels, mask.size)
    return labels, int(numbers[-1])  # Host sync.


def region_sums(labels: cupy.ndarray, count: int, planes: Sequence[Any]) -> np.ndarray:
    assert labels.dtype in (np.uint16, np.int32)
    pooled = [plane if isinstance(plane, tuple) else (plane, 1) for plane in planes]
    pooled = [(cupy.ascontiguousarray(cells), factor) for cells, factor in pooled]
    # Each row is a `Plane` of `regions.cu`.
    described = upload(
        np.array([(cells.data.ptr, *cells.shape, factor) for cells, factor in pooled], np.int64)
    )
    table, blocks = cupy.zeros((count + 1, 7 + len(planes)), np.int64), -(-labels.size // BLOCK)
    owners = (labels, labels.itemsize, *labels.shape)
    _run("sum_regions", len(planes) * blocks * BLOCK, *owners, described, len(planes), blocks, table)
    moments, sums, peaks = np.split(download(table), [6, -1], axis=1)
    return np.column_stack([moments, sums / FIXED_POINT, _unsorted(peaks)])


def borders(labels: cupy.ndarray, count: int, relief: cupy.ndarray) -> np.ndarray:
    """They are summed in a hash table, which is tried again at a larger size if it fills up."""
    room = USUAL_BORDERS * (count + 1)
    while True:
        slots = cupy.zeros((room + 1, 3), np.int64)
        _run("sum_borders", labels.size, labels, relief, *labels.shape, slots, room)
        table = download(slots)
        if not table[-1].any():
            break
        room *= USUAL_BORDERS
    table = table[table[:, 0] != 0]
    pairs, lengths, saddles = table[np.argsort(table[:, 0])].T
    return np.column_stack([*np.divmod(pairs, 2**32), lengths / FIXED_POINT, _unsorted(saddles)])


def fill_holes(labels: cupy.ndarray) -> cupy.ndarray:
    gaps, count = label(labels == 0)
    lowest, highest = cupy.full(count + 1, np.iinfo(np.int32).max, np.int32), cupy.zeros(count + 1, np.int32)
    _run("surround_gaps", labels.size, labels, gaps, lowest, highest, *labels.shape)
    return labels + (highest * (lowest == highest))[gaps]


def _unsorted(maxima: np.ndarray) -> np.ndarray:
    """Undo `sortable`; a maximum of nothing is 0."""
    bits = np.where(maxima >= 2**31, maxima - 2**31, 2**32 - 1 - maxima)
    return (bits * (maxima > 0)).astype(np.uint32).view(np.float32)
