"""Turn a batch of crops into what a network is given and should give, on the device that fits it."""

from typing import NamedTuple

import torch
from torch.nn import functional

from colonykit.auto import network
from colonykit.compute.layers import INPUT_ONE
from colonykit.fitting.alterations import Style
from colonykit.fitting.crops import Crop
from colonykit.fitting.sources import BARE, BEYOND_FRAME, SHEET, UNSURE
from colonykit.fitting.targets import Targets

# Pixels along the squares that part the finest detail from that of several pixels, and that from the rest.
FINE, WIDE = 3, 7
# Pixels between the blotches of `Style.grain`, `Style.chroma` and `Style.mottle`.
GRAIN_CELL, CHROMA_CELL, MOTTLE_CELL = 3, 4, 6
# Of full scale: from about this contrast on, `Style.tone` has its whole effect.
TONED_CONTRAST = 0.1


class Batch(NamedTuple):
    planes: torch.Tensor  # (B, 4, M, N)
    hints: torch.Tensor  # (B, 6)
    targets: Targets


def develop(crops: Crop, *, in_style: bool = True) -> Batch:
    """Their styles and reliefs take a CPU longer than a step of the small network, so it may do without."""
    image = crops.image.permute(0, 3, 1, 2) / 255
    mixes, lifts = crops.colours[..., :3], crops.colours[..., 3]
    image = sum(_spread(mixes[..., k]) * image[:, k, None] for k in range(3)) + _spread(lifts)
    background = functional.interpolate(crops.background, image.shape[2:], mode="bilinear")
    if in_style:
        image = _restyled(image, background, Style(*crops.style.unbind(1)), crops.relief)

    dark_level = _spread(crops.dark_level)
    local = network.contrast(image, background, dark_level)
    overall = network.contrast(image.mean(1, keepdim=True), _spread(crops.floor_level), dark_level)
    # Beyond the plate's frame the network sees zeros, as it does beyond any image.
    in_frame = crops.cover != BEYOND_FRAME
    planes = torch.cat([local, overall], 1) * in_frame[:, None] / INPUT_ONE

    masks = (crops.cover != BARE) & in_frame, crops.cover == SHEET, crops.cover != UNSURE
    shares = functional.avg_pool2d(torch.stack(masks, 1).float(), network.CELL)
    targets = Targets(crops.owners.long(), *crops.peaks.float().unbind(1), *shares.unbind(1))
    return Batch(planes.contiguous(memory_format=torch.channels_last), crops.hints, targets)


def _restyled(
    image: torch.Tensor, background: torch.Tensor, style: Style, relief: torch.Tensor
) -> torch.Tensor:
    smooth = _blurred(image, FINE)
    down, across = torch.gradient(smooth, dim=(2, 3))
    image = image + _spread(style.sharpness) * (image - smooth)
    image += _spread(style.clarity) * (smooth - _blurred(smooth, WIDE))
    image += _spread(relief[:, 0]) * down + _spread(relief[:, 1]) * across

    standing_out = image - background
    is_light = torch.tanh(standing_out.mean(1, keepdim=True) / TONED_CONTRAST)
    log_gain = _spread(style.tone) * is_light + _spread(style.mottle) * _blotches(image, MOTTLE_CELL)
    image = background + standing_out * log_gain.exp()
    image += _spread(style.grain) * _blotches(image, GRAIN_CELL)
    image += _spread(style.chroma) * torch.cat([_blotches(image, CHROMA_CELL) for _ in range(3)], 1)
    return (image + _spread(style.noise) * _blotches(image, 1)).clamp(min=0)


def _spread(values: torch.Tensor) -> torch.Tensor:
    """A number for each crop, or for each channel of each, in the shape that multiplies a batch."""
    return values.reshape(len(values), -1, 1, 1)


def _blurred(image: torch.Tensor, side: int) -> torch.Tensor:
    return functional.avg_pool2d(image, side, 1, side // 2, count_include_pad=False)


def _blotches(like: torch.Tensor, cell: int) -> torch.Tensor:
    """A random grey plane for each crop, with an SD near 1."""
    count, _, rows, columns = like.shape
    cells = torch.randn(count, 1, rows // cell, columns // cell, device=like.device)
    return functional.interpolate(cells, (rows, columns), mode="bicubic")
