"""Moving arrays, which on the CPU stay where they are, and reading entries of them."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import DTypeLike

from colonykit_cpu.compiling import kernel

CACHE_LINE = 64  # bytes


def host_buffer(size: int) -> np.ndarray:
    return np.empty(size, np.uint8)


def upload(array: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(array)


def download(array: np.ndarray) -> np.ndarray:
    return np.asarray(array)


def download_all(*arrays: np.ndarray) -> list[np.ndarray]:
    return [np.asarray(array) for array in arrays]


def wait_for_device(arrays: Sequence[object]) -> None:
    """The CPU queues nothing."""


def flatnonzero(mask: np.ndarray) -> np.ndarray:
    return np.flatnonzero(mask)


def look_up(table: np.ndarray, indices: np.ndarray) -> np.ndarray:
    if table.itemsize != 4:
        return table.take(indices)
    values = np.empty(indices.shape, table.dtype)
    flat_indices = np.ascontiguousarray(indices, np.int32).ravel()
    _look_up(table.ravel().view(np.int32), flat_indices, values.ravel().view(np.int32))
    return values


@kernel
def _look_up(table: np.ndarray, indices: np.ndarray, values: np.ndarray) -> None:
    """NumPy would first copy the indices to 64 bits."""
    for k in range(len(indices)):
        values[k] = table[np.uint32(indices[k])]


def aligned_zeros(shape: tuple[int, ...], dtype: DTypeLike) -> np.ndarray:
    """They start on a line of the cache, so that no vector of them lies on two."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    spare = np.zeros(size + CACHE_LINE, np.uint8)
    start = -spare.ctypes.data % CACHE_LINE
    return spare[start : start + size].view(dtype).reshape(shape)


def as_stack(planes: np.ndarray) -> np.ndarray:
    """(..., M, N) planes in the one layout that the kernels are compiled for."""
    return np.ascontiguousarray(planes).reshape(-1, *planes.shape[-2:])
