"""Whether a network from a file is safe to run. The kernels check nothing, so this must."""

import numpy as np

from colonykit.compute.layers import (
    HINT_ONE,
    INPUT_CHANNELS,
    LARGEST_HINT,
    LARGEST_SUM,
    LIMIT,
    OUTPUT_GROUP,
    Layer,
    Network,
    largest_sums,
)

# A model's network takes so many hints, and gives its maps on cells of so many pixels a side. No layer has
# larger cells than the deepest.
HINTS, MAP_CELL, DEEPEST_CELL = 6, 2, 32
# These bound the time and the memory that one image takes: multiplications and outputs for each pixel. Each
# is about four times that of the `fast` network.
MOST_PRODUCTS, MOST_OUTPUTS = 16_000, 100
LARGEST_SHIFT = 30


def check_network(network: Network) -> None:
    """A chain of convolutions, which may add skips as it doubles the size. Else raise a ValueError."""
    # Of each activation that may still be used: its channels, and the pixels along one of its cells.
    shapes = {0: (INPUT_CHANNELS, 1)}
    products = outputs = 0.0
    for index, layer in enumerate(network.layers):
        channels, cell = shapes[index]
        is_last = index == len(network.layers) - 1
        if problem := _arrays_problem(layer, channels) or _numbers_problem(layer, index, is_last=is_last):
            raise ValueError(f"layer {index + 1} {problem}")
        channels, cell = len(layer.biases), cell * layer.stride
        products += layer.weights.size / cell**2
        outputs += channels / cell**2
        if cell > DEEPEST_CELL:
            raise ValueError(f"layer {index + 1} shrinks the image more than {DEEPEST_CELL} times")
        if layer.adds:
            channels, cell = channels // 4, cell // 2
            if channels % OUTPUT_GROUP or shapes.pop(layer.adds, None) != (channels, cell):
                raise ValueError(f"layer {index + 1} adds a skip that does not fit it")
        shapes[index + 1] = channels, cell
    if shapes[len(network.layers)][1] != MAP_CELL:
        raise ValueError("its last layer does not give maps at half the size")
    if products > MOST_PRODUCTS or outputs > MOST_OUTPUTS:
        raise ValueError("its network would take too much time or memory")


def _arrays_problem(layer: Layer, inputs: int) -> str:
    outputs = layer.biases.size
    if layer.weights.dtype != np.int16 or not layer.biases.dtype == layer.per_hint.dtype == np.int32:
        return "does not hold integers of the right width"
    has_weights = layer.weights.shape in [(outputs, side, side, inputs) for side in (1, 3)]
    has_biases = layer.biases.shape == (outputs,) and layer.per_hint.shape == (outputs, HINTS)
    if not (outputs and outputs % OUTPUT_GROUP == 0 and has_weights and has_biases):
        return "has the wrong shape"
    from_hints = HINT_ONE * LARGEST_HINT * abs(layer.per_hint.astype(np.int64)).sum(axis=1)
    if largest_sums(layer.weights, abs(layer.biases.astype(np.int64)) + from_hints).max() >= LARGEST_SUM:
        return "has weights with which a sum could overflow"
    return ""


def _numbers_problem(layer: Layer, index: int, *, is_last: bool) -> str:
    is_in_chain = layer.reads == index and not layer.pools and 0 <= layer.adds < max(index, 1)
    if not is_in_chain or layer.stride not in ((1,) if layer.adds else (1, 2)):
        return "is wired in a way that is not known"
    # Hidden values are never negative, which the bound on the sums relies on.
    is_linear = is_last and not layer.adds
    if layer.least != (-LIMIT if is_linear else 0) or not 0 < layer.shift <= LARGEST_SHIFT:
        return "scales its outputs in a way that is not known"
    return ""
