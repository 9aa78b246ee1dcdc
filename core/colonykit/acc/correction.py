"""The post-segmentation correction: a filter on area, eccentricity and mean intensity."""

import numpy as np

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
