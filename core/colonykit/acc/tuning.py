"""The numbers that the paper's user sets (section 2.4.1)."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from colonykit.acc.regionprops import Shapes

# The power of length in each parameter that has one.
DIMENSIONS = {"min_area": 2, "max_area": 2, "background_radius": 1, "plane_sigma": 1, "relief_sigma": 1}


@dataclass(frozen=True)
class Tuning:
    """The fields of `Params` that the stages need, with lengths in pixels of the planes that they work on."""

    plane: str
    polarity: str
    clahe_tiles: int
    clahe_clip: float
    glcm_levels: int  # N_g
    background_radius: float  # r_obrcbr
    plane_sigma: float  # of I_PCA
    relief_sigma: float  # of I_gray
    h_min: float
    h_max: float
    h_step: float
    split_area: float  # a_thresh, over the median area
    split_circularity: float
    split_eccentricity: float
    min_area: float  # a_min
    max_area: float  # a_max
    circularity_c1: float
    circularity_c2: float
    circularity_c3: float
    circularity_c4: float
    max_eccentricity: float
    min_contrast: float
    min_confidence: float

    @classmethod
    def of(cls, values: Mapping[str, Any]) -> "Tuning":
        """From a mapping that may hold other parameters too."""
        return cls(**{field.name: values[field.name] for field in fields(cls)})

    @property
    def thresholds(self) -> np.ndarray:
        """Every h, from the lowest up."""
        return np.arange(self.h_min, self.h_max + 1e-9, self.h_step)

    def may_split(self, blobs: Shapes, median_area: float) -> np.ndarray:
        """Which blobs go to the watershed. Two discs that overlap are often circular, but eccentric."""
        is_large = blobs.area > self.split_area * median_area
        is_lobed = blobs.circularity < self.split_circularity
        is_long = blobs.eccentricity > self.split_eccentricity
        return is_large & (is_lobed | is_long)

    def in_image(self, step: float) -> dict[str, float]:
        """The lengths and areas in pixels of an image that is `step` times as wide as the planes."""
        return {name: getattr(self, name) * step**power for name, power in DIMENSIONS.items()}


def in_planes(given: Mapping[str, Any], step: float) -> dict[str, Any]:
    """Parameters of an image, for planes that were shrunk by `step`."""
    lengths = {name: given[name] / step**power for name, power in DIMENSIONS.items() if name in given}
    return {**given, **lengths}
