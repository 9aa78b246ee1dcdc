"""A centre and a radius for each mark, since a click has no size and a box is loose."""

from collections.abc import Sequence

import cv2
import numpy as np
from scipy.spatial import KDTree

from colonykit.learning.matching import discs_of, matches
from colonykit.result import Colony, Rejected

# An outline stands for a mark that lies within this share of the larger radius from its centre; and, where
# the mark has a size, if its radius is within these shares of that.
CENTRED, LIKE_SIZE = 0.6, (0.55, 1.3)
# Edges are looked for at these radii, in pixels of the first look, along this many rays.
RADII, RAYS = np.geomspace(1.2, 160, 44), 16
# An edge is the change of colour over this many of those radii to either side.
EDGE_STEPS = 2
# The SD of the log of the radii on one plate.
SPREAD = 0.6
# The outlines say what radius is typical if they stand for this share of the marks.
ENOUGH_OUTLINED = 0.3


def outlined(marks: np.ndarray, objects: Sequence[Colony | Rejected], least_reach: float) -> np.ndarray:
    """For each of (K, 3) marks, the index of the object that is its colony and no more, or -1."""
    discs = discs_of(objects)
    found = matches(marks, discs, least_reach)
    paired = np.flatnonzero(found >= 0)
    own, theirs = marks[paired], discs[found[paired]]
    gaps = np.linalg.norm(own[:, :2] - theirs[:, :2], axis=1)
    is_centred = gaps <= np.maximum(CENTRED * np.fmax(own[:, 2], theirs[:, 2]), least_reach)
    sizes = theirs[:, 2] / own[:, 2]
    is_unlike = (sizes < LIKE_SIZE[0]) | (sizes > LIKE_SIZE[1])
    # A mark without an object of its own that lies within this one makes it a clump.
    to_unpaired, _ = KDTree(marks[found < 0, :2]).query(theirs[:, :2])
    found[paired[~is_centred | is_unlike | (to_unpaired < 1.2 * theirs[:, 2])]] = -1
    return found


def with_radii(marks: np.ndarray, image: np.ndarray) -> np.ndarray:
    """(K, 3) marks on an (M, N, 3) image. An unknown radius becomes that of the clearest edge around."""
    is_unknown = np.isnan(marks[:, 2])
    if not is_unknown.any():
        return marks
    edges = _edges(marks[is_unknown, :2], image)
    if np.mean(~is_unknown) >= ENOUGH_OUTLINED:
        typical = np.median(marks[~is_unknown, 2])
    else:
        typical = RADII[np.median(edges, axis=0).argmax()]
    likely = np.exp(-0.5 * (np.log(RADII / typical) / SPREAD) ** 2)
    sized = marks.copy()
    sized[is_unknown, 2] = RADII[((edges + 1e-3) * likely).argmax(axis=1)]
    return sized


def _edges(centres: np.ndarray, image: np.ndarray) -> np.ndarray:
    """(K, len(RADII)) how much the colour changes across each ring. Its median ignores neighbours."""
    offsets = np.outer(RADII, np.exp(2j * np.pi * np.arange(RAYS) / RAYS)).ravel()
    points = (centres @ (1, 1j))[:, None] + offsets
    x, y = points.real.astype(np.float32), points.imag.astype(np.float32)
    colours = cv2.remap(image.astype(np.float32), x, y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
    rings = np.median(colours.reshape(len(centres), len(RADII), RAYS, -1), axis=2)
    rings = np.pad(rings, ((0, 0), (EDGE_STEPS, EDGE_STEPS), (0, 0)), mode="edge")
    return np.linalg.norm(rings[:, 2 * EDGE_STEPS :] - rings[:, : -2 * EDGE_STEPS], axis=2)
