"""Count a lesson with the shipped networks, and learn from that where its colonies end and where they err."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from colonykit import pipeline
from colonykit.auto.detector import detector_of
from colonykit.auto.pipeline import segment_by_network
from colonykit.compute.backend import load_backend
from colonykit.compute.stages import Stages
from colonykit.errors import LearningError
from colonykit.images.limits import Limits
from colonykit.images.sources import naming, sha256
from colonykit.learning.lessons import Lesson, lie_within
from colonykit.learning.matching import discs_of, matches
from colonykit.learning.parts import Part, Truth, crop_and_sizes, part_of
from colonykit.learning.sizing import outlined
from colonykit.models.description import Look
from colonykit.models.model import Model
from colonykit.params import Params, given
from colonykit.result import Colony, Rejected, Result
from colonykit.subject import Subject, find_subject

# A mark may be off by this many pixels of the working scale, however small its colony.
LEAST_REACH = 3.0
# A person did not judge what their own limits dropped, nor merged growth in which they marked nothing.
DROPPED_BY_LIMITS, MERGED = ("small", "large"), "merged"


@dataclass(frozen=True)
class Study:
    lesson: Lesson  # Its marks all have radii, and lie in its vessels.
    sha256: str  # of its pixels
    size: tuple[int, int]  # width and height
    least_reach: float  # in pixels of the image
    parts: list[Part]
    found: np.ndarray  # (D, 3) the colonies that the shipped networks count


def study(lesson: Lesson, limits: Limits) -> Study:
    result, subject, settings = count(lesson, limits), _subject(lesson, limits), given(lesson.params)
    if (lesson.marks[:, :2] < -1).any() or (lesson.marks[:, :2] > subject.picture.size).any():
        size = f"{result.width} x {result.height} pixels"
        raise LearningError(f"{lesson.name}: some of its marks lie outside the image, which has {size}")
    least_reach, found = LEAST_REACH / result.params["working_scale"], discs_of(result.colonies)
    marks, outlines = _on_outlines(lesson.marks, result, least_reach)
    mistakes = _mistakes(marks, found[lesson.is_checked(found[:, :2])], least_reach)
    unchecked = [*lesson.unchecked, *_unjudged(result.rejected, marks)]

    parts, taken = [], np.zeros(len(marks), bool)
    for unit in subject.units():
        vessels = [vessel.outline for vessel in unit.vessels]
        own = np.flatnonzero(lie_within(marks, vessels))
        crop, marks[own] = crop_and_sizes(subject, unit, marks[own], settings.get("working_scale"))
        own_mistakes = np.nan_to_num(mistakes[lie_within(mistakes, vessels)], nan=least_reach)
        truth = Truth(marks[own], [outlines[index] for index in own], unchecked, own_mistakes)
        parts.append(part_of(crop, truth, settings["target"]))
        taken[own] = True
    digest = sha256(np.ascontiguousarray(subject.picture.pixels).data)
    return Study(replace(lesson, marks=marks[taken]), digest, subject.picture.size, least_reach, parts, found)


def count(lesson: Lesson, limits: Limits, model: Model | None = None) -> Result:
    """With the shipped networks, or else with the `model`."""
    with naming(lesson.image):
        return pipeline.run(
            lesson.image,
            _params(lesson, model),
            load_backend("cpu"),
            model=model,
            mask=lesson.mask,
            page=lesson.page,
            limits=limits,
            texture=False,
            barcodes=False,
        )


def looks_of(lesson: Lesson, limits: Limits, model: Model) -> list[Look]:
    """How each of its parts looks to the model, which will compare other plates with that."""
    subject, settings, detector = _subject(lesson, limits), given(_params(lesson, model)), detector_of(model)
    counts = (
        segment_by_network(
            load_backend("cpu"), subject.picture, subject.image, unit, detector, settings, limits, Stages()
        )
        for unit in subject.units()
    )
    return [each.look for each in counts if each.look]


def _params(lesson: Lesson, model: Model | None) -> Params:
    if model is None:
        return replace(lesson.params, model=None)
    return replace(lesson.params, quality=None, model=model.sha256)


def _subject(lesson: Lesson, limits: Limits) -> Subject:
    settings = given(lesson.params)
    return find_subject(
        lesson.image, settings, load_backend("cpu"), lesson.mask, lesson.page, limits, Stages()
    )


def _on_outlines(
    marks: np.ndarray, result: Result, least_reach: float
) -> tuple[np.ndarray, list[np.ndarray | None]]:
    """Each mark whose colony the count has outlined takes that outline, and its centre and radius."""
    rejected = [each for each in result.rejected if each.reason not in (*DROPPED_BY_LIMITS, MERGED)]
    objects: list[Colony | Rejected] = [*result.colonies, *rejected]
    own = outlined(marks, objects, least_reach)
    moved = marks.astype(float)
    moved[own >= 0] = discs_of(objects)[own[own >= 0]]
    return moved, [objects[index].outline if index >= 0 else None for index in own]


def _unjudged(rejected: Sequence[Rejected], marks: np.ndarray) -> list[np.ndarray]:
    return [
        each.outline
        for each in rejected
        if each.reason in DROPPED_BY_LIMITS
        or (each.reason == MERGED and not lie_within(marks, [each.outline]).any())
    ]


def _mistakes(marks: np.ndarray, found: np.ndarray, least_reach: float) -> np.ndarray:
    """(K, 3) the marks that were missed, and the colonies that have no mark."""
    own = matches(marks, found, least_reach)
    return np.vstack([marks[own < 0], np.delete(found, own[own >= 0], axis=0)])
