"""How much to blur an image that is enlarged, lest its pixels pass for pinpoint colonies."""

import numpy as np

from colonykit.compute.backend import Array, Backend
from colonykit.compute.formulas import pointwise

# Enlarged pixels are squares. This blur, about that of bilinear interpolation, rounds their corners.
ROUNDED = 0.3
# The most noise that `ROUNDED` is enough for, as an SD over the brightest level of the image.
MOST_GRAIN = 0.025
# Noise is read at about this many places along a side.
SAMPLE_SIDE = 128
# The median size of normal noise, in SDs.
MEDIAN_OF_NORMAL = 0.6745


def blur_for_enlarging(backend: Backend, image: Array) -> float:
    """A Gaussian's sigma in pixels of an (M, N, C) image. Noise falls in proportion to it."""
    stride = max(1, min(image.shape[:2]) // SAMPLE_SIDE)
    first, second = np.s_[:-1:stride], np.s_[1::stride]
    green = image[:, :, image.shape[2] // 2]
    corners = green[first, first], green[first, second], green[second, first], green[second, second]
    (twist,), (level,) = backend.download_all(
        backend.quantiles(pointwise(backend, _twist, *corners).ravel(), np.array([0.5])),
        backend.quantiles(pointwise(backend, np.maximum, corners[0], 1).ravel(), np.array([0.99])),
    )
    grain = float(twist / level) / MEDIAN_OF_NORMAL
    return ROUNDED * max(grain / MOST_GRAIN, 1)


def _twist(top_left: Array, top_right: Array, bottom_left: Array, bottom_right: Array) -> Array:
    """Of 2 x 2 pixels: nothing on an even slope, and on noise, of the size of the noise."""
    return abs(top_left - top_right - bottom_left + bottom_right) / 2
