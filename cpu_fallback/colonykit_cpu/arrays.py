"""Moving arrays, which on the CPU stay where they are."""

import numpy as np


def upload(array: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(array)


def download(array: np.ndarray) -> np.ndarray:
    return np.asarray(array)
