"""Sort colonies by colour, as for a blue-white screen.

A group is a hill in the density of colours. So one colony of a rare colour is a group, and a colour that
shades from pale to deep is not cut in two, as k-means would cut it.
"""

import cv2
import numpy as np

from colonykit.result import Result
from colonykit_experiment.corrections.colours import evenly_lit, ground_of

# One colour spreads about this much: in the direction of its contrast with the ground, in radians of
# CIELAB, and in the logarithm of the strength of that contrast.
HUE_SPREAD, STRENGTH_SPREAD = 0.09, 0.3
# A contrast under this, in CIELAB, has hardly a direction.
FAINT = 3.0
# Two hills are two colours where the density between them falls by this share of the lower one.
VALLEY = 0.75


def group_by_colour(result: Result, most: int) -> tuple[list[int], list[str]]:
    """The group of each colony, from 1 for the lightest, and each group's colour as #rrggbb."""
    if not result.colonies:
        return [], []
    ground = ground_of(result)
    colours = np.array([evenly_lit(colony, ground) for colony in result.colonies])
    white = max(colours.max(), ground.max(), 1e-30)
    colours = np.clip(colours / white, 0, 1)
    contrasts = _lab(colours) - _lab(ground[None] / white)
    strengths = np.hypot(np.linalg.norm(contrasts, axis=1, keepdims=True), FAINT)
    hills = _hills(np.hstack([contrasts / strengths / HUE_SPREAD, np.log(strengths) / STRENGTH_SPREAD]), most)

    means = np.array([colours[hills == hill].mean(axis=0) for hill in range(hills.max() + 1)])
    lightest_first = np.argsort(-_lab(means)[:, 0], kind="stable")
    groups = 1 + np.argsort(lightest_first)[hills]
    return groups.tolist(), [
        "#" + bytes(np.rint(255 * mean).astype(np.uint8)).hex() for mean in means[lightest_first]
    ]


def _lab(colours: np.ndarray) -> np.ndarray:
    return cv2.cvtColor(np.clip(colours, 0, 1)[None].astype(np.float32), cv2.COLOR_RGB2Lab)[0].astype(float)


def _hills(points: np.ndarray, most: int) -> np.ndarray:
    """For (K, D) points in units of their spread, the hill that each lies on. The `most` highest stay."""
    from scipy.sparse.csgraph import minimum_spanning_tree
    from scipy.spatial.distance import cdist

    from colonykit.acc.watershed import flood, prominences  # It loads Numba, which a client does without.

    cells, cell_of_point, counts = np.unique(
        np.rint(2 * points) / 2, axis=0, return_inverse=True, return_counts=True
    )

    def density(at: np.ndarray) -> np.ndarray:
        return np.exp(-cdist(at, cells, "sqeuclidean") / 2) @ counts

    peaks = density(cells)
    sides = np.array(minimum_spanning_tree(cdist(cells, cells)).nonzero(), np.int64)
    saddles = np.minimum(density(cells[sides].mean(axis=0)), peaks[sides].min(axis=0))
    falling = np.argsort(-saddles, kind="stable")
    sides = np.ascontiguousarray(sides[:, falling])
    summits = np.flatnonzero(prominences(sides, saddles[falling], peaks) > VALLEY)
    is_marker = np.zeros(len(cells), bool)
    is_marker[summits[np.argsort(-peaks[summits], kind="stable")[:most]]] = True
    return np.unique(flood(sides, is_marker), return_inverse=True)[1][cell_of_point.ravel()]
