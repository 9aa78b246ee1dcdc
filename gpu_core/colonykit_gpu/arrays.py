"""Moving arrays between the host and the device."""

import cupy
import cupyx
import numpy as np


def upload(array: np.ndarray) -> cupy.ndarray:
    """CuPy stages the copy in its pool of pinned memory, so the host goes on while the stream transfers."""
    return cupy.asarray(np.ascontiguousarray(array))


def download(array: cupy.ndarray) -> np.ndarray:
    if not array.size:
        return np.empty(array.shape, array.dtype)
    return (
        cupy.ascontiguousarray(array).get(out=cupyx.empty_pinned(array.shape, array.dtype)).copy()
    )  # Host sync.
