"""A U-Net in 16-bit fixed point, so that every back end and every processor gives the same maps."""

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
    """What `Backend.convolve` needs of a layer."""

    weights: Any
    biases: np.ndarray
    shift: int
    stride: int
    least: int
    skip: int | None  # the index of an earlier layer
    per_hint: np.ndarray | None = None  # (O, H) what each step of a hint adds to the biases


def run_layers(
    backend: Backend, values: Array, weights_file: Traversable, hints: Sequence[float] = ()
) -> Array:
    """The last layer's int16 output, channels last, for (M, N, I) int16 `values`.

    `hints` are facts about the whole image, which shift the biases of some layers.
    """
    steps = np.rint(HINT_ONE * np.clip(hints, -LARGEST_HINT, LARGEST_HINT)).astype(np.int32)
    layers = _on_device(backend, str(values.device), weights_file)  # type: ignore[arg-type]
    hinted = [layer.biases + (0 if layer.per_hint is None else layer.per_hint @ steps) for layer in layers]
    all_biases = backend.upload(np.concatenate(hinted))
    skipped = {layer.skip for layer in layers}
    kept: dict[int, Array] = {}
    for index, layer in enumerate(layers):
        biases, all_biases = all_biases[: len(layer.biases)], all_biases[len(layer.biases) :]
        added = None if layer.skip is None else kept.pop(layer.skip)
        may_overwrite = index > 0 and index - 1 not in skipped
        values = backend.convolve(
            values, layer.weights, biases, layer.shift, layer.stride, layer.least, added, may_overwrite
        )
        if index in skipped:
            kept[index] = values
    return values


def load_layers(weights_file: Traversable) -> list[Layer]:
    """The layers on the host, with (O, K, K, I) weights."""
    stored = np.load(BytesIO(weights_file.read_bytes()))
    layers = []
    for index, (shift, stride, least, skip) in enumerate(stored["layers"].tolist()):
        weights, biases = stored[f"weights{index}"], stored[f"biases{index}"]
        per_hint = stored.get(f"per_hint{index}")
        layers.append(Layer(weights, biases, shift, stride, least, None if skip < 0 else skip, per_hint))
    return layers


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
