"""The numbers for one pass over the crop: those that were given, and the rest from the colonies."""

from typing import Any

import numpy as np

from colonykit.acc.correction import Filters
from colonykit.acc.tuning import Tuning, in_planes
from colonykit.auto.kinds import Kind
from colonykit.params import PRESETS
from colonykit.vessels.crop import Crop


def tune(crop: Crop, kind: Kind, given: dict[str, Any]) -> tuple[Tuning, Filters]:
    values: dict[str, Any] = {
        "plane": "auto",
        "polarity": kind.polarity,
        # The range is wide: within it, an object is judged by how it compares with the others.
        "min_area": max(np.pi * (0.3 * kind.smallest) ** 2, 4.0),
        "max_area": np.pi * (0.2 * crop.diameter) ** 2,
        # The disc must not fit into a clump of the largest colonies.
        "background_radius": float(np.clip(3 * kind.largest, 0.025 * crop.diameter, 0.2 * crop.diameter)),
        "plane_sigma": max(0.6, 0.1 * kind.smallest),
        "relief_sigma": max(0.8, 0.15 * kind.smallest),
    }
    values |= in_planes(given, crop.step)
    preset = PRESETS.get(given.get("preset", ""), {})
    from_preset = {name for name, value in preset.items() if given[name] == value}
    # The paper's sizes bound the plateau of the area membership, which reaches from half to twice as far.
    smallest = values["min_area"] * (0.5 if "min_area" in from_preset else 1)
    largest = values["max_area"] * (2 if "max_area" in from_preset else 1)
    if "background_radius" in from_preset:  # Colonies larger than the paper's would come out hollow.
        values["background_radius"] = max(values["background_radius"], 2 * kind.largest)
    return Tuning.of(values), Filters(smallest, largest, values["max_eccentricity"], values["min_contrast"])
