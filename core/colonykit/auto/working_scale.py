"""Choose the working scale and the kinds of colony from the image."""

from typing import Any

import numpy as np

from colonykit.auto.kinds import MOST_KINDS, Kind, find_kinds
from colonykit.auto.survey import Spots, survey
from colonykit.compute.backend import Array, Backend
from colonykit.vessels import Vessel
from colonykit.vessels.crop import Crop, bounds, crop_to_vessels

# Pixels across a vessel: enough for a colony of 0.4 mm in a 90 mm dish.
DIAMETER = 1024
# Pixels for all vessels together, which bounds the time that a plate of many wells takes.
MOST_PIXELS = 1600**2
# Colonies under this radius in crop pixels are too small to split, and get a finer crop ...
COARSEST = 2.9
# ... on which they have this radius, ...
FINE = 3.8
# ... but which is no more than this many times as wide.
MOST_ZOOM = 2.2
# Under this radius the survey has seen only the largest of them, and looks again.
BARELY_SEEN = 2.0


def find_scale_and_kinds(
    backend: Backend, image: Array, vessels: list[Vessel], allowed: np.ndarray | None, given: dict[str, Any]
) -> tuple[Crop, list[Kind]]:
    step = 1 / given["working_scale"] if "working_scale" in given else usual_step(vessels, image.shape[1::-1])
    crop = crop_to_vessels(backend, image, vessels, step, allowed)
    kinds = _kinds(crop, given)
    radius = min((kind.radius for kind in kinds if kind.share > 0.15), default=np.inf)
    zoom = min(FINE / radius, MOST_ZOOM, step)
    if radius < COARSEST and zoom > 1.2 and "working_scale" not in given:
        del crop
        crop = crop_to_vessels(backend, image, vessels, step / zoom, allowed)
        kinds = _kinds(crop, given) if radius < BARELY_SEEN else [kind.scaled(zoom) for kind in kinds]
    return crop, kinds


def usual_step(vessels: list[Vessel], size: tuple[int, int]) -> float:
    """The step at which the vessels of an image `size` (width, height) are first looked at."""
    low, high = bounds(vessels, size)
    diameter = float(np.median([vessel.diameter for vessel in vessels]))
    return max(1.0, diameter / DIAMETER, float(np.sqrt(np.prod(high - low) / MOST_PIXELS)))


def _kinds(crop: Crop, given: dict[str, Any]) -> list[Kind]:
    if not crop.ground.any():
        return []
    spots = _wanted(survey(crop), crop, given)
    return find_kinds(spots, crop, most=1 if "preset" in given else MOST_KINDS)


def _wanted(spots: Spots, crop: Crop, given: dict[str, Any]) -> Spots:
    """The spots of the polarity that was asked for; and of the sizes, unless that leaves none."""
    sign = {"dark": -1, "light": 1}.get(given.get("polarity", ""), 0)
    spots = spots[sign * spots.colour.sum(axis=0) >= 0]
    area = np.pi * (spots.radius * crop.step) ** 2
    fits = (area > given.get("min_area", 0) / 2) & (area < given.get("max_area", np.inf) * 2)
    return spots[fits] if fits.any() else spots
