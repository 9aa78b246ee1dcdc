"""Convert a network between PyTorch's floating point and the integers that colonykit ships."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import torch

from colonykit.compute.backend import load_backend
from colonykit.compute.layers import (
    HINT_ONE,
    INPUT_ONE,
    LARGEST_HINT,
    LARGEST_SUM,
    LIMIT,
    ONE,
    OUTPUT_GROUP,
    Layer,
    Network,
    largest_sums,
    run_layers,
)
from colonykit.fitting.unet import INPUT, Convolution, UNet

# Planes and hints, as a network is given them.
Sample = tuple[torch.Tensor, torch.Tensor | None]

# The integer that a layer's largest value on the samples becomes. Up to a quarter of `LIMIT` the CPU takes
# its shortcut, and beyond `LIMIT` a value is cut off.
USUAL_LARGEST = LIMIT // 6
# The maps in integers may differ by this much from those in floating point, as the root of the mean square.
# Of a logit, it is at most 1% of probability. Rounding alone puts the large network off by about 0.03.
TOLERANCE = 0.05
# Rounding a bias, and what each step of each hint adds to it, changes a sum by less than this.
MOST_ROUNDING = 1000


def export(net: UNet, path: Path, samples: Sequence[Sample]) -> None:
    """Write the file that `shipped_network` reads."""
    arrays = in_integers(net, samples).arrays()
    path.parent.mkdir(parents=True, exist_ok=True)
    np.savez_compressed(path, **arrays)


@torch.no_grad()
def in_integers(net: UNet, samples: Sequence[Sample]) -> Network:
    """It raises a ValueError unless they give the network's own maps for the `samples`."""
    units, numbers = _units(net, samples), {name: number for number, name in enumerate([INPUT, *net.layers])}
    hints = max(layer.shape.hints for layer in net.layers.values())
    layers = []
    for name, layer in net.layers.items():
        shape = layer.shape
        assert shape.reads
        shift, arrays = _layer_in_integers(layer, units[shape.reads], units[name], hints)
        layers.append(
            Layer(
                **arrays,
                shift=shift,
                stride=shape.stride,
                least=-LIMIT if shape.is_linear else 0,
                reads=numbers[shape.reads],
                pools=int(shape.pools),
                adds=numbers[shape.skip or shape.residual or INPUT],
            )
        )
    network = Network(tuple(layers))
    if (error := rounding_error(net, network, samples)) > TOLERANCE:
        raise ValueError(f"in 16 bits the maps are off by {error:.3f}")
    return network


@torch.no_grad()
def rounding_error(net: UNet, network: Network, samples: Sequence[Sample]) -> float:
    """The root of the mean squared difference between the maps of a `network` in integers and of `net`."""
    squares = []
    for planes, hints in samples:
        coded = (INPUT_ONE * planes[0]).permute(1, 2, 0).round().short().contiguous().cpu().numpy()
        hints = (
            None
            if hints is None
            else (HINT_ONE * hints[:1].clamp(-LARGEST_HINT, LARGEST_HINT)).round() / HINT_ONE
        )
        expected = net(planes[:1], hints)[0].permute(1, 2, 0).cpu().numpy()
        found = run_layers(load_backend("cpu"), coded, network, () if hints is None else hints[0].tolist())
        squares.append(np.mean((found[..., : expected.shape[-1]] / ONE - expected) ** 2))
    return float(np.sqrt(np.mean(squares)))


@torch.no_grad()
def load(net: UNet, network: Network) -> None:
    """Undo `in_integers`. Hidden layers keep the sizes that it gave them."""
    units = {INPUT: INPUT_ONE} | dict.fromkeys(net.layers, USUAL_LARGEST / 8) | {list(net.layers)[-1]: ONE}
    for stored, (name, layer) in zip(network.layers, net.layers.items(), strict=True):
        assert layer.shape.reads
        unit = units[name] * 2**stored.shift
        weights, biases, per_hint = (torch.from_numpy(each[: len(layer.bias)] / unit) for each in stored[:3])
        layer.take(units[layer.shape.reads] * weights.permute(0, 3, 1, 2), biases - 0.5 / units[name])
        if layer.per_hint is not None:
            layer.per_hint.copy_(HINT_ONE * per_hint[..., None, None])


def _units(net: UNet, samples: Sequence[Sample]) -> dict[str, float]:
    """For each activation, the integer that stands for 1. The next layer's weights undo it."""
    largest: dict[str, float] = {}
    for sample in samples:
        for name, values in net.activations(*sample).items():
            largest[name] = max(largest.get(name, 0), values.abs().max().item())
    # What is added to each other must be in one unit.
    tied = [
        (name, other)
        for name, layer in net.layers.items()
        if (other := layer.shape.skip or layer.shape.residual)
    ]
    for name, other in (*tied, *reversed(tied)):
        largest[name] = largest[other] = max(largest[name], largest[other])
    units = {name: USUAL_LARGEST / each for name, each in largest.items()}
    *_, head = units
    return units | {INPUT: INPUT_ONE, head: ONE}


def _layer_in_integers(
    layer: Convolution, input_unit: float, unit: float, hints: int
) -> tuple[int, dict[str, np.ndarray]]:
    """A layer's shift, and its arrays with whole groups of outputs."""
    weights = layer.weights.permute(0, 2, 3, 1).double().cpu().numpy() * unit / input_unit
    biases = layer.bias.double().cpu().numpy() * unit + 0.5  # A shift rounds down.
    per_hint = np.zeros((len(biases), hints))
    if layer.per_hint is not None:
        per_hint = layer.per_hint.flatten(1).double().cpu().numpy() * unit
    shift = _finest_shift(weights, abs(biases) + LARGEST_HINT * abs(per_hint).sum(axis=1))

    def whole(values: np.ndarray, kind: type) -> np.ndarray:
        padding = [(0, -len(values) % OUTPUT_GROUP)] + [(0, 0)] * (values.ndim - 1)
        return np.rint(np.pad(values, padding)).astype(kind)

    return shift, {
        "weights": whole(_rounded(weights * 2**shift), np.int16),
        "biases": whole(biases * 2**shift, np.int32),
        "per_hint": whole(per_hint * 2**shift / HINT_ONE, np.int32),
    }


def _rounded(weights: np.ndarray) -> np.ndarray:
    """(O, K, K, I) whole numbers. Each tap takes over the rounding error of the one before, since the
    pixels that they read are much alike. Deep layers have only about five bits for a weight."""
    taps = weights.reshape(len(weights), -1, weights.shape[-1])
    return np.diff(np.rint(taps.cumsum(axis=1)), axis=1, prepend=0).reshape(weights.shape)


def _finest_shift(weights: np.ndarray, biases: np.ndarray) -> int:
    """The most binary places with which a weight fits 16 bits, and no input can take a sum beyond 32."""
    for shift in range(20, 0, -1):
        whole = _rounded(weights * 2**shift).reshape(len(weights), -1)
        rounded_biases = biases * 2**shift + MOST_ROUNDING
        if abs(whole).max() <= LIMIT and largest_sums(whole, rounded_biases).max() < LARGEST_SUM:
            return shift
    raise ValueError("the weights are too large for 16 bits: the fit has diverged")
