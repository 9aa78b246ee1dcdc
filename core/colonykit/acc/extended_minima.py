"""The topography of the blobs, and its extended minima (sections 2.3 and 2.4.1).

The relief is the paper's upside down, so its extended minima are found as extended maxima.
"""

import numpy as np

from colonykit.acc.background import FAR
from colonykit.acc.tuning import Tuning
from colonykit.compute.backend import Array, Backend

# The relief has whole levels from 0 to this.
TOP = 255


def topography(backend: Backend, grey: Array, blobs: Array, tuning: Tuning) -> Array:
    """I_gray within the labelled blobs: smoothed, then equalised and min-max normalised blob by blob.

    `grey` runs from 0 to 1, and is high on the colonies.
    """
    xp = backend.xp
    smooth = backend.gaussian(grey * (blobs > 0), tuning.relief_sigma)
    pixels = xp.flatnonzero(blobs)  # Host sync.
    # Sorted by blob and then by level, a pixel's place is its value in the blob's cumulative histogram.
    blob_starts = blobs.ravel()[pixels].astype(np.int64) * (TOP + 1)
    keys = blob_starts + xp.rint(smooth.ravel()[pixels] * TOP).astype(np.int64)
    ranked = xp.sort(keys)
    cumulative = xp.searchsorted(ranked, keys, side="right")
    lowest = xp.searchsorted(ranked, ranked[xp.searchsorted(ranked, blob_starts)], side="right")
    highest = xp.searchsorted(ranked, blob_starts + TOP, side="right")
    relief = xp.zeros_like(smooth)
    relief.ravel()[pixels] = TOP * (cumulative - lowest) // xp.maximum(highest - lowest, 1)
    return relief


def extended_minima(backend: Backend, relief: Array, blobs: Array, depth: int) -> Array:
    """Equation 13: a mask of the top `depth` levels of each hill that is more prominent than that."""
    ceiling = backend.xp.where(blobs, relief, -FAR)
    without_low_hills = backend.reconstruct(ceiling - np.float32(depth), ceiling)
    without_tops = backend.reconstruct(without_low_hills - 1, without_low_hills)
    return blobs & (without_low_hills > without_tops)
