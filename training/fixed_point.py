"""Convert the network between PyTorch's floating point and the integers that colonykit ships."""

import copy
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import torch
from unet import UNet

from colonykit.compute.layers import HINT_ONE, INPUT_ONE, LARGEST_HINT, LIMIT, ONE, load_layers

OUTPUT_GROUP = 16  # `Backend.convolve` makes this many outputs at a time.
LARGEST_OUTPUT = LIMIT / ONE / 2  # half of what fixed point holds


def export(net: UNet, path: Path, batches: Sequence[torch.Tensor] = ()) -> None:
    """Write the file that `load_layers` reads.

    A network without hints may be given `batches` of planes; no layer then overflows on their like.
    """
    net = _within_16_bits(net, batches) if batches else net
    arrays, table = {}, []
    for index, (shape, layer) in enumerate(zip(net.shapes, net.layers, strict=True)):
        weights = layer.weight.detach().permute(0, 2, 3, 1).double().numpy() * _gain(index)
        biases = layer.get_parameter("bias").detach().double().numpy() * ONE + 0.5  # A shift rounds down.
        per_hint = np.zeros((len(biases), 0))
        if shape.hints:
            per_hint = net.per_hint[str(index)].detach().flatten(1).double().numpy() * ONE
        shift = _finest_shift(weights, abs(biases) + LARGEST_HINT * abs(per_hint).sum(axis=1))
        if shape.hints:
            arrays[f"per_hint{index}"] = np.rint(per_hint * 2**shift / HINT_ONE).astype(np.int32)
        spare = -len(biases) % OUTPUT_GROUP
        padded = np.pad(weights, [(0, spare), (0, 0), (0, 0), (0, 0)])
        arrays[f"weights{index}"] = np.rint(padded * 2**shift).astype(np.int16)
        arrays[f"biases{index}"] = np.rint(np.pad(biases, (0, spare)) * 2**shift).astype(np.int32)
        least = -LIMIT if index == len(net.shapes) - 1 else 0
        table.append((shift, shape.stride, least, -1 if shape.skip is None else shape.skip))
    path.parent.mkdir(parents=True, exist_ok=True)
    np.savez_compressed(path, allow_pickle=False, layers=np.array(table), **arrays)


@torch.no_grad()
def load(net: UNet, path: Path) -> None:
    """Undo `export`."""
    for index, (stored, layer) in enumerate(zip(load_layers(path), net.layers.values(), strict=True)):
        weights, biases = (array[: len(layer.bias)] / 2**stored.shift for array in stored[:2])
        weights = torch.from_numpy(weights / _gain(index)).permute(0, 3, 1, 2)
        layer.take(weights, torch.from_numpy((biases - 0.5) / ONE))
        if layer.per_hint is not None:
            per_hint = stored.per_hint * HINT_ONE / ONE / 2**stored.shift
            layer.per_hint.copy_(torch.from_numpy(per_hint)[..., None, None])


@torch.no_grad()
def _within_16_bits(net: UNet, batches: Sequence[torch.Tensor]) -> UNet:
    """A copy whose hidden layers are scaled down where they pass `LARGEST_OUTPUT`. A ReLU lets the next
    layer undo that, so the answers stay the same."""
    net = copy.deepcopy(net)
    largest = np.max([[float(output.max()) for output in net(planes)[:-1]] for planes in batches], axis=0)
    for index, shape in enumerate(net.shapes[:-1]):
        if shape.skip is not None:  # The two are added, so they share a scale; the sum is the larger.
            largest[shape.skip] = largest[index]
    scales = [1.0, *(LARGEST_OUTPUT / largest.clip(min=LARGEST_OUTPUT)), 1.0]
    for index, layer in enumerate(net.layers):
        before, after = scales[index : index + 2]
        layer.weight.mul_(after / before)
        layer.get_parameter("bias").mul_(after)
    return net


def _gain(index: int) -> float:
    """From the unit of a layer's input to that of its output."""
    return ONE / INPUT_ONE if index == 0 else 1


def _finest_shift(weights: np.ndarray, biases: np.ndarray) -> int:
    """The most binary places with which a weight fits 16 bits, and no input can take a sum beyond 32."""
    for shift in range(15, 0, -1):
        whole = np.rint(weights * 2**shift).reshape(len(weights), -1)
        # Only the first layer has negative inputs, and those are small.
        one_sign = np.maximum(whole.clip(min=0).sum(axis=1), -whole.clip(max=0).sum(axis=1))
        if abs(whole).max() <= LIMIT and (one_sign * LIMIT + abs(biases) * 2**shift).max() < 2**31 - 1:
            return shift
    raise ValueError("the weights are too large for 16 bits: the fit has diverged")
