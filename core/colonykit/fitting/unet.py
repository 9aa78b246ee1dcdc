"""A network in PyTorch, in floating point, made of only what `Backend.convolve` can run."""

from typing import NamedTuple

import torch
from torch import nn
from torch.nn import functional

from colonykit.compute.layers import INPUT_CHANNELS

INPUT = "input"


class Shape(NamedTuple):
    """One convolution. The layers that it refers to go by their names."""

    channels: int
    side: int = 3  # of the kernel
    stride: int = 1
    reads: str | None = None  # if not the layer before
    pools: bool = False  # What it reads is first halved for good, by the maximum of 3 x 3 pixels.
    residual: str | None = None  # what is added to its sums
    is_linear: bool = False  # It has no ReLU.
    skip: str | None = None  # If set, the layer doubles the size and adds the output of that layer.
    hints: int = 0  # how many facts about the whole image shift its biases


class Convolution(nn.Module):
    """Each filter is fitted with a length near 1, so that one rate suits all, and has a fixed `gain`."""

    gain: torch.Tensor
    pace = 1.0  # its share of the learning rate

    def __init__(self, inputs: int, shape: Shape) -> None:
        """It starts close to passing its input on, so that the network needs no normalisation."""
        super().__init__()
        self.shape = shape
        filters = nn.init.orthogonal_(torch.empty(shape.channels, inputs, shape.side, shape.side), 2**0.5)
        if shape.skip:
            filters = 0.5 * filters.repeat(4, 1, 1, 1)
        elif shape.stride == 1 and inputs == shape.channels:
            filters = 0.5 * filters + 0.7 * nn.init.dirac_(torch.empty_like(filters))
        self.filters = nn.Parameter(filters.contiguous(memory_format=torch.channels_last))
        self.bias = nn.Parameter(torch.full((len(filters),), 0.02))
        self.per_hint = nn.Parameter(torch.zeros(len(filters), shape.hints, 1, 1)) if shape.hints else None
        self.register_buffer("gain", torch.ones(len(filters), 1, 1, 1))

    @property
    def weights(self) -> torch.Tensor:
        return self.gain * self.filters

    @torch.no_grad()
    def take(self, weights: torch.Tensor, bias: torch.Tensor) -> None:
        """Start from weights that were fitted elsewhere."""
        weights = weights.to(self.gain)
        self.gain.copy_(torch.linalg.vector_norm(weights, dim=(1, 2, 3), keepdim=True).clamp(min=1e-6))
        self.filters.copy_(weights / self.gain)
        self.bias.copy_(bias)

    def forward(self, planes: torch.Tensor, hints: torch.Tensor | None) -> torch.Tensor:
        """The sums, before anything is added to them."""
        sums = functional.conv2d(planes, self.weights, self.bias, self.shape.stride, self.shape.side // 2)
        if self.per_hint is not None and hints is not None:
            sums += (hints @ self.per_hint.flatten(1).T)[..., None, None]
        return sums


class UNet(nn.Module):
    def __init__(self, shapes: dict[str, Shape], first_guess: tuple[float, ...]) -> None:
        """`first_guess` is what the last layer gives before it is fitted."""
        super().__init__()
        self.layers: dict[str, Convolution] = {}
        channels = {INPUT: INPUT_CHANNELS}
        for before, (name, shape) in zip([INPUT, *shapes], shapes.items(), strict=False):
            shape = shape._replace(reads=shape.reads or before)
            self.layers[name] = Convolution(channels[shape.reads or before], shape)
            channels[name] = shape.channels
        self.registered = nn.ModuleList(self.layers.values())
        *_, head = self.layers.values()
        with torch.no_grad():
            head.filters.mul_(0.1)
            head.bias.copy_(torch.tensor(first_guess))

    def forward(self, planes: torch.Tensor, hints: torch.Tensor | None = None) -> torch.Tensor:
        """The maps of (B, 4, M, N) planes, in whole deepest cells, with (B, H) hints."""
        *_, maps = self.activations(planes, hints).values()
        return maps

    def activations(self, planes: torch.Tensor, hints: torch.Tensor | None = None) -> dict[str, torch.Tensor]:
        """The output of every layer, by its name."""
        outputs = {INPUT: planes}
        for name, layer in self.layers.items():
            shape = layer.shape
            assert shape.reads
            if shape.pools:
                outputs[shape.reads] = functional.max_pool2d(outputs[shape.reads], 3, 2, 1)
            values = layer(outputs[shape.reads], hints)
            if shape.residual:
                values += outputs[shape.residual]
            if not shape.is_linear:
                values = functional.relu(values, inplace=True)
            outputs[name] = _unfold_onto(values, outputs[shape.skip]) if shape.skip else values
        return outputs


def _unfold_onto(coarse: torch.Tensor, fine: torch.Tensor) -> torch.Tensor:
    """Lay each pixel's four groups of channels out as a square of four pixels, and add `fine`."""
    batch, channels, rows, columns = fine.shape
    squares = coarse.permute(0, 2, 3, 1).reshape(batch, rows // 2, columns // 2, 2, 2 * channels)
    pairs = fine.permute(0, 2, 3, 1).reshape(batch, rows // 2, 2, columns // 2, 2 * channels)
    return (pairs + squares.transpose(2, 3)).reshape(batch, rows, columns, channels).permute(0, 3, 1, 2)
