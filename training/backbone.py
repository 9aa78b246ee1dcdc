"""Start the large network from a ResNet-18 that was fitted to ImageNet (Wightman et al., Apache-2.0)."""

import torch
from huggingface_hub import hf_hub_download
from safetensors.torch import load_file
from torch.nn import functional

from colonykit.fitting.unet import Convolution, UNet

MODEL = "timm/resnet18.a1_in1k"
# As in PyTorch's batch normalisation: it keeps a silent channel from being amplified.
LEAST_VARIANCE = 1e-5
# It reads our fourth plane, the contrast with the whole floor, as so much grey over the other three.
FOURTH_PLANE = 0.4
# How fast each stage learns, beside the new layers. What it knows of real photos is why it is used.
PACES = {"conv1": 0.1, "layer1": 0.15, "layer2": 0.2, "layer3": 0.2}


@torch.no_grad()
def start_from_resnet(net: UNet, planes: torch.Tensor) -> None:
    """Take its weights for the layers that have its names.

    Its batch normalisation is folded into them, with the means and variances of our own `planes`.
    """
    stored = load_file(hf_hub_download(MODEL, "model.safetensors"), str(planes.device))
    in_grey = FOURTH_PLANE * stored["conv1.weight"].sum(dim=1, keepdim=True)
    stored["conv1.weight"] = torch.cat([stored["conv1.weight"], in_grey], dim=1)

    def normalise(layer: Convolution, inputs: tuple[torch.Tensor, None]) -> None:
        """Called just before the layer runs, when all that it reads is already normalised."""
        weights, norm = stored[f"{names[layer]}.weight"], _batch_norm_after(names[layer])
        sums = functional.conv2d(inputs[0], weights, None, layer.shape.stride, layer.shape.side // 2)
        variance, mean = torch.var_mean(sums, dim=(0, 2, 3))
        gain = stored[f"{norm}.weight"] / (variance + LEAST_VARIANCE).sqrt()
        layer.take(gain[:, None, None, None] * weights, stored[f"{norm}.bias"] - gain * mean)

    names = {layer: name for name, layer in net.layers.items() if f"{name}.weight" in stored}
    hooks = [layer.register_forward_pre_hook(normalise) for layer in names]
    activations = net.activations(planes)
    for hook in hooks:
        hook.remove()
    # Its activations are several times as large as the new layers that read them expect.
    for layer in net.layers.values():
        if layer not in names and (reads := layer.shape.reads) and reads in names.values():
            layer.gain /= activations[reads].square().mean().sqrt()


def pace_backbone(net: UNet) -> None:
    for name, layer in net.layers.items():
        layer.pace = PACES.get(name.partition(".")[0], 1.0)


def _batch_norm_after(convolution: str) -> str:
    return convolution.replace("conv", "bn").replace("downsample.0", "downsample.1")
