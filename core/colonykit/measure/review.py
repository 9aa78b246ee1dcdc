"""Whether a person should look at a region before its count is used, and why."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from colonykit.measure.objects import Objects
from colonykit.result import Notice, Region

# A count needs a review if its expected error is over this share of it, and over this many colonies.
TOLERATED_SHARE, TOLERATED_COLONIES = 0.085, 1.0
# So does a count of which there is this chance that it is 0: growth on a control plate decides an experiment.
TOLERATED_CHANCE_OF_NONE = 0.05
# Two colonies whose centres lie within about half a radius look like one. Where colonies fall at random, that
# hides this share of them for each unit of coverage.
HIDDEN = 0.2
# A colony that is missed weighs this many times more where none is counted.
ZERO_WEIGHT = 2.0
# Where no colony says how large one is, it is taken to have this share of the region.
USUAL_AREA = 0.001
# Whatever the objects look like, these say that there is no count, or that it may be of the wrong area.
DECISIVE = (
    "uncountable",
    "possible_lawn",
    "vessel_guessed",
    "vessel_cut",
    "vessel_skipped",
    "mask_outside_vessel",
)
# The paper's grades say less than the judge's confidences, so with its method these ask for a review too.
SUSPICIOUS = ("merging", "doubtful", "blur", "clipping")


def reviewed(
    regions: Sequence[Region], objects: Objects, warnings: Sequence[Notice], *, has_judge: bool
) -> list[Region]:
    """The counted regions with their `review` and its reason."""
    codes = DECISIVE if has_judge else DECISIVE + SUSPICIOUS
    checked = []
    for index, region in enumerate(regions):
        decisive = [
            notice for notice in warnings if notice.code in codes and notice.region in (None, region.name)
        ]
        reasons = [notice.message for notice in decisive]
        errors = _expected_errors(objects, index, region)
        if region.count is not None and sum(errors.values()) > max(
            TOLERATED_SHARE * region.count, TOLERATED_COLONIES
        ):
            reasons.append(max(errors, key=errors.__getitem__))
        elif region.count and _chance_of_none(objects, index) > TOLERATED_CHANCE_OF_NONE:
            reasons.append("what was counted may all be flaws")
        checked.append(replace(region, review="yes" if reasons else "no", review_reason="; ".join(reasons)))
    return checked


def _chance_of_none(objects: Objects, index: int) -> float:
    """That no object of region `index` is a colony. Flaws come in kinds, so only the surest one is asked."""
    is_judged_colony = objects.is_present & (objects.region == index) & (objects.segmentation.reason == "")
    return 1 - float(objects.segmentation.confidence[is_judged_colony].max())


def _expected_errors(objects: Objects, index: int, region: Region) -> dict[str, float]:
    """For each cause, by how many colonies it is expected to put off the count of region `index`."""
    area = objects.shapes.area
    is_own = objects.is_present & (objects.region == index)
    colony_areas = area[is_own & objects.is_colony]
    typical_area = np.median(colony_areas) if len(colony_areas) else USUAL_AREA * region.area_px
    undecided = objects.segmentation.doubt[is_own & ~objects.is_filtered].sum()
    if not len(colony_areas):  # A false 0 is the worst answer, so here the slightest chances add up.
        undecided = ZERO_WEIGHT * objects.segmentation.confidence[is_own & ~objects.is_filtered].sum()
    unsplit = area[is_own & (objects.reason == "merged")].sum() / typical_area
    hidden = HIDDEN * len(colony_areas) * colony_areas.sum() / region.area_px
    return {
        "many objects may be a colony or not, or one or two": undecided,
        "merged growth is not in the count": unsplit,
        "colonies are so dense that they hide each other": hidden,
    }
