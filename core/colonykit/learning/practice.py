"""Fit the shipped small network to lessons, and to generated plates lest it forget lawns and empty dishes."""

import copy
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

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
OF_LESSONS, OF_GENERATED = 4, 2
# The share of the lessons' crops that is aimed at each subject.
SUBJECTS = {"mistake": 0.4, "colony": 0.25, "clutter": 0.15, "anywhere": 0.2}
# Adam's rate rises over the first steps, and falls to 0 over this last share of them.
RATE, WARM_UP_STEPS, DECAYING_SHARE = 3e-4, 10, 0.5
LONGEST_GRADIENT = 0.5
# The export sees so many batches, to learn how large each layer's values get.
SAMPLE_BATCHES = 6


@dataclass(frozen=True)
class Material:
    lessons: Sequence[Source]
    generated: Sequence[Source]

    def batch(self, rng: np.random.Generator, device: torch.device) -> Batch:
        spots = [choose_spot(self.lessons, rng, SUBJECTS) for _ in range(OF_LESSONS)]
        crops = [cut(spot, slight_alteration(spot, rng), rng) for spot in spots]
        spots = [choose_spot(self.generated, rng) for _ in range(OF_GENERATED)]
        crops += [cut(spot, any_alteration(spot, rng), rng) for spot in spots]
        return develop(Crop._make(tensor.to(device) for tensor in default_collate(crops)), in_style=False)


def base_network() -> UNet:
    """On a GPU, where PyTorch has one."""
    net = architectures.new_network("small")
    fixed_point.load(net, shipped_network(BASE))
    return net.to("cuda" if torch.cuda.is_available() else "cpu")


def practise(
    start: UNet, materials: Sequence[Material], steps: int, after_step: Callable[[], None]
) -> list[UNet]:
    """Fit a copy of `start` to each of the `materials`, side by side.

    Each has one thread. That is quicker than to share each step among the cores, and rounds alike on any
    number of them.
    """
    has_ended, threads = threading.Event(), torch.get_num_threads()

    def fit(number: int) -> UNet:
        torch.set_num_threads(1)
        net, rng = copy.deepcopy(start), np.random.default_rng([steps, number])
        optimiser = torch.optim.Adam(net.parameters())
        for step in range(steps):
            if has_ended.is_set():
                break
            share = min((step + 1) / WARM_UP_STEPS, 1, (1 - step / steps) / DECAYING_SHARE)
            optimiser.param_groups[0]["lr"] = share * RATE
            _take_step(net, optimiser, materials[number].batch(rng, _device_of(net)))
            after_step()
        return net

    with (
        torch.backends.cudnn.flags(enabled=True, deterministic=True),
        ThreadPoolExecutor(len(materials)) as pool,
    ):
        try:
            return list(pool.map(fit, range(len(materials))))
        finally:
            has_ended.set()
            torch.set_num_threads(threads)


@torch.no_grad()
def mean_of(nets: Sequence[UNet]) -> UNet:
    """They are a short way from one start, so their mean has learnt what each has."""
    mean = copy.deepcopy(nets[0])
    for own, *theirs in zip(mean.parameters(), *(net.parameters() for net in nets), strict=True):
        own.copy_(torch.stack(theirs).mean(dim=0))
    return mean


def in_integers(net: UNet, material: Material) -> Network:
    rng = np.random.default_rng(0)
    samples = [material.batch(rng, _device_of(net)) for _ in range(SAMPLE_BATCHES)]
    try:
        return fixed_point.in_integers(net, [(batch.planes, batch.hints) for batch in samples])
    except ValueError as error:
        raise LearningError(f"the fit has failed: {error}") from error


def _take_step(net: UNet, optimiser: torch.optim.Optimizer, batch: Batch) -> None:
    with quick_products(batch.planes.device):
        maps = net(batch.planes, batch.hints).float()
    optimiser.zero_grad()
    weighted_losses(maps, batch.targets).sum().backward()
    torch.nn.utils.clip_grad_norm_(net.parameters(), LONGEST_GRADIENT)
    optimiser.step()


def _device_of(net: UNet) -> torch.device:
    return next(net.parameters()).device
