"""The maps that the network should give for a crop, and how much each cell of them matters."""

from typing import NamedTuple

import numpy as np
import torch
from numba import njit

from colonykit.auto.network import CELL

# The sigma of a colony's peak, in pixels, is this much plus this share of its radius.
LEAST_SIGMA, SIGMA_PER_RADIUS = 1.0, 0.18
# It is at most this share of the way to the next colony, so that a valley parts the two.
SIGMA_PER_GAP = 0.28
# A peak with this sigma, in cells, has weight 1. A wider one weighs less, lest it outweigh many narrow ones.
USUAL_SIGMA, MOST_WEIGHT = 1.6, 1.5
# A colony's core is where its peak is higher than this.
CORE_HEIGHT = 0.3


class Targets(NamedTuple):
    """Each is (crops, cells, cells)."""

    owner: torch.Tensor  # in a colony's core, the flat index of its middle cell; elsewhere a cell's own
    centre: torch.Tensor
    centre_weight: torch.Tensor
    log_radius: torch.Tensor
    radius_weight: torch.Tensor
    growth: torch.Tensor
    sheet: torch.Tensor
    known: torch.Tensor  # 0 where there may be a colony without a mark


def draw_peaks(
    side: int, places: np.ndarray, radii: np.ndarray, gaps: np.ndarray
) -> tuple[torch.Tensor, np.ndarray]:
    """For a crop of `side` pixels: the four targets from `centre` on in 16 bits, and `owner`.

    The colonies are at (K, 2) x and y, and `gaps` pixels from their nearest neighbours.
    """
    cells = side // CELL
    peaks = np.zeros((4, cells, cells), np.float32)
    owners = np.arange(cells**2, dtype=np.int16).reshape(cells, cells)
    in_view = (abs(places - side / 2) < side / 2 + radii[:, None] + 4).all(axis=1)
    _draw(peaks, owners, places[in_view], radii[in_view], gaps[in_view])
    return torch.from_numpy(peaks).half(), owners


@njit(cache=True)
def _draw(
    peaks: np.ndarray, owners: np.ndarray, places: np.ndarray, radii: np.ndarray, gaps: np.ndarray
) -> None:
    """Give each colony a Gaussian that is 1 in its nearest cell."""
    centre, centre_weight, log_radius, radius_weight = peaks
    centre_weight[:] = 1
    cells = len(centre)
    for k, radius in enumerate(radii):
        narrowed = max(SIGMA_PER_GAP * gaps[k], LEAST_SIGMA)
        # From here on, lengths are in cells.
        sigma = min(LEAST_SIGMA + SIGMA_PER_RADIUS * radius, narrowed) / CELL
        x, y = (places[k] - 0.5) / CELL
        middle = min(max(round(y), 0), cells - 1) * cells + min(max(round(x), 0), cells - 1)
        weight = min((USUAL_SIGMA / sigma) ** 1.3, MOST_WEIGHT)
        nearest = (x - round(x)) ** 2 + (y - round(y)) ** 2
        reach = 3.5 * sigma + 1
        for row in range(max(int(y - reach), 0), min(int(y + reach) + 1, cells)):
            for column in range(max(int(x - reach), 0), min(int(x + reach) + 1, cells)):
                height = np.exp((nearest - (column - x) ** 2 - (row - y) ** 2) / (2 * sigma**2))
                if height > centre[row, column]:
                    centre[row, column] = height
                    centre_weight[row, column] = 1 + (weight - 1) * min(20 * height, 1)
                    log_radius[row, column] = np.log(radius)
                    radius_weight[row, column] = height**2 / sigma**2
                    if height > CORE_HEIGHT:
                        owners[row, column] = middle
