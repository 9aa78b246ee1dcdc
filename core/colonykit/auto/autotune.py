"""ACC's parameters for one kind of colony: those that were given, and the rest from its markers."""

from typing import Any

import numpy as np

from colonykit.acc.correction import Filters
from colonykit.acc.tuning import Tuning, in_planes
from colonykit.auto.kinds import Kind
from colonykit.params import NO_LARGEST, PRESETS


def tune(kind: Kind, given: dict[str, Any], step: float) -> Tuning:
    """In pixels of a crop that was shrunk by `step`."""
    chosen = {
        "plane": "auto",
        "polarity": kind.polarity,
        "background_radius": 3 * kind.largest,  # The disc must not fit into a clump.
        "plane_sigma": max(0.6, 0.06 * kind.smallest),
        "relief_sigma": max(0.8, 0.15 * kind.smallest),
    }
    # The area membership grades splits. Sizes that were given only filter the result, and stay out of it.
    plateau = {"min_area": np.pi * (0.3 * kind.smallest) ** 2, "max_area": np.pi * (2 * kind.largest) ** 2}
    return Tuning.of(chosen | in_planes(given, step) | plateau)


def filters(given: dict[str, Any]) -> Filters:
    """The correction, in pixels of the image.

    A preset's sizes bound the plateau of the area membership, which reaches from half to twice as far.
    """
    preset = PRESETS.get(given.get("preset", ""), {})
    smallest = given.get("min_area", 0)
    largest = given.get("max_area", NO_LARGEST)
    return Filters(
        min_area=smallest / 2 if smallest == preset.get("min_area") else smallest,
        max_area=largest * 2 if largest == preset.get("max_area") else largest,
        max_eccentricity=given["max_eccentricity"],
        min_contrast=given["min_contrast"],
    )
