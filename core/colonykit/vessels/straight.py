"""Vessels with straight walls: flasks and square dishes."""

import cv2
import numpy as np

from colonykit.vessels.edges import Edges

# Lengths are shares of the thumbnail's longer side.
# A wall is at least this long; a flask's neck and thread are shorter, and so stay outside.
SHORTEST_WALL = 0.06
# The edges of one vessel's wall are broken by no more than this.
WALL_BREAK = 0.01
# Share of the image that a vessel covers at least.
SMALLEST_AREA = 0.04
# Share of an outline that must lie on walls or on the frame.
LEAST_SUPPORT = 0.72
# Share of an outline that must lie on walls proper.
LEAST_WALL = 0.3


def find_straight_outlines(edges: Edges) -> list[np.ndarray]:
    """Find convex (K, 2) outlines that are drawn by long straight edges."""
    side = max(edges.size)
    found = cv2.createLineSegmentDetector().detect(edges.grey)[0]
    segments = np.zeros((0, 2, 2)) if found is None else found.reshape(-1, 2, 2).astype(np.float64)
    lengths = np.hypot(*(segments[:, 0] - segments[:, 1]).T)
    segments = segments[lengths > SHORTEST_WALL * side]

    drawn = np.zeros(edges.grey.shape, np.uint8)
    cv2.polylines(drawn, list(segments.round().astype(np.int32)), False, 255)
    drawn[edges.points[:, 1].astype(int), edges.points[:, 0].astype(int)] = 255
    to_wall = cv2.distanceTransform(255 - drawn, cv2.DIST_L2, 3)
    _, groups = cv2.connectedComponents((to_wall < WALL_BREAK * side / 2).astype(np.uint8))
    middles = segments.mean(axis=1).astype(int)
    group_of = groups[middles[:, 1], middles[:, 0]]

    outlines = []
    corners = np.array([(0, 0), (1, 0), (1, 1), (0, 1)]) * np.subtract(edges.size, 1)
    for group in np.unique(group_of):
        ends = segments[group_of == group].reshape(-1, 2)
        # A vessel that the frame cuts may own one of the frame's corners.
        options = [_hull(ends), *(_hull(np.vstack([ends, corner])) for corner in corners)]
        scores = [_support(outline, to_wall) for outline in options]
        best = 0 if scores[0] >= LEAST_SUPPORT else int(np.argmax(scores))
        if scores[best] >= LEAST_SUPPORT and _area(options[best]) >= SMALLEST_AREA * drawn.size:
            outlines.append(options[best])

    apart: list[np.ndarray] = []
    for outline in sorted(outlines, key=_area, reverse=True):
        middle = tuple(outline.mean(axis=0))
        if all(cv2.pointPolygonTest(kept.astype(np.float32), middle, False) < 0 for kept in apart):
            apart.append(outline)
    return [outline for outline in apart if _area(outline) > 0.4 * _area(apart[0])]


def _hull(points: np.ndarray) -> np.ndarray:
    return cv2.convexHull(points.astype(np.float32)).reshape(-1, 2).astype(np.float64)


def _area(outline: np.ndarray) -> float:
    return cv2.contourArea(outline.astype(np.float32))


def _support(outline: np.ndarray, to_wall: np.ndarray) -> float:
    """The share of an outline that lies on a wall or on the frame; 0 if too little of it is wall."""
    height, width = to_wall.shape[0], to_wall.shape[1]
    drawn = np.zeros((height, width), np.uint8)
    cv2.polylines(drawn, [outline.round().astype(np.int32)], True, 1)
    y, x = np.nonzero(drawn)
    on_frame = (np.minimum(x, width - 1 - x) < 4) | (np.minimum(y, height - 1 - y) < 4)
    on_wall = ~on_frame & (to_wall[y, x] < WALL_BREAK * max(drawn.shape))
    return float((on_wall | on_frame).mean()) if len(x) and on_wall.mean() >= LEAST_WALL else 0.0
