"""Turn a lesson into plates that crops can be cut from, at the scale at which it would be counted."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace

import cv2
import numpy as np

from colonykit import pipeline
from colonykit.auto.inference import scene_of, step_for, usual_and_least_step
from colonykit.auto.markers import Markers
from colonykit.compute.backend import load_backend
from colonykit.compute.stages import Stages
from colonykit.errors import LearningError
from colonykit.fitting.sources import AREA_RADIUS, Source, prepare
from colonykit.images.limits import Limits
from colonykit.images.sources import naming
from colonykit.learning.lessons import Lesson
from colonykit.learning.matching import discs_of, matches
from colonykit.learning.sizing import outlined, with_radii
from colonykit.models.model import Model
from colonykit.params import given
from colonykit.result import Colony, Rejected, Result
from colonykit.subject import Subject, find_subject
from colonykit.synthetic import Plate
from colonykit.synthetic.sampling.examples import Example
from colonykit.vessels.crop import Crop, crop_to_vessels
from colonykit.vessels.plate_layout import Layout

# A mark may be off by this many pixels of the working scale, however small its colony.
LEAST_REACH = 3.0
# A person did not judge what their own limits dropped, nor merged growth in which they marked nothing.
UNJUDGED = ("small", "large", "merged")
# Crops that may fall anywhere are aimed at a grid with so many pixels between its points.
ANYWHERE = 32


@dataclass(frozen=True)
class Study:
    lesson: Lesson  # Its marks all have radii.
    sha256: str  # of its pixels
    least_reach: float  # in pixels of the image
    sources: list[Source]  # one for each dish, flask or plate of wells
    found: np.ndarray  # (D, 3) the colonies that the shipped networks count


def count(lesson: Lesson, limits: Limits, model: Model | None = None) -> Result:
    """With the shipped networks, or else with the `model`."""
    params = replace(lesson.params, model=None)
    if model is not None:
        params = replace(params, quality=None, min_confidence=None, model=model.sha256)
    options = {"model": model, "mask": lesson.mask, "page": lesson.page, "limits": limits, "texture": False}
    with naming(lesson.image):
        return pipeline.run(lesson.image, params, load_backend("cpu"), **options)  # type: ignore[arg-type]


def study(lesson: Lesson, limits: Limits) -> Study:
    result = count(lesson, limits)
    if (lesson.marks[:, :2] < -1).any() or (lesson.marks[:, :2] > (result.width, result.height)).any():
        size = f"{result.width} x {result.height} pixels"
        raise LearningError(f"{lesson.name}: some of its marks lie outside the image, which has {size}")
    settings = given(lesson.params)
    subject = find_subject(
        lesson.image, settings, load_backend("cpu"), lesson.mask, lesson.page, limits, Stages()
    )
    least_reach = LEAST_REACH / result.params["working_scale"]
    objects = [*result.colonies, *(each for each in result.rejected if each.reason not in UNJUDGED)]
    own = outlined(lesson.marks, objects, least_reach)
    marks = lesson.marks.copy()
    marks[own >= 0] = discs_of(objects)[own[own >= 0]]
    outlines = [objects[index].outline if index >= 0 else None for index in own]

    unchecked = [*lesson.unchecked, *_unjudged(result.rejected, marks)]
    sources = []
    for unit in subject.units():
        is_own = _is_within(unit, marks)
        crop = _at_working_scale(subject, unit, marks, is_own, settings.get("working_scale"))
        drawn = [outlines[index] for index in np.flatnonzero(is_own)]
        example = _example(crop, marks[is_own], drawn, unchecked, settings["target"])
        mistakes = _mistakes(result.colonies, marks, least_reach)
        sources.append(_source(crop, example, mistakes[_is_within(unit, mistakes)]))
    is_sized = ~np.isnan(marks[:, 2])  # The rest lie in no vessel.
    sha256 = hashlib.sha256(np.ascontiguousarray(subject.picture.pixels).data).hexdigest()
    return Study(
        replace(lesson, marks=marks[is_sized]), sha256, least_reach, sources, discs_of(result.colonies)
    )


def _is_within(unit: Layout, discs: np.ndarray) -> np.ndarray:
    points = discs[:, :2] @ (1, 1j)
    return np.any([_holds(vessel.outline, points) for vessel in unit.vessels], axis=0)


def _holds(outline: np.ndarray, points: np.ndarray) -> np.ndarray:
    outline = outline.astype(np.float32)
    return np.array([cv2.pointPolygonTest(outline, (z.real, z.imag), False) >= 0 for z in points], bool)


def _unjudged(rejected: Sequence[Rejected], marks: np.ndarray) -> list[np.ndarray]:
    points = marks[:, :2] @ (1, 1j)
    dropped = [each for each in rejected if each.reason in UNJUDGED]
    return [
        each.outline for each in dropped if each.reason != "merged" or not _holds(each.outline, points).any()
    ]


def _mistakes(colonies: Sequence[Colony], marks: np.ndarray, least_reach: float) -> np.ndarray:
    """(K, 3) the marks that were missed, and the colonies that have no mark."""
    discs = discs_of(colonies)
    found = matches(marks, discs, least_reach)
    return np.vstack([marks[found < 0], np.delete(discs, found[found >= 0], axis=0)])


def _at_working_scale(
    subject: Subject, unit: Layout, marks: np.ndarray, is_own: np.ndarray, working_scale: float | None
) -> Crop:
    """The crop that a count would end with, had it seen the marked colonies. It fills in their radii."""
    backend = load_backend("cpu")
    usual_step, least_step = usual_and_least_step(unit, subject.picture.size)
    crop = crop_to_vessels(backend, subject.image, unit, 1 / working_scale if working_scale else usual_step)
    discs = with_radii(_in_crop(crop, marks[is_own]), _as_image(crop))
    marks[is_own, 2] = crop.step * discs[:, 2]
    sure = np.ones(len(discs))
    step = step_for(Markers(discs[:, :2] @ (1, 1j), discs[:, 2], sure, sure), crop.step, least_step)
    return crop_to_vessels(backend, subject.image, unit, step) if step and not working_scale else crop


def _in_crop(crop: Crop, points: np.ndarray) -> np.ndarray:
    """(K, 2) x and y of the image, or (K, 3) with radii, in pixels of the crop."""
    places = (points[:, :2] + 0.5 - crop.origin) / crop.step - 0.5
    return np.column_stack([places, points[:, 2:] / crop.step])


def _as_image(crop: Crop) -> np.ndarray:
    """(M, N, 3) uint8, with the brightest pixel as white."""
    planes = np.broadcast_to(crop.planes, (3, *crop.shape))
    return cv2.convertScaleAbs(np.dstack(planes).clip(min=0), alpha=255 / crop.white)


def _example(
    crop: Crop,
    marks: np.ndarray,
    outlines: Sequence[np.ndarray | None],
    unchecked: Sequence[np.ndarray],
    target: str,
) -> Example:
    """A colony covers its outline, or else its disc."""
    discs = _in_crop(crop, marks)
    discs[:, :2] = discs[:, :2].clip(0, np.subtract(crop.shape[::-1], 1))
    growth, unsure = np.zeros((2, *crop.shape), np.uint8)
    for (x, y, radius), outline in zip(discs.tolist(), outlines, strict=True):
        if outline is None:
            cv2.circle(growth, (round(x), round(y)), round(radius), 1, cv2.FILLED)
        else:
            cv2.fillPoly(growth, [_in_crop(crop, outline).round().astype(np.int32)], 1)
    for outline in unchecked:
        cv2.fillPoly(unsure, [_in_crop(crop, outline).round().astype(np.int32)], 1)
    walls = tuple(vessel.outline for vessel in crop.vessels if vessel.has_wall)
    plate = Plate(_as_image(crop), discs, growth, (len(discs),), np.zeros(crop.shape, bool), walls)
    outside_mask = (crop.region_labels == 0) & crop.is_masked
    return Example(plate, target, (unsure > 0) | outside_mask)


def _source(crop: Crop, example: Example, mistakes: np.ndarray) -> Source:
    source = prepare(example)
    rows, columns = np.nonzero(crop.region_labels[::ANYWHERE, ::ANYWHERE])
    anywhere = np.column_stack([ANYWHERE * columns, ANYWHERE * rows, np.full(len(rows), AREA_RADIUS)])
    places = source.places | {"mistake": _in_crop(crop, mistakes), "anywhere": anywhere}
    return replace(source, places=places, scene=scene_of(crop, example.target))
