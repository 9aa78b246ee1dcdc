"""A dish, a flask or a plate of wells from a lesson, at the scale at which a count would see it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import cv2
import numpy as np

from colonykit.auto.inference import scene_of, step_for, usual_and_least_step
from colonykit.auto.markers import Markers
from colonykit.compute.backend import load_backend
from colonykit.fitting.sources import AREA_RADIUS, Source, prepare
from colonykit.learning.sizing import with_radii
from colonykit.subject import Subject
from colonykit.synthetic import Plate
from colonykit.synthetic.sampling.examples import Example
from colonykit.vessels.crop import Crop, crop_to_vessels
from colonykit.vessels.plate_layout import Layout

# Crops that may fall anywhere are aimed at a grid with so many pixels between its points.
ANYWHERE = 32


@dataclass(frozen=True)
class Truth:
    """What is known of one part, in pixels of the image."""

    marks: np.ndarray  # (K, 3) x, y and radius
    outlines: Sequence[np.ndarray | None]  # for each mark, where a count has drawn it well
    unchecked: Sequence[np.ndarray]  # outlines
    mistakes: np.ndarray  # (F, 3) what the shipped networks miss, or count falsely


@dataclass(frozen=True)
class Part:
    source: Source
    left: float  # the column of the image at which it starts
    step: float  # pixels of the image to one of its own

    def column_of(self, x: float) -> float:
        return (x + 0.5 - self.left) / self.step - 0.5


def crop_and_sizes(
    subject: Subject, unit: Layout, marks: np.ndarray, working_scale: float | None
) -> tuple[Crop, np.ndarray]:
    """The crop that a count would end with, had it seen the marked colonies; and the marks, with radii."""
    backend = load_backend("cpu")
    usual_step, least_step = usual_and_least_step(unit, subject.picture.size)
    crop = crop_to_vessels(backend, subject.image, unit, 1 / working_scale if working_scale else usual_step)
    discs = with_radii(_in_crop(crop, marks), _as_image(crop))
    sized, sure = np.column_stack([marks[:, :2], crop.step * discs[:, 2]]), np.ones(len(discs))
    better_step = step_for(Markers(discs[:, :2] @ (1, 1j), discs[:, 2], sure, sure), crop.step, least_step)
    if better_step and not working_scale:
        crop = crop_to_vessels(backend, subject.image, unit, better_step)
    return crop, sized


def part_of(crop: Crop, truth: Truth, target: str) -> Part:
    source = prepare(_example(crop, truth, target))
    rows, columns = np.nonzero(crop.region_labels[::ANYWHERE, ::ANYWHERE])
    anywhere = np.column_stack([ANYWHERE * columns, ANYWHERE * rows, np.full(len(rows), AREA_RADIUS)])
    places = source.places | {"mistake": _in_crop(crop, truth.mistakes), "anywhere": anywhere}
    return Part(replace(source, places=places, scene=scene_of(crop, target)), crop.origin[0], crop.step)


def _example(crop: Crop, truth: Truth, target: str) -> Example:
    """A colony covers its outline, or else its disc."""
    discs = _in_crop(crop, truth.marks)
    discs[:, :2] = discs[:, :2].clip(0, np.subtract(crop.shape[::-1], 1))
    growth, unsure = np.zeros((2, *crop.shape), np.uint8)
    for (x, y, radius), outline in zip(discs.tolist(), truth.outlines, strict=True):
        if outline is None:
            cv2.circle(growth, (round(x), round(y)), round(radius), 1, cv2.FILLED)
        else:
            cv2.fillPoly(growth, [_in_crop(crop, outline).round().astype(np.int32)], 1)
    for outline in truth.unchecked:
        cv2.fillPoly(unsure, [_in_crop(crop, outline).round().astype(np.int32)], 1)
    walls = tuple(vessel.outline for vessel in crop.vessels if vessel.has_wall)
    plate = Plate(_as_image(crop), discs, growth, (len(discs),), np.zeros(crop.shape, bool), walls)
    # A neighbour's colonies may show in the crop's corners, and a mask may leave out some of its own.
    return Example(plate, target, (unsure > 0) | (crop.region_labels == 0))


def _in_crop(crop: Crop, points: np.ndarray) -> np.ndarray:
    """(K, 2) x and y of the image, or (K, 3) with radii, in pixels of the crop."""
    places = (points[:, :2] + 0.5 - crop.origin) / crop.step - 0.5
    return np.column_stack([places, points[:, 2:] / crop.step])


def _as_image(crop: Crop) -> np.ndarray:
    """(M, N, 3) uint8, with the brightest pixel as white."""
    planes = np.broadcast_to(crop.planes, (3, *crop.shape))
    return cv2.convertScaleAbs(np.dstack(list(planes)).clip(min=0), alpha=255 / crop.white)
