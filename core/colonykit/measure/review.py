"""Whether a person should look at a region before its count is used; why, and where."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from colonykit.measure.objects import Objects
from colonykit.measure.segmentation import doubt_of
from colonykit.result import Notice, Region

# A count is good within 10% or two colonies, so the error of a lower count than this is held against this.
FEW = 20
# A count needs a review if there is this chance that it is 0, or that a 0 is wrong: growth on a control
# plate decides an experiment.
TOLERATED_CHANCE_OF_NONE, TOLERATED_CHANCE_OF_ANY = 0.1, 0.3
# Two colonies whose centres lie within about half a radius look like one. Where colonies fall at random, that
# hides this share of them for each unit of coverage.
HIDDEN = 0.2
# An outline may have this many times the area that is expected of it, and still be of one colony.
AMPLE_AREA = 2
# Where no colony says how large one is, it is taken to have this share of the region.
USUAL_AREA = 0.001
# A colony is worth a look if it puts the count off by this much, as expected; and so many are named.
WORTH_A_LOOK, MOST_NAMED = 0.1, 20
# Whatever the objects look like, these say that there is no count, or that it may be of the wrong thing.
DECISIVE = (
    "uncountable",
    "possible_lawn",
    "vessel_guessed",
    "vessel_cut",
    "vessel_skipped",
    "mask_outside_vessel",
    "grid_guessed",
    "drops_meet",
    "missing_rows",
    "unsuitable_settings",
    "unlike_lessons",
)
# The paper's grades say less than the network's confidences, so with its method these ask for a review too.
SUSPICIOUS = ("merging", "doubtful", "blur", "clipping")


@dataclass(frozen=True)
class Errors:
    """By how many colonies each cause is expected to put off the count of one region."""

    false: np.ndarray  # (K,) for each object: a colony that may be none
    rejected: np.ndarray  # (K,) what was left out and may be a colony
    clumped: np.ndarray  # (K,) room in an outline for colonies without a marker
    merged: float
    hidden: float

    @property
    def too_many(self) -> float:
        return float(self.false.sum())

    @property
    def too_few(self) -> float:
        return float(self.rejected.sum() + self.clumped.sum() + self.merged + self.hidden)

    def share_of(self, count: int) -> float:
        return (self.too_many + self.too_few) / max(count, FEW)

    @property
    def main_cause(self) -> str:
        causes = {
            "some of what was counted may be flaws": self.too_many,
            "some of what was rejected may be colonies": self.rejected.sum(),
            "some outlines have room for several colonies": self.clumped.sum(),
            "merged growth is not in the count": self.merged,
            "colonies are so dense that they hide each other": self.hidden,
        }
        return max(causes, key=causes.__getitem__)


def reviewed(
    regions: Sequence[Region], objects: Objects, warnings: Sequence[Notice], *, by_network: bool
) -> list[Region]:
    """The regions with their `review` and its reason, their likely range, and the colonies to look at."""
    codes, tolerance = DECISIVE if by_network else DECISIVE + SUSPICIOUS, objects.segmentation.tolerance
    checked = []
    for index, region in enumerate(regions):
        reasons = [
            each.message for each in warnings if each.code in codes and each.region in (None, region.name)
        ]
        if region.count is not None and not objects.segmentation.is_measured_only:
            errors = expected_errors(objects, index, region)
            if errors.share_of(region.count) > tolerance.share:
                reasons.append(errors.main_cause)
            elif doubt := _doubt_of_any_growth(objects, index):
                reasons.append(doubt)
            region = replace(
                region,
                count_low=max(region.count - round(tolerance.reach * errors.too_many), 0),
                count_high=region.count + round(tolerance.reach * errors.too_few),
                look_at=_worth_a_look(objects, errors),
            )
        checked.append(replace(region, review="yes" if reasons else "no", review_reason="; ".join(reasons)))
    return checked


def expected_errors(objects: Objects, index: int, region: Region) -> Errors:
    """Of region `index`. What a user's limits drop is no error."""
    segmentation, area = objects.segmentation, objects.shapes.area
    is_own = objects.is_present & (objects.region == index)
    is_colony = is_own & objects.is_colony
    typical_area = np.median(area[is_colony]) if is_colony.any() else USUAL_AREA * region.area_px
    room = area / np.maximum(segmentation.expected_area, typical_area) - AMPLE_AREA
    return Errors(
        false=is_colony * doubt_of(1 - segmentation.confidence),
        rejected=(is_own & ~objects.is_filtered) * segmentation.missed,
        clumped=is_colony * np.maximum(room, 0),
        merged=area[is_own & (objects.reason == "merged")].sum() / typical_area,
        hidden=HIDDEN
        * is_colony.sum()
        * area[is_colony].sum()
        / (segmentation.seeded_share * region.area_px),
    )


def _doubt_of_any_growth(objects: Objects, index: int) -> str:
    """Whether region `index` is empty or not. Flaws come in kinds, so only its surest object is asked."""
    is_own = objects.is_present & (objects.region == index) & ~objects.is_filtered
    surest = objects.segmentation.confidence[is_own].max(initial=0)
    if (is_own & objects.is_colony).any():
        return "what was counted may all be flaws" if 1 - surest > TOLERATED_CHANCE_OF_NONE else ""
    return "something that was rejected may be a colony" if surest > TOLERATED_CHANCE_OF_ANY else ""


def _worth_a_look(objects: Objects, errors: Errors) -> tuple[int, ...]:
    """The ids of colonies, the most doubtful first."""
    doubt = objects.is_colony * (errors.false + errors.rejected + errors.clumped)
    labels = np.argsort(-doubt, kind="stable")[:MOST_NAMED]
    return tuple(objects.ids[labels[doubt[labels] >= WORTH_A_LOOK]].tolist())
