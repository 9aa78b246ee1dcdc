"""Blobs by k-means on each pixel with its eight neighbours (sections 2.2 and 2.4.1)."""

import numpy as np

from colonykit.acc.background import restricted
from colonykit.compute.backend import Array, Backend

# The centroids are fitted to a regular sample of at least this many pixels, in up to this many rounds.
SAMPLE, ROUNDS = 200_000, 50


def min_max_normalised(backend: Backend, plane: Array, inside: Array) -> Array:
    """The plane from 0 to 1 over the pixels `inside`. The others keep their place on that scale."""
    low = -backend.maximum(restricted(backend, plane, inside, -1))
    high = backend.maximum(restricted(backend, plane, inside))
    return (plane - low) / backend.xp.maximum(high - low, np.float32(1e-6))


def kmeans_blobs(backend: Backend, plane: Array, inside: Array) -> tuple[Array, Array]:
    """I_BLOB of a normalised plane (equations 11 and 12), dilated by a pixel and with its holes filled.

    Also returns how far each pixel lies on the colonies' side of the boundary between the two classes.
    """
    margin = backend.two_means(plane, inside, SAMPLE, ROUNDS)
    margin = backend.dilate(backend.xp.where(inside, margin, np.float32(-1)), 1)
    filled = backend.fill_holes((margin > 0).astype(np.int32))
    return (filled > 0) & inside, margin
