"""The layers of the two networks that map colonies. `fast` runs the small one, and `accurate` both."""

from colonykit.fitting.unet import Shape, UNet
from colonykit.models.soundness import HINTS

# The logit of centre, the log of radius, and the logits of growth and sheet.
HEAD, FIRST_GUESS = Shape(4, side=1, is_linear=True), (-4.5, 2.0, -2.0, -4.0)

# A name ends in the number of pixels along one of the layer's cells.
SMALL = {
    "down 2": Shape(16, stride=2),
    "down 4": Shape(32, stride=2),
    "encode 4": Shape(32, hints=HINTS),
    "down 8": Shape(48, stride=2),
    "encode 8": Shape(48, hints=HINTS),
    "down 16": Shape(64, stride=2),
    "encode 16": Shape(64, hints=HINTS),
    "down 32": Shape(80, stride=2),
    "encode 32": Shape(80, hints=HINTS),
    "decode 32": Shape(80),
    "up 16": Shape(64, side=1, skip="encode 16"),
    "decode 16": Shape(64, hints=HINTS),
    "up 8": Shape(48, side=1, skip="encode 8"),
    "decode 8": Shape(48, hints=HINTS),
    "up 4": Shape(32, side=1, skip="encode 4"),
    "decode 4": Shape(32),
    "up 2": Shape(16, side=1, skip="down 2"),
    "decode 2": Shape(16),
    "maps": HEAD,
}


def _resnet_stage(stage: str, reads: str, channels: int) -> dict[str, Shape]:
    """Two residual blocks that halve the size, under the names that their pretrained weights have."""
    if reads == "conv1":
        shortcut, entry = reads, {f"{stage}.0.conv1": Shape(channels, reads=reads, pools=True)}
    else:
        shortcut = f"{stage}.0.downsample.0"
        entry = {
            shortcut: Shape(channels, side=1, stride=2, reads=reads, is_linear=True),
            f"{stage}.0.conv1": Shape(channels, stride=2, reads=reads),
        }
    return {
        **entry,
        f"{stage}.0.conv2": Shape(channels, residual=shortcut),
        f"{stage}.1.conv1": Shape(channels),
        f"{stage}.1.conv2": Shape(channels, residual=f"{stage}.0.conv2"),
    }


# The first three stages of ResNet-18, a cheap fourth of our own, and a narrow decoder.
LARGE = {
    "conv1": Shape(64, side=7, stride=2),
    "across 2": Shape(16, side=1),
    **_resnet_stage("layer1", "conv1", 64),
    "across 4": Shape(32, side=1),
    **_resnet_stage("layer2", "layer1.1.conv2", 128),
    "across 8": Shape(64, side=1),
    **_resnet_stage("layer3", "layer2.1.conv2", 256),
    "across 16": Shape(96, side=1, hints=HINTS),
    "down 32": Shape(96, stride=2),
    "encode 32": Shape(96, hints=HINTS),
    "decode 32": Shape(96),
    "up 16": Shape(96, side=1, skip="across 16"),
    "decode 16": Shape(96, hints=HINTS),
    "up 8": Shape(64, side=1, skip="across 8"),
    "decode 8": Shape(64, hints=HINTS),
    "up 4": Shape(32, side=1, skip="across 4"),
    "decode 4": Shape(32, hints=HINTS),
    "up 2": Shape(16, side=1, skip="across 2"),
    "decode 2": Shape(16),
    "maps": HEAD,
}


def new_network(name: str) -> UNet:
    return UNet({"small": SMALL, "large": LARGE}[name], FIRST_GUESS)
