"""The input and the layers of a convolutional network, in integers."""

import cupy
import numpy as np

from colonykit_gpu.arrays import upload
from colonykit_gpu.launching import launch

# As in `convolution.cu`: the outputs of one thread.
GROUP = 16


def pack_weights(weights: np.ndarray) -> cupy.ndarray:
    """(O / GROUP, K, K, I / 2, GROUP, 2): by row, column, pair of inputs, output and input."""
    outputs, side, _, inputs = weights.shape
    grouped = weights.reshape(outputs // GROUP, GROUP, side, side, inputs // 2, 2)
    return upload(grouped.transpose(0, 2, 3, 4, 1, 5))


def convolve(
    values: cupy.ndarray,
    weights: cupy.ndarray,
    biases: cupy.ndarray,
    shift: int,
    stride: int,
    least: int,
    skip: cupy.ndarray | None,
    may_overwrite: bool = False,
) -> cupy.ndarray:
    """It overwrites no values, since other threads may not have read them yet."""
    rows, columns = (-(-size // stride) for size in values.shape[:2])
    result = cupy.empty((rows, columns, len(biases)), np.int16) if skip is None else skip
    launch(
        "convolution",
        "convolve",
        result.size // GROUP,
        *(values, *values.shape),
        *(weights, weights.shape[1], biases, len(biases)),
        *(shift, stride, least),
        skip is not None,
        *(result, rows, columns),
    )
    return result


def normalise_contrast(
    planes: cupy.ndarray,
    background: tuple[cupy.ndarray, int],
    level: float,
    coding: np.ndarray,
    shape: tuple[int, int],
) -> cupy.ndarray:
    coded = cupy.empty((*shape, 4), np.int16)
    cells, factor = background
    inputs = (planes, *planes.shape, cells, *cells.shape[1:], float(factor), float(level), *coding)
    launch("convolution", "normalise_contrast", shape[0] * shape[1], *inputs, coded, *shape)
    return coded
