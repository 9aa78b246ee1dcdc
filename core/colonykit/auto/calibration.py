"""The few numbers between the networks' maps and a result, which `training/calibrate.py` fits."""

import json
from dataclasses import dataclass
from functools import cache

import numpy as np

from colonykit.auto.markers import Markers
from colonykit.auto.network import WEIGHTS
from colonykit.measure.segmentation import Tolerance
from colonykit.vessels.crop import Crop

FILE = WEIGHTS / "calibration.json"
# Between these radii, in pixels, the level at half the size comes to see a colony as well as the first.
SEEN_TWICE = (5, 12)
# No peak is taken to be nearer to 0 or 1 than this.
LEAST_CHANCE = 0.002


@dataclass(frozen=True)
class Calibration:
    coefficients: list[float]  # of a logistic regression on the `predictors`
    tolerance: Tolerance

    def confidence(self, crop: Crop, markers: Markers) -> np.ndarray:
        """(K,) the probability that each marker is on a colony; 0 for one that stands in for no peak."""
        log_odds = (predictors(crop, markers) * self.coefficients).sum(axis=1)
        return (markers.score > 0) / (1 + np.exp(-log_odds))


def predictors(crop: Crop, markers: Markers) -> np.ndarray:
    """(K, 4): 1; the log odds of a marker's peak; by how much those of the other level exceed them; and how
    far it lies within the wall, which the networks are not told."""
    chances = np.clip([markers.score, markers.second_score], LEAST_CHANCE, 1 - LEAST_CHANCE)
    first, second = np.log(chances / (1 - chances))
    is_seen_twice = np.interp(markers.radius, SEEN_TWICE, (0, 1))
    depth = np.maximum(crop.depth_at(markers.point), 0)
    return np.column_stack([np.ones(len(markers)), first, is_seen_twice * (second - first), depth**2])


@cache
def calibration_of(quality: str) -> Calibration:
    stored = json.loads(FILE.read_text("utf-8"))[quality]
    return Calibration(stored["coefficients"], Tolerance(**stored["tolerance"]))
