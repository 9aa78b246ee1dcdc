"""SOAP (Vyas et al. 2024, arXiv 2409.11321): Adam in the eigenbasis of each axis of a weight tensor."""

from dataclasses import dataclass

import torch

MOMENTUM = 0.93
MEMORY = 0.99  # of the squared gradients, and of their covariances
STEPS_PER_BASIS = 40
WEIGHT_DECAY = 0.1


@dataclass
class Moments:
    """What is remembered of one tensor's gradients, seen as (outputs, taps, inputs)."""

    mean: torch.Tensor
    square: torch.Tensor  # in the eigenbasis
    covariances: list[torch.Tensor]  # one for each axis
    bases: list[torch.Tensor]


class Soap:
    def __init__(self, paces: dict[torch.nn.Parameter, float]) -> None:
        """Each parameter learns at its own share of the rate."""
        self.paces = paces
        self.steps = 0
        self.rate, self.unbiased_rate = next(iter(paces)).new_zeros(2)
        self.moments = [
            Moments(
                torch.zeros_like(values),
                torch.zeros_like(values),
                [values.new_zeros(size, size) for size in values.shape],
                [torch.eye(size, device=values.device) for size in values.shape],
            )
            for values in map(_three_axes, paces)
        ]

    @torch.no_grad()
    def begin_step(self, rate: float) -> None:
        """All that differs from one step to the next, so that a GPU can replay `step`."""
        self.steps += 1
        self.rate.fill_(rate)
        self.unbiased_rate.fill_(rate * (1 - MEMORY**self.steps) ** 0.5 / (1 - MOMENTUM**self.steps))
        if self.steps % STEPS_PER_BASIS == 0:
            for parameter, moments in zip(self.paces, self.moments, strict=True):
                if parameter.ndim > 1:
                    _follow_bases(moments)

    @torch.no_grad()
    def step(self) -> None:
        """Move the parameters down their gradients, and clear those."""
        for (parameter, pace), moments in zip(self.paces.items(), self.moments, strict=True):
            assert parameter.grad is not None
            gradient, values = _three_axes(parameter.grad), _three_axes(parameter)
            bases = moments.bases if parameter.ndim > 1 else []  # A bias gets plain Adam.
            if bases:
                self._remember(moments, gradient)
                values.addcmul_(values, self.rate, value=-pace * WEIGHT_DECAY)
            moments.mean.lerp_(gradient, 1 - MOMENTUM)
            moments.square.lerp_(_turn(gradient, bases).square(), 1 - MEMORY)
            direction = _turn(moments.mean, bases) / moments.square.sqrt().add_(1e-12)
            values.addcmul_(_turn(direction, [basis.T for basis in bases]), self.unbiased_rate, value=-pace)
            parameter.grad = None

    def _remember(self, moments: Moments, gradient: torch.Tensor) -> None:
        for axis, covariance in enumerate(moments.covariances):
            rows = gradient.movedim(axis, 0).flatten(1)
            covariance.addmm_(rows, rows.T, beta=MEMORY)
            if self.steps == 1:
                moments.bases[axis].copy_(torch.linalg.eigh(covariance.double()).eigenvectors.flip(1))


def _follow_bases(moments: Moments) -> None:
    """One round of power iteration."""
    for axis, (covariance, basis) in enumerate(zip(moments.covariances, moments.bases, strict=True)):
        stretched = covariance @ basis
        order = (basis * stretched).sum(0).argsort(descending=True)
        moments.square.copy_(moments.square.index_select(axis, order))
        basis.copy_(torch.linalg.qr(stretched[:, order]).Q)


def _three_axes(tensor: torch.Tensor) -> torch.Tensor:
    """A view of a bias, or of channels-last weights, as (outputs, taps, inputs)."""
    if tensor.ndim == 1:
        return tensor.view(-1, 1, 1)
    return tensor.permute(0, 2, 3, 1).view(len(tensor), -1, tensor.shape[1])


def _turn(tensor: torch.Tensor, bases: list[torch.Tensor]) -> torch.Tensor:
    for basis in bases:  # Each product takes the first axis and puts it last.
        tensor = (tensor.flatten(1).T @ basis).view(*tensor.shape[1:], -1)
    return tensor
