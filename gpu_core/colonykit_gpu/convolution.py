"""The input and the layers of a convolutional network, in integers."""

import math

import cupy
import numpy as np

from colonykit_gpu.arrays import upload
from colonykit_gpu.launching import launch

# As in `convolution.cu`: the outputs and inputs taken at once, the side of a tile, and the threads of a team.
GROUP, CHUNK, TILE, TEAM = 16, 4, 16, 128
# Shared memory has room for several teams only under a kernel up to this side.
MOST_TEAMS, WIDEST_FOR_TEAMS = 4, 3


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
    _, chunks, side, *_ = weights.shape
    teams = math.gcd(chunks, MOST_TEAMS) if side <= WIDEST_FOR_TEAMS else 1
    blocks = -(-rows // TILE) * -(-columns // TILE) * (len(biases) // GROUP)
    launch(
        "convolution",
        "convolve",
        blocks * teams * TEAM,
        *(values, *values.shape),
        *(weights, side, biases, len(biases)),
        *(shift, stride, least),
        *(skip is not None, len(result) // rows),
        *(result, rows, columns),
        block=teams * TEAM,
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
