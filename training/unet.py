"""A network in PyTorch, in floating point: a U-Net of plain convolutions, each followed by a ReLU."""

from typing import NamedTuple

import torch
from torch import nn
from torch.nn import functional


class Shape(NamedTuple):
    """One layer, which reads the one before it."""

    channels: int
    side: int = 3  # of the kernel
    stride: int = 1
    skip: int | None = None  # If set, the layer doubles the size and adds the output of that layer.
    hints: int = 0  # how many facts about the whole image shift its biases


INPUTS = 4


class UNet(nn.Module):
    def __init__(self, shapes: tuple[Shape, ...], first_guess: tuple[float, ...]) -> None:
        """`first_guess` is what the last layer gives before it is fitted."""
        super().__init__()
        self.shapes = shapes
        reads = [INPUTS, *(shape.channels for shape in shapes[:-1])]
        self.layers = [_convolution(inputs, shape) for inputs, shape in zip(reads, shapes, strict=True)]
        self.registered = nn.ModuleList(self.layers)
        self.per_hint = nn.ParameterDict(
            {
                str(index): nn.Parameter(torch.zeros(shape.channels, shape.hints, 1, 1))
                for index, shape in enumerate(shapes)
                if shape.hints
            }
        )
        with torch.no_grad():
            self.layers[-1].weight.mul_(0.1)
            self.layers[-1].get_parameter("bias").copy_(torch.tensor(first_guess))

    def forward(self, planes: torch.Tensor, hints: torch.Tensor | None = None) -> list[torch.Tensor]:
        """The output of every layer for (B, 4, M, N) planes, in whole deepest cells, and (B, H) hints."""
        outputs: list[torch.Tensor] = []
        for index, (shape, layer) in enumerate(zip(self.shapes[:-1], self.layers, strict=False)):
            planes = layer(planes)
            if shape.hints:
                planes += (hints @ self.per_hint[str(index)].flatten(1).T)[..., None, None]
            planes = functional.relu(planes, inplace=True)
            if shape.skip is not None:
                planes = _unfold_onto(planes, outputs[shape.skip])
            outputs.append(planes)
        head = self.layers[-1]
        maps = functional.linear(planes.permute(0, 2, 3, 1), head.weight.flatten(1), head.bias)
        return [*outputs, maps.permute(0, 3, 1, 2)]


def _convolution(inputs: int, shape: Shape) -> nn.Conv2d:
    """A layer that starts close to passing its input on, so that the network needs no normalisation."""
    copies = 1 if shape.skip is None else 4
    layer = nn.Conv2d(inputs, copies * shape.channels, shape.side, shape.stride, shape.side // 2)
    weights = nn.init.orthogonal_(torch.empty(shape.channels, inputs, shape.side, shape.side), 2**0.5)
    if shape.skip is not None:
        weights *= 0.5
    elif shape.stride == 1 and inputs == shape.channels:
        weights = 0.5 * weights + 0.7 * nn.init.dirac_(torch.empty_like(weights))
    with torch.no_grad():
        layer.weight.copy_(weights.repeat(copies, 1, 1, 1))
        layer.get_parameter("bias").fill_(0.02)
    return layer


def _unfold_onto(coarse: torch.Tensor, fine: torch.Tensor) -> torch.Tensor:
    """Lay each pixel's four groups of channels out as a square of four pixels, and add `fine`."""
    batch, channels, rows, columns = fine.shape
    squares = coarse.permute(0, 2, 3, 1).reshape(batch, rows // 2, columns // 2, 2, 2 * channels)
    pairs = fine.permute(0, 2, 3, 1).reshape(batch, rows // 2, 2, columns // 2, 2 * channels)
    return (pairs + squares.transpose(2, 3)).reshape(batch, rows, columns, channels).permute(0, 3, 1, 2)
