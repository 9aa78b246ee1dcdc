"""The maps that the network should give for a crop, and how much each cell of them matters."""

import cv2
import numpy as np
from numba import njit

TARGETS = (
    "centre",
    "centre_weight",
    "log_radius",
    "radius_weight",
    "colony",
    "apart",
    "growth",
    "sheet",
    "known",
)
# The sigma of a colony's peak, in pixels, is this much plus this share of its radius.
LEAST_SIGMA, SIGMA_PER_RADIUS = 1.0, 0.18
# It is at most this share of the way to the next colony, so that a valley parts the two.
SIGMA_PER_GAP = 0.28
# A peak with this sigma, in cells, has weight 1. A wider one weighs less, lest it outweigh many narrow ones.
USUAL_SIGMA, MOST_WEIGHT = 1.6, 1.5
# `colony` holds a colony's number, from 1, where its peak is higher than this.
CORE_HEIGHT = 0.3
# `apart` is 1 in the middle cell of a colony with no other centre within this many of its radii.
APART = 1.2


def draw_targets(
    places: np.ndarray, radii: np.ndarray, growth: np.ndarray, sheet: np.ndarray, known: np.ndarray
) -> np.ndarray:
    """(len(TARGETS), M / 2, N / 2) float32, from colonies at (K, 2) x and y, and three (M, N) masks."""
    shares = [cv2.resize(mask.astype(np.float32), None, fx=0.5, fy=0.5) for mask in (growth, sheet, known)]
    peaks = np.zeros((len(TARGETS) - len(shares), *shares[0].shape), np.float32)
    in_view = (abs(places - len(growth) / 2) < len(growth) / 2 + radii[:, None] + 4).all(axis=1)
    _draw_peaks(peaks, places[in_view], radii[in_view])
    return np.concatenate([peaks, shares])


@njit(cache=True)
def _draw_peaks(peaks: np.ndarray, places: np.ndarray, radii: np.ndarray) -> None:
    """Give each colony a Gaussian that is 1 in its nearest cell."""
    centre, centre_weight, log_radius, radius_weight, colony, apart = peaks
    centre_weight[:] = 1
    for k, radius in enumerate(radii):
        gaps = np.hypot(places[:, 0] - places[k, 0], places[:, 1] - places[k, 1])
        gaps[k] = np.inf
        narrowed = max(SIGMA_PER_GAP * gaps.min(), LEAST_SIGMA)
        # From here on, lengths are in cells.
        sigma = min(LEAST_SIGMA + SIGMA_PER_RADIUS * radius, narrowed) / 2
        x, y = (places[k] - 0.5) / 2
        weight = min((USUAL_SIGMA / sigma) ** 1.3, MOST_WEIGHT)
        nearest = (x - round(x)) ** 2 + (y - round(y)) ** 2
        reach = 3.5 * sigma + 1
        for row in range(max(int(y - reach), 0), min(int(y + reach) + 1, len(centre))):
            for column in range(max(int(x - reach), 0), min(int(x + reach) + 1, len(centre))):
                height = np.exp((nearest - (column - x) ** 2 - (row - y) ** 2) / (2 * sigma**2))
                if height > centre[row, column]:
                    centre[row, column] = height
                    centre_weight[row, column] = 1 + (weight - 1) * min(20 * height, 1)
                    log_radius[row, column] = np.log(radius)
                    radius_weight[row, column] = height**2 / sigma**2
                    colony[row, column] = k + 1 if height > CORE_HEIGHT else 0
                    apart[row, column] = height > 0.999 and gaps.min() > APART * radius
