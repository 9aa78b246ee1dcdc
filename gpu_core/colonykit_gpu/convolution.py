"""One layer of a convolutional network, in integers."""

import cupy
import numpy as np

from colonykit_gpu.launching import launch

OUTPUTS_PER_THREAD = 16


def convolve(
    values: cupy.ndarray,
    weights: cupy.ndarray,
    biases: cupy.ndarray,
    shift: int,
    stride: int,
    least: int,
    skip: cupy.ndarray | None,
) -> cupy.ndarray:
    rows, columns = (-(-size // stride) for size in values.shape[:2])
    result = cupy.empty((rows, columns, len(biases)) if skip is None else skip.shape, np.int16)
    launch(
        "convolution",
        "convolve",
        result.size // OUTPUTS_PER_THREAD,
        *(values, *values.shape),
        *(weights, weights.shape[1], biases, len(biases)),
        *(shift, stride, least),
        np.uintp(0) if skip is None else skip,
        *(result, rows, columns),
    )
    return result
