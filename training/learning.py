"""A network that is being fitted, with the running average of its weights, which is what is shipped."""

import copy
from dataclasses import dataclass
from pathlib import Path

import torch
from soap import Soap

from colonykit.fitting.unet import UNet


@dataclass
class Learner:
    net: UNet
    average: UNet
    optimiser: Soap
    share_of_latest: torch.Tensor  # in the average, at this step
    best: UNet  # the average that did best on validation data
    best_loss: float = float("inf")
    best_step: int = 0

    @classmethod
    def of(cls, net: UNet) -> "Learner":
        paces = {each: layer.pace for layer in net.layers.values() for each in layer.parameters()}
        return cls(net, copy.deepcopy(net), Soap(paces), next(iter(paces)).new_ones(()), copy.deepcopy(net))

    def keep_if_best(self, loss: float) -> None:
        """`loss` is that of the present average."""
        if loss < self.best_loss:
            self.best, self.best_loss, self.best_step = (
                copy.deepcopy(self.average),
                loss,
                self.optimiser.steps,
            )

    def begin_step(self, rate: float, averaged_steps: int) -> None:
        """Call this before each `learn`. The average forgets over `averaged_steps`."""
        self.optimiser.begin_step(rate)
        self.share_of_latest.fill_(1 / min(1 + self.optimiser.steps / 4, averaged_steps))

    def learn(self, loss: torch.Tensor, longest_gradient: float) -> None:
        """Take one step down the gradient of `loss`."""
        loss.backward()
        torch.nn.utils.clip_grad_norm_(self.net.parameters(), longest_gradient)
        self.optimiser.step()
        with torch.no_grad():
            for average, latest in zip(self.average.parameters(), self.net.parameters(), strict=True):
                average.lerp_(latest, self.share_of_latest)


def save_checkpoint(state: object, path: Path) -> None:
    """A run that is killed meanwhile leaves the last checkpoint whole."""
    torch.save(state, path.with_suffix(".part"))
    path.with_suffix(".part").replace(path)
