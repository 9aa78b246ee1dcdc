"""A network in 16-bit fixed point, so that every back end and every processor gives the same maps."""

import weakref
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from colonykit.compute.backend import Array, Backend

# The integer that stands for 1 in a layer's output, and the largest that it holds.
ONE, LIMIT = 256, 32767
LARGEST_SUM = 2**31 - 1
# The integer that stands for 1 in a network's input, and the channels of that.
INPUT_ONE, INPUT_CHANNELS = 64, 4
OUTPUT_GROUP = 16  # `Backend.convolve` makes this many outputs at a time.
# The integer that stands for 1 in a hint, and the largest hint.
HINT_ONE, LARGEST_HINT = 32, 3
# The weights of so many networks stay on the devices: the three that are shipped, and the latest of labs.
MOST_ON_DEVICES = 8


class Layer(NamedTuple):
    """What `Backend.convolve` needs of a layer. Activation 0 is the input, and k + 1 is layer k's output."""

    weights: Any
    biases: np.ndarray
    per_hint: np.ndarray  # (O, H) what each step of a hint adds to the biases
    shift: int
    stride: int
    least: int
    reads: int  # an activation
    pools: int  # 1 if that is first halved, for later layers too
    adds: int  # the activation that is its skip or its residual, and that no later layer uses; 0 for none


ARRAYS = Layer._fields[:3]  # The rest are numbers, which a file holds in one table.


@dataclass(frozen=True, eq=False)
class Network:
    layers: tuple[Layer, ...]  # On the host, their weights are (O, K, K, I).

    @classmethod
    def of(cls, arrays: Mapping[str, np.ndarray]) -> "Network":
        table = arrays["layers"].astype(np.int64, casting="safe").tolist()
        rows = ([*(arrays[f"{name}{k}"] for name in ARRAYS), *numbers] for k, numbers in enumerate(table))
        return cls(tuple(map(Layer._make, rows)))

    def arrays(self) -> dict[str, Any]:
        """As a file holds them."""
        table = np.array([layer[len(ARRAYS) :] for layer in self.layers], np.int64)
        return {"layers": table} | {
            f"{name}{k}": getattr(layer, name) for k, layer in enumerate(self.layers) for name in ARRAYS
        }


@cache
def shipped_network(weights_file: Path) -> Network:
    return Network.of(np.load(weights_file))


def largest_sums(weights: np.ndarray, biases: np.ndarray) -> np.ndarray:
    """(O,) what no sum of a layer exceeds. Only a first layer has negative inputs, and those are small."""
    taps = weights.reshape(len(weights), -1).astype(np.int64)
    one_sign = np.maximum(taps.clip(min=0).sum(axis=1), -taps.clip(max=0).sum(axis=1))
    return one_sign * LIMIT + abs(biases)


def run_layers(backend: Backend, values: Array, network: Network, hints: Sequence[float] = ()) -> Array:
    """The last layer's int16 output, channels last, for (M, N, I) int16 `values`, which stay as they are.

    `hints` are facts about the whole image, which shift the biases of some layers.
    """
    steps = np.rint(HINT_ONE * np.clip(hints, -LARGEST_HINT, LARGEST_HINT)).astype(np.int32)
    packed = _on_device(backend, str(values.device), network)  # type: ignore[arg-type]
    layers = packed.layers
    all_biases = backend.upload(np.concatenate([layer.biases + layer.per_hint @ steps for layer in layers]))
    last_user = {used: index for index, layer in enumerate(layers) for used in (layer.reads, layer.adds)}
    activations = {0: values}
    for index, layer in enumerate(layers):
        biases, all_biases = all_biases[: len(layer.biases)], all_biases[len(layer.biases) :]
        if layer.pools:
            activations[layer.reads] = backend.max_pool(activations[layer.reads])
        is_spent = layer.reads > 0 and last_user[layer.reads] == index
        activations[index + 1] = backend.convolve(
            activations.pop(layer.reads) if is_spent else activations[layer.reads],
            layer.weights,
            biases,
            layer.shift,
            layer.stride,
            layer.least,
            activations.pop(layer.adds) if layer.adds else None,
            is_spent,
        )
    return activations[len(layers)]


@lru_cache(MOST_ON_DEVICES)
def _on_device(backend: Backend, device: str, network: Network) -> Network:
    """The network with packed weights, which every stream of the `device` may read."""
    layers = tuple(layer._replace(weights=backend.pack_weights(layer.weights)) for layer in network.layers)
    weights = [layer.weights for layer in layers]
    backend.wait_for_device(weights)
    packed = Network(layers)
    # When neither this cache nor a thread holds it, kernels may still be queued that read its weights.
    weakref.finalize(packed, backend.wait_for_device, weights).atexit = False
    return packed
