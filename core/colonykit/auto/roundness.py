"""How far pieces are from discs, as the perceptrons are told it."""

import numpy as np

from colonykit.acc.pieces import Pieces
from colonykit.acc.regionprops import Shapes

# What `roundness` gives for a fairly round colony; it stands in where a plate has few lone ones.
UNKNOWN_SHAPE = (0.08, -4.8, 0.93)


def roundness(shapes: Shapes) -> list[np.ndarray]:
    """The logarithms of elongation and hollowness, and the circularity."""
    major, minor = shapes.axes
    fullness = shapes.area / (np.pi * major * minor)  # 1 for an ellipse, less for any other shape
    return [np.log(major / minor), np.log(np.maximum(1.003 - fullness, 0.002)), shapes.circularity]


def usual_roundness(pieces: Pieces, smallest: float, largest: float) -> np.ndarray:
    """The `roundness` of the lone colonies on the plate, against which a pair stands out."""
    shapes = pieces.shapes
    is_lone = (pieces.free > 0.9) & (shapes.mean("contrast") > 0.5)
    is_in_range = (shapes.radius > 0.8 * smallest) & (shapes.radius < 1.1 * largest)
    of_lone = np.array(roundness(shapes))[:, is_lone & is_in_range]
    ranked = np.sort(np.column_stack([of_lone, UNKNOWN_SHAPE, UNKNOWN_SHAPE]))
    ranks = (np.array([0.35, 0.35, 0.65]) * ranked.shape[1]).astype(int)
    return ranked[np.arange(3), ranks]


def against(features: list[np.ndarray], usual: np.ndarray) -> list[np.ndarray]:
    """How many times as far from a disc some shapes are as the usual one, in logarithms."""
    elongation, hollowness, circularity = features
    return [
        np.log((elongation + 0.03) / (usual[0] + 0.03)),
        hollowness - usual[1],
        np.log((1.02 - circularity) / (1.02 - usual[2])),
    ]
