"""A network in 16-bit fixed point, so that every back end and every processor gives the same maps."""

from collections.abc import Sequence
from functools import cache
from importlib.resources.abc import Traversable
from io import BytesIO
from typing import Any, NamedTuple

import numpy as np

from colonykit.compute.backend import Array, Backend

# The integer that stands for 1 in a layer's output, and the largest that it holds.
ONE, LIMIT = 256, 32767
# The integer that stands for 1 in a network's input.
INPUT_ONE = 64
# The integer that stands for 1 in a hint, and the largest hint.
HINT_ONE, LARGEST_HINT = 32, 3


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


def run_layers(
    backend: Backend, values: Array, weights_file: Traversable, hints: Sequence[float] = ()
) -> Array:
    """The last layer's int16 output, channels last, for (M, N, I) int16 `values`, which stay as they are.

    `hints` are facts about the whole image, which shift the biases of some layers.
    """
    steps = np.rint(HINT_ONE * np.clip(hints, -LARGEST_HINT, LARGEST_HINT)).astype(np.int32)
    layers = _on_device(backend, str(values.device), weights_file)  # type: ignore[arg-type]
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


def load_layers(weights_file: Traversable) -> list[Layer]:
    """The layers on the host, with (O, K, K, I) weights."""
    stored = np.load(BytesIO(weights_file.read_bytes()))
    return [
        Layer(stored[f"weights{index}"], stored[f"biases{index}"], stored[f"per_hint{index}"], *numbers)
        for index, numbers in enumerate(stored["layers"].tolist())
    ]


@cache
def _on_device(backend: Backend, device: str, weights_file: Traversable) -> list[Layer]:
    """The layers, whose weights stay on each `device`."""
    layers = [
        layer._replace(weights=backend.pack_weights(layer.weights)) for layer in load_layers(weights_file)
    ]
    wait_for_uploads(backend)
    return layers


def wait_for_uploads(backend: Backend) -> None:
    """Call this after uploading what the streams of other threads will read."""
    backend.download(backend.upload(np.zeros(1)))  # Host sync.
