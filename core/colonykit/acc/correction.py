"""The post-segmentation correction: a filter on area, eccentricity and mean intensity."""

from dataclasses import dataclass, replace

import numpy as np

from colonykit.acc import fuzzy
from colonykit.acc.regionprops import Shapes
from colonykit.acc.tuning import Tuning


@dataclass(frozen=True)
class Filters:
    """By default they drop nothing."""

    min_area: float = 0
    max_area: float = np.inf
    max_eccentricity: float = 1
    min_contrast: float = 0  # where a typical colony has 1

    def within(self, min_area: float, max_area: float) -> "Filters":
        """These filters, which also drop what is outside two further limits."""
        return replace(self, min_area=max(self.min_area, min_area), max_area=min(self.max_area, max_area))

    def reasons_to_drop(
        self, shapes: Shapes, contrast: np.ndarray | float, colonies: np.ndarray | int = 1
    ) -> np.ndarray:
        """(K,) the first test that each object fails, or "". It may still hold several `colonies`."""
        failures = {
            "small": shapes.area < self.min_area,
            "large": shapes.area > self.max_area * colonies,
            "elongated": (colonies == 1) & (shapes.eccentricity > self.max_eccentricity),
            "faint": contrast < self.min_contrast,
        }
        return np.select(list(failures.values()), list(failures), "").astype(object)


def correct(shapes: Shapes, tuning: Tuning) -> tuple[np.ndarray, np.ndarray]:
    """The (K,) fuzzy grades of objects that have a sum of `contrast`, and the reasons to drop them."""
    grades = fuzzy.shape_membership(shapes.area, shapes.circularity, tuning)
    contrast = shapes.mean("contrast")
    of_the_size = contrast[(grades > 0) & (shapes.sums["area"] > 0)]
    typical = np.median(of_the_size) if len(of_the_size) else 1.0
    filters = Filters(tuning.min_area, tuning.max_area, tuning.max_eccentricity, tuning.min_contrast)
    reasons = filters.reasons_to_drop(shapes, contrast / max(typical, 1e-9))
    reasons[(reasons == "") & (grades < tuning.min_confidence)] = "shape"
    return grades, reasons
