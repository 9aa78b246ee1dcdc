"""The post-segmentation correction: a filter on area, eccentricity and mean intensity."""

import numpy as np

from colonykit.acc import fuzzy
from colonykit.acc.regionprops import Shapes
from colonykit.acc.tuning import Tuning


def reasons_to_drop(
    shapes: Shapes, contrast: np.ndarray, tuning: Tuning, colonies: np.ndarray | int = 1
) -> np.ndarray:
    """(K,) the first test that each object fails, or "". A typical colony's `contrast` is 1.

    `colonies` says how many each object holds, where it is still to be cut.
    """
    smallest, largest = tuning.kept_areas
    failures = {
        "small": shapes.area < smallest,
        "large": shapes.area > largest * colonies,
        "elongated": (colonies == 1) & (shapes.eccentricity > tuning.max_eccentricity),
        "faint": contrast < tuning.min_contrast,
    }
    return np.select(list(failures.values()), list(failures), "").astype(object)


def correct(shapes: Shapes, tuning: Tuning) -> tuple[np.ndarray, np.ndarray]:
    """The (K,) fuzzy grades of objects that have a sum of `contrast`, and the reasons to drop them."""
    grades = fuzzy.shape_membership(shapes.area, shapes.circularity, tuning)
    contrast = shapes.mean("contrast")
    of_the_size = contrast[(grades > 0) & (shapes.sums["area"] > 0)]
    typical = np.median(of_the_size) if len(of_the_size) else 1.0
    reasons = reasons_to_drop(shapes, contrast / max(typical, 1e-9), tuning)
    reasons[(reasons == "") & (grades < tuning.min_confidence)] = "shape"
    return grades, reasons
