"""What either method hands over to be measured."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from colonykit.acc.correction import Filters
from colonykit.compute.backend import Array
from colonykit.models.description import Look
from colonykit.result import ColonyKind, Notice, View
from colonykit.vessels.crop import Crop


@dataclass(frozen=True)
class Tolerance:
    """What a method's expected error means for a count."""

    share: float  # of the count, from which on it needs a review
    reach: float  # the likely range reaches this many times that error to either side


@dataclass(frozen=True, kw_only=True)
class Segmentation:
    """The objects of a crop, dropped ones too. Entry k of each table is label k."""

    crop: Crop
    labels: Array  # (M, N)
    margin: Array  # (M, N) how far a pixel lies on the colonies' side of the k-means boundary

    kind: np.ndarray  # the index in `kinds`
    confidence: np.ndarray  # 0 to 1
    missed: np.ndarray  # how many colonies what was rejected of it may be
    expected_area: np.ndarray  # of one colony there, in pixels of the image
    reason: np.ndarray  # why it was dropped; empty for a colony
    touching: np.ndarray
    is_growth: np.ndarray  # it counts towards coverage, as a colony or not

    filters: Filters = Filters()  # still to be applied, at full size
    contrast: np.ndarray | float = 1.0  # for those filters; 1 is a typical colony
    lawn_chances: Sequence[float] = ()  # for each region, the mean probability of a sheet on its floor
    tolerance: Tolerance
    warnings: Sequence[Notice] = ()
    look: Look | None = None
    kinds: list[ColonyKind]
    views: Iterator[View]  # drawn only if they are asked for

    # A grid adds these.
    region: np.ndarray | None = None  # the index of each object's position
    is_confluent: np.ndarray | None = None  # for each position
    seeded_share: float = 1.0  # of a region, in which colonies can lie
    is_measured_only: bool = False  # as in an array, where the sizes matter and the counts do not

    def picked(self, labels: np.ndarray) -> "Segmentation":
        """With the entries of these labels in each table."""
        tables = (
            "kind",
            "confidence",
            "missed",
            "expected_area",
            "reason",
            "touching",
            "is_growth",
            "contrast",
        )
        return replace(
            self, **{name: table[labels] for name in tables if np.ndim(table := getattr(self, name))}
        )


def doubt_of(chance_of_error: np.ndarray) -> np.ndarray:
    """What each decision adds to the expected error. A slight chance counts for less than it says, since no
    network is ever quite sure of a plain colony."""
    return chance_of_error * np.minimum(2 * chance_of_error, 1)
