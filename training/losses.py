"""How far the network's maps are from the wanted ones."""

import cv2
import numpy as np
import torch
from numba import njit
from targets import TARGETS
from torch.nn import functional

LOSS_WEIGHTS = {"centre": 1.5, "peaks": 10.0, "radius": 4.0, "growth": 0.1, "sheet": 0.2}
# A mistake weighs less in a crop with more colonies than about this, as it does in a count.
CROWD = 8
# Crowds and hard spots tilt the peaks' heights down; weighing a real one so much more evens that out.
REAL_PEAK_WEIGHT = 2.0
# Lower peaks than this logit, a probability of 5%, are never counted and cost nothing.
LEAST_PEAK = -3.0
FAR_FROM_CENTRES = 0.02  # the wanted `centre` under a false alarm
# A colony is found by a peak of this height, within this square of cells.
FOUND, NEAR_A_CENTRE = 0.75, np.ones((7, 7), np.uint8)
# Without even a peak of this height, a colony is likely past seeing, and practice would teach guessing.
GLIMPSED = 0.12


def weighted_losses(maps: torch.Tensor, targets: torch.Tensor) -> torch.Tensor:
    """In the order of `LOSS_WEIGHTS`, as means over cells.

    `centre` teaches the shape of the peaks. `peaks` scores the height of each one, real or false, once and
    whatever its width, which brings that height close to the probability of a colony.
    """
    wanted = dict(zip(TARGETS, targets.unbind(1), strict=True))
    centre, log_radius, growth, sheet = maps.contiguous().unbind(1)
    entropy = functional.binary_cross_entropy_with_logits
    on_host = (each.detach().cpu().numpy() for each in (centre, wanted["centre"], wanted["colony"]))
    verdicts = torch.from_numpy(_judge_peaks(*on_host)).to(maps.device) * (wanted["known"] > 0.5)
    judged = verdicts.nonzero(as_tuple=True)
    colonies = (verdicts > 0).sum((1, 2), keepdim=True)
    crop_weight = (1 + colonies / CROWD) ** -0.5
    peak_errors = functional.softplus(-verdicts[judged] * centre[judged]) * crop_weight.flatten()[judged[0]]
    peak_errors = peak_errors * torch.where(verdicts[judged] > 0, REAL_PEAK_WEIGHT, 1)
    radius_errors = functional.smooth_l1_loss(log_radius, wanted["log_radius"], reduction="none", beta=0.1)
    losses = {
        "centre": entropy(centre, wanted["centre"], wanted["centre_weight"] * wanted["known"] * crop_weight),
        "peaks": peak_errors.sum() / centre.numel(),
        "radius": (radius_errors * wanted["radius_weight"] * crop_weight).mean(),
        "growth": entropy(growth, wanted["growth"], wanted["known"]),
        "sheet": entropy(sheet, wanted["sheet"]),
    }
    return torch.stack([weight * losses[name] for name, weight in LOSS_WEIGHTS.items()])


def distance_from_teacher(maps: torch.Tensor, teachers: torch.Tensor, targets: torch.Tensor) -> torch.Tensor:
    """The cross-entropy of a student's maps against its teacher's, weighed as that against the truth is."""
    centre, _, growth, sheet = maps.contiguous().unbind(1)
    taught_centre, _, taught_growth, taught_sheet = teachers.detach().sigmoid().unbind(1)
    entropy = functional.binary_cross_entropy_with_logits
    return (
        LOSS_WEIGHTS["centre"] * entropy(centre, taught_centre, targets[:, TARGETS.index("centre_weight")])
        + LOSS_WEIGHTS["growth"] * entropy(growth, taught_growth)
        + LOSS_WEIGHTS["sheet"] * entropy(sheet, taught_sheet)
    )


@torch.no_grad()
def mistakes(maps: torch.Tensor, targets: torch.Tensor) -> np.ndarray:
    """(crops, cells, cells) from 0 to 1: a centre far from any, a sheet in a crop with none, a sheet that is
    only glimpsed, or no centre on a colony that lies apart. One that another overlaps may be past finding."""
    wanted = dict(zip(TARGETS, targets.unbind(1), strict=True))
    centre, _, _, sheet = maps.sigmoid().unbind(1)
    has_no_sheet = wanted["sheet"].amax((1, 2), keepdim=True) == 0
    false_alarms = torch.maximum(centre * (wanted["centre"] < FAR_FROM_CENTRES), sheet * has_no_sheet).numpy()
    nearby = np.stack([cv2.dilate(crop, NEAR_A_CENTRE) for crop in centre.numpy()])
    misses = wanted["apart"].numpy() * (nearby > GLIMPSED) * (FOUND - nearby)
    sheet_area = wanted["sheet"].sum((1, 2), keepdim=True)
    seen = (sheet * wanted["sheet"]).sum((1, 2), keepdim=True) / sheet_area.clamp(min=1)
    missed_sheets = (wanted["sheet"] * (seen > GLIMPSED) * (FOUND - seen)).numpy()
    return np.maximum.reduce([false_alarms, misses, missed_sheets]) * wanted["known"].numpy()


@njit(cache=True)
def _judge_peaks(logits: np.ndarray, wanted: np.ndarray, colony: np.ndarray) -> np.ndarray:
    """(crops, cells, cells) int8: -1 on a peak that finds no colony, and 1 on each colony's highest peak,
    or on its centre if it has none. Peaks on a crop's border may be slopes, and are left out."""
    verdicts = np.zeros(logits.shape, np.int8)
    for crop in range(len(logits)):
        highest = np.full(int(colony[crop].max()) + 1, -np.inf)
        places = np.zeros((len(highest), 2), np.int64)
        for row in range(1, logits.shape[1] - 1):
            for column in range(1, logits.shape[2] - 1):
                logit, number = logits[crop, row, column], int(colony[crop, row, column])
                is_peak = (
                    logit > LEAST_PEAK
                    and logit >= logits[crop, row - 1 : row + 2, column - 1 : column + 2].max()
                )
                claim = logit if is_peak else LEAST_PEAK if wanted[crop, row, column] > 0.999 else -np.inf
                if number == 0 and is_peak:
                    verdicts[crop, row, column] = -1
                elif number > 0 and claim > highest[number]:
                    highest[number], places[number] = claim, (row, column)
        for row, column in places[highest > -np.inf]:
            verdicts[crop, row, column] = 1
    return verdicts
