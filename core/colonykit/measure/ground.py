"""The bare ground around each colony, and the colony's colour against it, which the light does not change."""

from collections.abc import Callable

import cv2
import numpy as np

from colonykit.acc.pca import grey_weights
from colonykit.acc.regionprops import Columns, Shapes
from colonykit.images.picture import Picture
from colonykit.measure import run_length

# The ground is read on a ring of so many points, and on wider ones until enough points are bare.
RING = np.exp(2j * np.pi * np.arange(32) / 32)
ENOUGH = 10
# The rings' radii are so many times half the colony's major axis, and so many pixels more for its blur.
REACHES, BLUR = (1.4, 2.0, 3.0, 4.5, 7.0), 2

# Given (K,) labels and (K, P) points x + iy around them: whether each point is on that label's floor.
FloorTest = Callable[[np.ndarray, np.ndarray], np.ndarray]


def local_grounds(
    picture: Picture, runs: np.ndarray, shapes: Shapes, labels: np.ndarray, is_floor: FloorTest
) -> np.ndarray:
    """(K, C) for each of the `labels`, the median colour of the nearest floor that is clear of all `runs`,
    in the image's own levels. It is NaN for other labels, and where there is no such floor."""
    grounds = np.full((len(shapes.area), picture.pixels.shape[2]), np.nan)
    seen = np.empty((len(labels), grounds.shape[1], 0), np.float32)
    for reach in REACHES:
        if not len(labels):
            break
        points = shapes.centre[labels, None] + (reach * shapes.axes[0][labels, None] + BLUR) * RING
        rows, columns = picture.nearest_pixels(points)
        is_bare = is_floor(labels, points) & ~run_length.covers(runs, picture.size[0], rows, columns)
        is_bare &= abs(columns + 1j * rows - points) < 1  # It is within the frame.
        is_bare &= picture.opaque is None or picture.opaque[rows, columns]
        is_bare &= np.roll(is_bare, 1, axis=1) & np.roll(
            is_bare, -1, axis=1
        )  # A neighbour's edge is blurred.
        colours = picture.pixels[rows, columns].swapaxes(1, 2)
        seen = np.dstack([seen, np.where(is_bare[:, None], colours, np.float32(np.nan))])
        counts = np.count_nonzero(~np.isnan(seen[:, 0]), axis=1)
        is_done = counts >= ENOUGH
        grounds[labels[is_done]] = _medians(seen[is_done], counts[is_done])
        labels, seen = labels[~is_done], seen[~is_done]
    return picture.offset + picture.gain * grounds


def _medians(values: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """As `np.nanmedian` over the last axis of (K, C, P) values, of which (K,) are not NaN, and far faster."""
    middles = np.column_stack([(counts - 1) // 2, counts // 2])[:, None]
    return np.take_along_axis(np.sort(values), middles, axis=2).mean(axis=2)


def relative_columns(colours: np.ndarray, grounds: np.ndarray, usual: np.ndarray, white: float) -> Columns:
    """From (K, C) mean colours, their local grounds, and the `usual` ground, to which the light is evened."""
    relative = ratio(colours, grounds)
    evened = np.where(grounds <= 0, colours, relative * usual)  # A black ground says nothing of the light.
    rgb = np.broadcast_to(np.clip(np.nan_to_num(evened) / white, 0, 1), (len(colours), 3))
    lab = cv2.cvtColor(rgb[None].astype(np.float32), cv2.COLOR_RGB2Lab)[0].astype(float)
    lab[np.isnan(evened[:, 0])] = np.nan
    columns = {"relative_grey": ratio(grey_of(colours), grey_of(grounds))}
    if colours.shape[1] == 1:
        return columns | {"lab_l": lab[:, 0]}
    columns |= dict(zip(("relative_red", "relative_green", "relative_blue"), relative.T, strict=True))
    return columns | dict(zip(("lab_l", "lab_a", "lab_b"), lab.T, strict=True))


def grey_of(colours: np.ndarray) -> np.ndarray:
    return (colours * grey_weights(colours.shape[1])).sum(axis=1)


def ratio(values: np.ndarray, references: np.ndarray) -> np.ndarray:
    """NaN where a reference is not over 0."""
    return values / np.where(references > 0, references, np.nan)
