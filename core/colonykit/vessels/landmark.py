"""A pixel that moves with a flask, however its outline wavers.

The crop is aligned to it. So the same pixels get the same count, wherever they lie in an image.
"""

from collections.abc import Sequence

import cv2
import numpy as np

from colonykit.vessels.crop import bounds
from colonykit.vessels.detections import STRAIGHT
from colonykit.vessels.vessel import Vessel

# It is sought in this share of the box around the vessels, along each side.
MIDDLE = 0.5


def find_landmark(pixels: np.ndarray, vessels: Sequence[Vessel]) -> np.ndarray | None:
    """(2,) x and y of the steepest step from a row to the next, amid the vessels of an (M, N, C) image.

    None but for flasks and trays: an ellipse or a frame hardly wavers.
    """
    if vessels[0].kind not in STRAIGHT:
        return None
    low, high = bounds(list(vessels), (pixels.shape[1], pixels.shape[0]))
    inset = (1 - MIDDLE) / 2 * (high - low)
    (left, top), (right, bottom) = np.floor(low + inset).astype(int), np.ceil(high - inset).astype(int)
    samples = pixels[top:bottom, left:right].reshape(bottom - top, -1)
    _, _, _, (sample, row) = cv2.minMaxLoc(cv2.absdiff(samples[1:], samples[:-1]))
    return np.array([left + sample // pixels.shape[2], top + row])
