"""The few numbers between the networks' maps and a result, which `training/calibrate.py` fits."""

import json
from dataclasses import dataclass
from functools import cache

import numpy as np

from colonykit.auto.drawing import Candidates
from colonykit.auto.network import WEIGHTS
from colonykit.measure.segmentation import Tolerance
from colonykit.vessels.crop import Crop

FILE = WEIGHTS / "calibration.json"
# Between these radii, in pixels, the level at half the size comes to see a colony as well as the first.
SEEN_TWICE = (5, 12)
# No peak is taken to be nearer to 0 or 1 than this.
LEAST_CHANCE = 0.002
# A piece says no more by having under a seventh of its disc's area, or over four thirds of it.
LOG_FILLS = (-2.0, 0.3)


@dataclass(frozen=True)
class Calibration:
    coefficients: list[float]  # of a logistic regression on the `predictors`
    tolerance: Tolerance

    def confidence(self, crop: Crop, candidates: Candidates) -> np.ndarray:
        """(K,) the probability that each piece is a colony; 0 for one without a peak."""
        log_odds = (predictors(crop, candidates) * self.coefficients).sum(axis=1)
        return (candidates.markers.score > 0) / (1 + np.exp(-log_odds))


def predictors(crop: Crop, candidates: Candidates) -> np.ndarray:
    """(K, 5): 1; the log odds of a piece's peak; by how much those of the other level exceed them; how far it
    lies within the wall, which the networks are not told; and how well it fills the disc that they saw."""
    markers = candidates.markers
    chances = np.clip([markers.score, markers.second_score], LEAST_CHANCE, 1 - LEAST_CHANCE)
    first, second = np.log(chances / (1 - chances))
    second_opinion = np.interp(markers.radius, SEEN_TWICE, (0, 1)) * (second - first)
    depth = np.maximum(crop.depth_at(markers.point), 0)
    log_fill = np.log(candidates.pieces.shapes.area / (np.pi * markers.radius**2)).clip(*LOG_FILLS)
    return np.column_stack([np.ones(len(markers)), first, second_opinion, depth**2, log_fill])


@cache
def calibration_of(quality: str) -> Calibration:
    stored = json.loads(FILE.read_text("utf-8"))[quality]
    return Calibration(stored["coefficients"], Tolerance(**stored["tolerance"]))
