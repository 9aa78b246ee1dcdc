"""How far the network's maps are from the wanted ones."""

import torch
from torch.nn import functional
from torch.nn.functional import binary_cross_entropy_with_logits as entropy

from colonykit.fitting.targets import CORE_HEIGHT, Targets

LOSS_WEIGHTS = {"centre": 1.5, "peaks": 10.0, "radius": 4.0, "growth": 0.1, "sheet": 0.2}
# A mistake weighs less in a crop with more colonies than about this, as it does in a count.
CROWD = 20
# Crowds and crops of clutter tilt the peaks' heights down; weighing a real one so much more evens that out.
REAL_PEAK_WEIGHT = 1.5
# Lower peaks than this logit, a probability of 5%, are never counted and cost nothing.
LEAST_PEAK = -3.0
MIDDLE = 0.999  # The wanted `centre` is higher in a colony's middle cell.


def weighted_losses(maps: torch.Tensor, wanted: Targets) -> torch.Tensor:
    """In the order of `LOSS_WEIGHTS`, as means over cells.

    `centre` teaches the shape of the peaks. `peaks` scores the height of each one, real or false, once and
    whatever its width, which brings that height close to the probability of a colony.
    """
    centre, log_radius, growth, sheet = maps.contiguous().unbind(1)
    is_real, is_false = judge_peaks(centre.detach(), wanted)
    crop_weight = (1 + is_real.sum((1, 2), keepdim=True) / CROWD) ** -0.5
    radius_errors = functional.smooth_l1_loss(log_radius, wanted.log_radius, reduction="none", beta=0.1)
    losses = {
        "centre": entropy(centre, wanted.centre, wanted.centre_weight * wanted.known * crop_weight),
        "peaks": entropy(centre, is_real.float(), (REAL_PEAK_WEIGHT * is_real + is_false) * crop_weight),
        "radius": (radius_errors * wanted.radius_weight * crop_weight).mean(),
        "growth": entropy(growth, wanted.growth, wanted.known),
        "sheet": entropy(sheet, wanted.sheet, wanted.known),
    }
    return torch.stack([weight * losses[name] for name, weight in LOSS_WEIGHTS.items()])


def distance_from_teacher(maps: torch.Tensor, teachers: torch.Tensor, wanted: Targets) -> torch.Tensor:
    """The cross-entropy of a student's maps against its teacher's, weighed as that against the truth is."""
    centre, _, growth, sheet = maps.contiguous().unbind(1)
    taught_centre, _, taught_growth, taught_sheet = teachers.detach().sigmoid().unbind(1)
    return (
        LOSS_WEIGHTS["centre"] * entropy(centre, taught_centre, wanted.centre_weight)
        + LOSS_WEIGHTS["growth"] * entropy(growth, taught_growth)
        + LOSS_WEIGHTS["sheet"] * entropy(sheet, taught_sheet)
    )


def judge_peaks(logits: torch.Tensor, wanted: Targets) -> tuple[torch.Tensor, torch.Tensor]:
    """Two masks: of each colony's highest peak, or of its middle if it has none; and of the peaks that find
    no colony. Peaks on a crop's border may be slopes, and are in neither."""
    is_judged = functional.pad(wanted.known[:, 1:-1, 1:-1] > 0.5, (1, 1, 1, 1))
    is_peak = is_judged & (logits > LEAST_PEAK) & (logits >= functional.max_pool2d(logits, 3, 1, 1))
    in_core = wanted.centre > CORE_HEIGHT
    may_stand_for = in_core & (is_peak | (is_judged & (wanted.centre > MIDDLE)))
    claims = torch.where(is_peak, logits, LEAST_PEAK).masked_fill(~may_stand_for, -torch.inf).flatten(1)
    owner = wanted.owner.flatten(1)
    highest = torch.full_like(claims, -torch.inf).scatter_reduce(1, owner, claims, "amax")
    return may_stand_for & (claims == highest.gather(1, owner)).view_as(logits), is_peak & ~in_core
