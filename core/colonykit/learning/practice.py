"""Fit the shipped small network to lessons, and to generated plates lest it forget lawns and empty dishes."""

from collections.abc import Callable, Sequence

import numpy as np
import torch
from torch.utils.data import default_collate

from colonykit.auto.network import WEIGHTS
from colonykit.compute.layers import Network, shipped_network
from colonykit.errors import LearningError
from colonykit.fitting import architectures, fixed_point
from colonykit.fitting.alterations import any_alteration, slight_alteration
from colonykit.fitting.crops import Crop, cut
from colonykit.fitting.developing import Batch, develop
from colonykit.fitting.losses import weighted_losses
from colonykit.fitting.precision import quick_products
from colonykit.fitting.sources import Source, choose_spot
from colonykit.fitting.unet import UNet

BASE = WEIGHTS / "small.npz"
# Of each step's crops, so many are of lessons and so many of generated plates.
OF_LESSONS, OF_GENERATED = 6, 2
# The share of the lessons' crops that is aimed at each subject.
SUBJECTS = {"mistake": 0.4, "colony": 0.25, "clutter": 0.15, "anywhere": 0.2}
RATE, WARM_UP_STEPS, LONGEST_GRADIENT = 3e-4, 10, 0.5
# The export sees so many batches, to learn how large each layer's values get.
SAMPLE_BATCHES = 4


def base_network() -> UNet:
    """On a GPU, where PyTorch has one."""
    net = architectures.new_network("small")
    fixed_point.load(net, shipped_network(BASE))
    return net.to("cuda" if torch.cuda.is_available() else "cpu")


@torch.no_grad()
def mean_of(net: UNet, other: UNet) -> UNet:
    """In place of the first. Both are a short way from one base, so their mean has learnt from each."""
    for own, theirs in zip(net.parameters(), other.parameters(), strict=True):
        own.lerp_(theirs, 0.5)
    return net


def practise(
    net: UNet,
    lessons: Sequence[Source],
    generated: Sequence[Source],
    steps: int,
    after_step: Callable[[], None],
) -> Network:
    """Fit `net` in place, and return it in integers."""
    device, rng = next(net.parameters()).device, np.random.default_rng(steps)
    torch.backends.cudnn.deterministic = True
    optimiser = torch.optim.Adam(net.parameters())
    for step in range(steps):
        optimiser.param_groups[0]["lr"] = RATE * min((step + 1) / WARM_UP_STEPS, 1, 2 * (1 - step / steps))
        batch = _batch(lessons, generated, rng, device)
        with quick_products(device):
            maps = net(batch.planes, batch.hints).float()
        optimiser.zero_grad()
        weighted_losses(maps, batch.targets).sum().backward()
        torch.nn.utils.clip_grad_norm_(net.parameters(), LONGEST_GRADIENT)
        optimiser.step()
        after_step()
    samples = [_batch(lessons, generated, rng, device) for _ in range(SAMPLE_BATCHES)]
    try:
        return fixed_point.in_integers(net, [(batch.planes, batch.hints) for batch in samples])
    except ValueError as error:
        raise LearningError(f"the fit has failed: {error}") from error


def _batch(
    lessons: Sequence[Source], generated: Sequence[Source], rng: np.random.Generator, device: torch.device
) -> Batch:
    spots = [choose_spot(lessons, rng, SUBJECTS) for _ in range(OF_LESSONS)]
    crops = [cut(spot, slight_alteration(spot, rng), rng) for spot in spots]
    spots = [choose_spot(generated, rng) for _ in range(OF_GENERATED)]
    crops += [cut(spot, any_alteration(spot, rng), rng) for spot in spots]
    return develop(Crop._make(tensor.to(device) for tensor in default_collate(crops)), in_style=False)
