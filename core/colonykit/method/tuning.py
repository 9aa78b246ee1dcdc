"""The numbers for one pass over the canvas: those that were given, and the rest from the colonies."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from colonykit.method.canvas import Canvas
from colonykit.method.kinds import Kind
from colonykit.params import PRESETS

# The power of length in each parameter that has one.
_DIMENSIONS = {"min_area": 2, "max_area": 2, "background_radius": 1, "plane_sigma": 1, "relief_sigma": 1}


@dataclass(frozen=True)
class Tuning:
    """The fields of `Params` that a pass needs, with lengths in canvas pixels."""

    plane: str
    min_area: float
    max_area: float
    kept_areas: tuple[float, float]  # an object outside this range is dropped
    background_radius: float
    plane_sigma: float
    relief_sigma: float
    max_eccentricity: float
    min_contrast: float
    min_confidence: float
    clahe_tiles: int
    clahe_clip: float
    glcm_levels: int
    h_min: float
    h_max: float
    h_step: float
    split_area: float
    split_circularity: float
    split_eccentricity: float
    circularity_c1: float
    circularity_c2: float
    circularity_c3: float
    circularity_c4: float

    def in_image(self, step: float) -> dict[str, float]:
        """The lengths and areas in pixels of the full-size image."""
        return {name: getattr(self, name) * step**power for name, power in _DIMENSIONS.items()}


def tune(canvas: Canvas, kind: Kind, given: dict[str, Any]) -> Tuning:
    values: dict[str, Any] = {
        "plane": "auto",
        # The range is wide: within it, an object is judged by how it compares with the others.
        "min_area": max(np.pi * (0.3 * kind.smallest) ** 2, 4.0),
        "max_area": np.pi * (0.2 * canvas.diameter) ** 2,
        # The disc must not fit into a clump of the largest colonies.
        "background_radius": float(np.clip(3 * kind.largest, 0.025 * canvas.diameter, 0.2 * canvas.diameter)),
        "plane_sigma": max(0.6, 0.1 * kind.smallest),
        "relief_sigma": max(0.8, 0.15 * kind.smallest),
    }
    values |= {name: value for name, value in given.items() if name not in _DIMENSIONS}
    values |= {name: given[name] / canvas.step**power for name, power in _DIMENSIONS.items() if name in given}
    preset = {
        name for name, value in PRESETS.get(given.get("preset", ""), {}).items() if given[name] == value
    }
    # The paper's sizes bound the plateau of the area membership, which reaches from half to twice as far.
    values["kept_areas"] = tuple(
        values[name] * (slack if name in preset else 1)
        for name, slack in (("min_area", 0.5), ("max_area", 2))
    )
    if "background_radius" in preset:  # Colonies larger than the paper's would come out hollow.
        values["background_radius"] = max(values["background_radius"], 2 * kind.largest)
    return Tuning(**{field.name: values[field.name] for field in fields(Tuning)})
