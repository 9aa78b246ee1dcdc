"""Choose the working scale and the kinds of colony from the image."""

from typing import Any

import numpy as np

from colonykit.compute.backend import Array, Backend
from colonykit.method.canvas import Canvas, stretch, usual_step
from colonykit.method.kinds import MOST_KINDS, Kind, find_kinds
from colonykit.method.survey import Spots, survey
from colonykit.vessels import Vessel

# Colonies under this radius in canvas pixels are too small to split, and get a finer canvas ...
COARSEST = 2.9
# ... on which they have this radius, ...
FINE = 3.8
# ... but which is no more than this many times as wide.
MOST_ZOOM = 2.2
# Under this radius the survey has seen only the largest of them, and looks again.
BARELY_SEEN = 2.0


def scout(
    backend: Backend, image: Array, vessels: list[Vessel], allowed: np.ndarray | None, given: dict[str, Any]
) -> tuple[Canvas, list[Kind]]:
    step = 1 / given["working_scale"] if "working_scale" in given else usual_step(vessels, image.shape[1::-1])
    canvas = stretch(backend, image, vessels, step, allowed)
    kinds = _kinds(canvas, given)
    radius = min((kind.radius for kind in kinds if kind.share > 0.15), default=np.inf)
    zoom = min(FINE / radius, MOST_ZOOM, step)
    if radius < COARSEST and zoom > 1.2 and "working_scale" not in given:
        del canvas
        canvas = stretch(backend, image, vessels, step / zoom, allowed)
        kinds = _kinds(canvas, given) if radius < BARELY_SEEN else [kind.scaled(zoom) for kind in kinds]
    return canvas, kinds


def _kinds(canvas: Canvas, given: dict[str, Any]) -> list[Kind]:
    if not canvas.ground.any():
        return []
    spots = _wanted(survey(canvas), canvas, given)
    return find_kinds(spots, canvas, most=1 if "preset" in given else MOST_KINDS)


def _wanted(spots: Spots, canvas: Canvas, given: dict[str, Any]) -> Spots:
    """The spots of the polarity that was asked for; and of the sizes, unless that leaves none."""
    sign = {"dark": -1, "light": 1}.get(given.get("polarity", ""), 0)
    spots = spots[sign * spots.colour.sum(axis=0) >= 0]
    area = np.pi * (spots.radius * canvas.step) ** 2
    fits = (area > given.get("min_area", 0) / 2) & (area < given.get("max_area", np.inf) * 2)
    return spots[fits] if fits.any() else spots
