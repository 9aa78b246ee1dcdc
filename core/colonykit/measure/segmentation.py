"""What either method hands over to be measured."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from colonykit.acc.correction import Filters
from colonykit.compute.backend import Array
from colonykit.result import ColonyKind, View
from colonykit.vessels.crop import Crop

# No judge is ever quite sure. A smaller chance than this of being wrong is taken as none.
SETTLED = 0.25


@dataclass(frozen=True, kw_only=True)
class Segmentation:
    """The objects of a crop, dropped ones too. Entry k of each table is label k."""

    crop: Crop
    labels: Array  # (M, N)
    margin: Array  # (M, N) how far a pixel lies on the colonies' side of the k-means boundary

    kind: np.ndarray  # the index in `kinds`
    confidence: np.ndarray  # 0 to 1
    doubt: np.ndarray  # the expected number of wrong decisions within it
    reason: np.ndarray  # why it was dropped; empty for a colony
    touching: np.ndarray
    is_growth: np.ndarray  # it counts towards coverage, as a colony or not

    filters: Filters = Filters()  # still to be applied, at full size
    contrast: np.ndarray | float = 1.0  # for those filters; 1 is a typical colony
    lawn_chances: Sequence[float] = ()  # for each region, the mean probability of a sheet on its floor
    kinds: list[ColonyKind]
    views: Iterator[View]  # drawn only if they are asked for


def doubt_of(confidence: np.ndarray) -> np.ndarray:
    """The chance that each object was put on the wrong side of the line between colony and not."""
    chance = np.minimum(confidence, 1 - confidence)
    return np.where(chance < SETTLED, 0, chance)
