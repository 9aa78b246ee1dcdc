"""Thin edges of a thumbnail, from which the walls of vessels are fitted."""

from dataclasses import dataclass

import cv2
import numpy as np

# An edge is this many times the median gradient: noise and fine texture stay below it.
EDGE_OVER_NOISE = 3.0
# ... and at least this share of the image's range per pixel, for images that have no noise.
WEAKEST_EDGE = 0.004
# Chains that span fewer thumbnail pixels are colonies, print or grain.
SHORTEST_CHAIN = 14


@dataclass(frozen=True)
class Edges:
    """Edge pixels with their unit normals; the sign of a normal means nothing."""

    points: np.ndarray  # (K, 2) x, y
    normals: np.ndarray  # (K, 2)
    grey: np.ndarray  # (M, N) uint8, the thumbnail as the edges saw it

    @property
    def size(self) -> tuple[int, int]:
        """Width and height of the thumbnail."""
        return self.grey.shape[1], self.grey.shape[0]


def find_edges(thumbnail: np.ndarray) -> Edges:
    """Find the long edges of a (C, M, N) uint8 image."""
    lifted = thumbnail * np.float32(1 / 255)
    tensor = np.zeros((3, *thumbnail.shape[1:]), np.float32)
    for channel in lifted:
        smooth = cv2.GaussianBlur(channel, (5, 5), 0.8)
        dx = cv2.Scharr(smooth, cv2.CV_32F, 1, 0, scale=1 / 32)
        dy = cv2.Scharr(smooth, cv2.CV_32F, 0, 1, scale=1 / 32)
        tensor[0] += dx * dx
        tensor[1] += dy * dy
        tensor[2] += dx * dy
    strength = np.sqrt((tensor[0] + tensor[1]) / len(lifted))
    along = cv2.GaussianBlur(tensor[0] - tensor[1], (9, 9), 1.5)
    across = cv2.GaussianBlur(2 * tensor[2], (9, 9), 1.5)
    cos, sin = cv2.polarToCart(None, cv2.phase(along, across) / 2)

    unit = 100 / max(EDGE_OVER_NOISE * float(np.median(strength[::4, ::4])), WEAKEST_EDGE)
    strength = np.minimum(strength * unit, 30_000)
    dx, dy = (strength * cos).astype(np.int16), (strength * sin).astype(np.int16)
    thin = cv2.Canny(dx, dy, 70, 130, L2gradient=True)

    _, chains, boxes, _ = cv2.connectedComponentsWithStats(thin, connectivity=8)
    y, x = np.nonzero(thin)
    long = np.hypot(boxes[:, 2], boxes[:, 3])[chains[y, x]] >= SHORTEST_CHAIN
    y, x = y[long], x[long]
    return Edges(
        points=np.column_stack([x, y]).astype(np.float64),
        normals=np.column_stack([cos[y, x], sin[y, x]]).astype(np.float64),
        grey=(lifted.mean(axis=0) * 255).astype(np.uint8),
    )
