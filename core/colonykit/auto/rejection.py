"""A word for each piece that the network rejects. It gives no reasons, so this names what is unusual."""

import numpy as np

from colonykit.auto.drawing import Candidates
from colonykit.auto.kinds import SAME_COLOUR
from colonykit.vessels.crop import Crop

# A piece is on the wall from this depth on, where 0 is the wall's foot and 1 its outside.
NEAR_WALL = -0.1
# It is elongated from this ratio of its axes on, hollow where its middle has less than this share of its
# contrast, and faint with less than this share of the colonies' contrast.
ELONGATED, HOLLOW, FAINT = 2.0, 0.4, 0.5


def reasons_to_reject(crop: Crop, candidates: Candidates, is_colony: np.ndarray) -> np.ndarray:
    """(K,) words. `small` and `large` are none of them: those are for the limits that a user sets."""
    appearance = candidates.appearance
    major, minor = candidates.pieces.shapes.axes
    oddities = {
        "wall": crop.depth_at(candidates.markers.point) > NEAR_WALL,
        "elongated": major > ELONGATED * minor,
        "hollow": appearance.profile[:, 0] < HOLLOW,
    }
    if is_colony.any():
        usual_hue = np.median(appearance.hue[is_colony], axis=0)
        oddities["faint"] = appearance.contrast < FAINT * np.median(appearance.contrast[is_colony])
        oddities["colour"] = (appearance.hue * usual_hue).sum(axis=1) < SAME_COLOUR * np.linalg.norm(
            usual_hue
        )
    return np.select(list(oddities.values()), list(oddities), "shape").astype(object)
