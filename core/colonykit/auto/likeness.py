"""Whether a plate is like those that a lab's own model has learnt from."""

from collections.abc import Iterator, Sequence

import numpy as np

from colonykit.auto.drawing import Candidates
from colonykit.models.description import Look
from colonykit.result import Notice
from colonykit.vessels.crop import Crop

# Fewer colonies than this say nothing of how the plate's colonies look.
FEWEST = 3
# Of the floor's brightness: a darker channel is mostly noise.
DARK = 0.15
# A plate is like a lesson within these: the log of a channel's share of the floor; the distance of the unit
# vectors of the colonies' colours, where 1 is 60 degrees; and the factor between their radii.
LIKE_FLOOR, LIKE_COLONIES, LIKE_RADIUS = 0.2, 1.0, 3.0


def look_of(crop: Crop, candidates: Candidates, is_colony: np.ndarray) -> Look:
    floor = _as_rgb(np.log((crop.ground + DARK) / (1 + DARK)))
    if is_colony.sum() < FEWEST:
        return Look(floor, None, None)
    hue = np.broadcast_to(candidates.appearance.hue[is_colony].mean(axis=0), 3)
    log_radius = np.log(np.median(candidates.markers.radius[is_colony]) / crop.diameter)
    return Look(floor, _as_rgb(hue / (np.linalg.norm(hue) or 1)), round(float(log_radius), 3))


def unlike_lessons(look: Look, lessons: Sequence[Look]) -> Iterator[Notice]:
    """A warning, unless one of the lessons is like the plate in every way."""
    if difference := min((differences(look, lesson) for lesson in lessons), key=len, default=[]):
        message = f"the plate differs from those that the model learnt from in {' and '.join(difference)}"
        yield Notice(code="unlike_lessons", message=message)


def differences(plate: Look, lesson: Look) -> list[str]:
    found = []
    if abs(np.subtract(plate.floor, lesson.floor)).max() > LIKE_FLOOR:
        found.append("the colour of its floor")
    if plate.colonies is None or plate.log_radius is None:
        return found
    if lesson.colonies is None or lesson.log_radius is None:
        return [*found, "having colonies"]
    if np.linalg.norm(np.subtract(plate.colonies, lesson.colonies)) > LIKE_COLONIES:
        found.append("the colour of its colonies")
    if abs(plate.log_radius - lesson.log_radius) > np.log(LIKE_RADIUS):
        found.append("the size of its colonies")
    return found


def _as_rgb(colour: np.ndarray) -> tuple[float, float, float]:
    red, green, blue = np.broadcast_to(colour, 3).astype(float).round(3).tolist()
    return red, green, blue
