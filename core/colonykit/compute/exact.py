"""Float32 arithmetic whose last bit is the same on every back end, since it is done in float64.

NumPy and CuPy add in different orders. That would be enough to tip an object that is close to the line.
"""

import numpy as np

from colonykit.compute.backend import Array


def total(values: Array, axis: int | tuple[int, ...] = 0) -> Array:
    return values.sum(axis, dtype=np.float64).astype(np.float32)


def mean(values: Array, axis: int | tuple[int, ...] = 0) -> Array:
    return values.mean(axis, dtype=np.float64).astype(np.float32)
