"""Moving arrays, which on the CPU stay where they are."""

import numpy as np


def upload(array: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(array)


def download(array: np.ndarray) -> np.ndarray:
    return np.asarray(array)


def as_stack(planes: np.ndarray) -> np.ndarray:
    """(..., M, N) planes in the one layout that the kernels are compiled for."""
    return np.ascontiguousarray(planes).reshape(-1, *planes.shape[-2:])
