"""What either method hands over to be measured."""

from dataclasses import dataclass

import numpy as np

from colonykit.compute.backend import Array

# The least and the most that a pixel's distance from the k-means boundary weighs at full size.
VOTES = (0.02, 0.3)


@dataclass(frozen=True)
class Segmentation:
    """The objects of a crop, dropped ones too. Entry k of each table is label k."""

    labels: Array  # (M, N)
    margin: Array  # (M, N) how far a pixel lies on the colonies' side of the k-means boundary
    kind: np.ndarray  # the index of its kind of colony
    confidence: np.ndarray  # 0 to 1
    reason: np.ndarray  # why it was dropped; empty for a colony
    touching: np.ndarray
    is_growth: np.ndarray  # it counts towards coverage, as a colony or not
