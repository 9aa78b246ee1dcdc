"""Moving arrays, which on the CPU stay where they are, and reading entries of them."""

import numpy as np

from colonykit_cpu.compiling import kernel


def upload(array: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(array)


def download(array: np.ndarray) -> np.ndarray:
    return np.asarray(array)


def download_all(*arrays: np.ndarray) -> list[np.ndarray]:
    return [np.asarray(array) for array in arrays]


def flatnonzero(mask: np.ndarray) -> np.ndarray:
    return np.flatnonzero(mask)


def look_up(table: np.ndarray, indices: np.ndarray) -> np.ndarray:
    if table.itemsize != 4:
        return table.take(indices)
    values, flat_indices = (
        np.empty(indices.shape, table.dtype),
        np.ascontiguousarray(indices, np.int32).ravel(),
    )
    _look_up(table.ravel().view(np.int32), flat_indices, values.ravel().view(np.int32))
    return values


@kernel
def _look_up(table: np.ndarray, indices: np.ndarray, values: np.ndarray) -> None:
    """NumPy would first copy the indices to 64 bits."""
    for k in range(len(indices)):
        values[k] = table[np.uint32(indices[k])]


def as_stack(planes: np.ndarray) -> np.ndarray:
    """(..., M, N) planes in the one layout that the kernels are compiled for."""
    return np.ascontiguousarray(planes).reshape(-1, *planes.shape[-2:])


def as_rows(image: np.ndarray) -> np.ndarray:
    """An (M, N, C) image as read-only (M, N * C) rows: one kernel then serves it, writable or not."""
    rows = image.reshape(len(image), -1).view()
    rows.flags.writeable = False
    return rows
