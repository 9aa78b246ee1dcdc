"""The height from which a fitted network's peak is a colony. A short fit leaves its peaks too low or high."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from colonykit.images.limits import Limits
from colonykit.learning.matching import discs_of
from colonykit.learning.studying import Study, count
from colonykit.models.model import Model, model_of

# The shifts of the log odds that are tried.
INTERCEPTS = np.linspace(-1.5, 1.5, 31)
# A shift of 1 must bring the count nearer to the marks by this many times the root of their number.
COST_OF_SHIFTING = 0.5


def fitted_intercept(model: Model, studies: Sequence[Study], limits: Limits) -> float:
    """With which the model counts about as many colonies on the lessons as they have marks."""
    thresholds = replace(model.description.thresholds, intercept=float(INTERCEPTS.max()))
    lenient = model_of(replace(model.description, thresholds=thresholds), model.network)
    confidences = []
    for each in studies:
        colonies = count(each.lesson, limits, lenient).colonies
        is_checked = each.lesson.is_checked(discs_of(colonies)[:, :2])
        confidences += [
            colony.confidence for colony, checked in zip(colonies, is_checked, strict=True) if checked
        ]

    least_confidences = 1 / (1 + np.exp(INTERCEPTS - INTERCEPTS.max()))
    counts = (np.array(confidences)[:, None] >= least_confidences).sum(axis=0)
    marks = sum(len(each.lesson.marks) for each in studies)
    costs = abs(counts - marks) / np.sqrt(max(marks, 1)) + COST_OF_SHIFTING * abs(INTERCEPTS)
    return round(float(INTERCEPTS[costs.argmin()]), 1)
