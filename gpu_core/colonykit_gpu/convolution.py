"""The input and the layers of a convolutional network, in integers."""

import cupy
import numpy as np

from colonykit_gpu.arrays import upload
from colonykit_gpu.launching import launch

# As in `convolution.cu`: the outputs and the inputs that a block takes at once, its side, and its threads.
GROUP, CHUNK, TILE, THREADS = 16, 4, 16, 128


def pack_weights(weights: np.ndarray) -> cupy.ndarray:
    """(O / GROUP, I / CHUNK, K, K, CHUNK, GROUP), in the order in which the blocks read them."""
    outputs, side, _, inputs = weights.shape
    grouped = weights.reshape(outputs // GROUP, GROUP, side, side, inputs // CHUNK, CHUNK)
    return upload(grouped.transpose(0, 4, 2, 3, 5, 1))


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
    blocks = -(-rows // TILE) * -(-columns // TILE) * (len(biases) // GROUP)
    launch(
        "convolution",
        "convolve",
        blocks * THREADS,
        *(values, *values.shape),
        *(weights, weights.shape[2], biases, len(biases)),
        *(shift, stride, least),
        *(skip is not None, len(result) // rows),
        *(result, rows, columns),
        block=THREADS,
    )
    return result


def max_pool(values: cupy.ndarray) -> cupy.ndarray:
    rows, columns, channels = values.shape
    result = cupy.empty((-(-rows // 2), -(-columns // 2), channels), np.int16)
    launch("convolution", "max_pool", result.size, values, *values.shape, result, *result.shape[:2])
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
