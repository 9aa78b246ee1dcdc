"""Why the features of a colony cannot be trusted. Each flag is a word, and leaves the count as it is."""

from collections.abc import Mapping

import numpy as np

from colonykit.acc.regionprops import Shapes
from colonykit.images.picture import WHITE, Picture
from colonykit.measure.ground import FloorTest

# Points that fill the unit disc evenly, as the seeds of a sunflower do.
DISC = np.sqrt(np.linspace(0, 1, 24)) * np.exp(1j * np.pi * (3 - 5**0.5) * np.arange(24))
# They reach this share of half a colony's minor axis, which keeps them off its edge.
INSIDE = 0.8
# A glint whitens less than this share of a colony.
SATURATED = 0.25
# An outlier's log area lies so many interquartile ranges over the upper quartile, as by Tukey's rule. Where
# colonies are all alike, it must also have so many times that quartile's area.
FENCE, LEAST_FACTOR = 1.5, 4


def is_cut_by_frame(boxes: np.ndarray, size: tuple[int, int]) -> np.ndarray:
    left, top, width, height = boxes
    return (left == 0) | (top == 0) | (left + width == size[0]) | (top + height == size[1])


def is_on_wall(shapes: Shapes, is_floor: FloorTest) -> np.ndarray:
    outermost = _points_within(shapes)[:, -6:]
    return np.any(~is_floor(np.arange(len(outermost)), outermost), axis=1)


def is_saturated(shapes: Shapes, picture: Picture) -> np.ndarray:
    """In any channel."""
    colours = picture.pixels[picture.nearest_pixels(_points_within(shapes))]
    return (colours > WHITE * picture.full_scale).mean(axis=1).max(axis=1) > SATURATED


def is_outsized(area: np.ndarray) -> np.ndarray:
    """Among the colonies of one region."""
    lower, upper = np.quantile(area, (0.25, 0.75), method="lower")
    return area > upper * max((upper / lower) ** FENCE, LEAST_FACTOR)


def as_words(flags: Mapping[str, np.ndarray]) -> np.ndarray:
    """For each label, the tuple of the flags that it has."""
    choices = np.empty(2 ** len(flags), object)
    for bits in range(len(choices)):
        choices[bits] = tuple(word for place, word in enumerate(flags) if bits >> place & 1)
    return choices[sum(has.astype(int) << place for place, has in enumerate(flags.values()))]


def _points_within(shapes: Shapes) -> np.ndarray:
    """(K, P) x + iy, from the centre outwards."""
    return shapes.centre[:, None] + INSIDE * shapes.axes[1][:, None] * DISC
