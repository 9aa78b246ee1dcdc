"""Labelled regions and the tables that describe them."""

from collections.abc import Sequence
from functools import partial

import cupy
import numpy as np
from cucim.skimage import measure

from colonykit_gpu.arrays import download, upload
from colonykit_gpu.launching import launch

_run = partial(launch, "regions")
# As in `regions.cu`.
FIXED_POINT = 65536.0
LOWEST = np.iinfo(np.int32).min


def label(mask: cupy.ndarray) -> tuple[cupy.ndarray, int]:
    labels, count = measure.label(cupy.ascontiguousarray(mask), connectivity=1, return_num=True)  # Host sync.
    return labels.astype(np.int32, copy=False), int(count)


def look_up(table: np.ndarray, labels: cupy.ndarray) -> cupy.ndarray:
    return upload(table)[labels]


def basins(relief: cupy.ndarray, mask: cupy.ndarray) -> tuple[cupy.ndarray, int]:
    uphill, is_peak, labels = (cupy.empty(mask.shape, np.int32) for _ in range(3))
    _run("look_uphill", mask.size, relief, mask, uphill, is_peak, *mask.shape)
    numbers = cupy.cumsum(is_peak, dtype=np.int32)
    _run("climb", mask.size, uphill, numbers, labels, mask.size)
    return labels, int(numbers[-1])  # Host sync.


def region_sums(labels: cupy.ndarray, count: int, planes: Sequence[cupy.ndarray]) -> np.ndarray:
    sums, peaks = cupy.zeros((count + 1, 6 + len(planes)), np.int64), cupy.full(count + 1, LOWEST, np.int32)
    _run("sum_regions", labels.size, labels, cupy.stack(planes), len(planes), sums, peaks, *labels.shape)
    table = download(sums)
    return np.column_stack([table[:, :6], table[:, 6:] / FIXED_POINT, _floats(peaks)])


def borders(labels: cupy.ndarray, planes: Sequence[cupy.ndarray]) -> np.ndarray:
    differs = cupy.empty(4 * labels.size, bool)
    _run("find_crossings", differs.size, labels, differs, *labels.shape)
    crossings = cupy.flatnonzero(differs)  # Host sync.
    if not len(crossings):
        return np.zeros((0, 4 + len(planes)))
    keys = cupy.empty(len(crossings), np.int64)
    _run("name_crossings", len(keys), labels, crossings, keys, len(keys), *labels.shape)
    pairs, which = cupy.unique(keys, return_inverse=True)  # Host sync.
    sums, saddles = (
        cupy.zeros((len(pairs), 1 + len(planes)), np.int64),
        cupy.full(len(pairs), LOWEST, np.int32),
    )
    _run(
        "sum_borders",
        len(keys),
        crossings,
        which,
        len(keys),
        cupy.stack(planes),
        len(planes),
        sums,
        saddles,
        *labels.shape,
    )
    table = download(sums) / FIXED_POINT
    return np.column_stack([*np.divmod(download(pairs), 2**32), table[:, 0], _floats(saddles), table[:, 1:]])


def fill_holes(labels: cupy.ndarray) -> cupy.ndarray:
    gaps, count = label(labels == 0)
    lowest, highest = cupy.full(count + 1, -1 - LOWEST, np.int32), cupy.zeros(count + 1, np.int32)
    _run("surround_gaps", labels.size, labels, gaps, lowest, highest, *labels.shape)
    return labels + (highest * (lowest == highest))[gaps]


def _floats(maxima: cupy.ndarray) -> np.ndarray:
    """Undo `sortable`; a maximum of nothing is 0."""
    bits = download(maxima)
    return (
        np.where(bits == LOWEST, 0, np.where(bits < 0, bits ^ 0x7FFFFFFF, bits))
        .astype(np.int32)
        .view(np.float32)
    )
