"""Take the background off a plane in which colonies are bright and about 1 high."""

import numpy as np

from colonykit.acc.background import opening_closing_by_reconstruction
from colonykit.compute import exact
from colonykit.compute.backend import Array, Backend
from colonykit.vessels.crop import Crop

# The background is smooth, so it is estimated at a size where its radius is this many pixels.
RADIUS = 8
# What stands this far from the background, in colony contrasts, takes no part in refining it.
STANDS_OUT = 0.2


def flatten(crop: Crop, plane: Array, radius: float) -> Array:
    """`plane` less its background, from which everything narrower than `2 * radius` is left out."""
    backend, xp = crop.backend, crop.backend.xp
    factor = max(1, round(radius / RADIUS))
    small = backend.pool(plane, factor)
    floor = backend.pool(crop.floor.astype(np.float32), factor) > 0.99
    disc = max(1, round(radius / factor))
    ground = opening_closing_by_reconstruction(backend, small, floor, disc)

    # Reconstruction follows the ground in terraces, and keeps a colony's foot where the ground slopes.
    # Averaging the bare floor removes both faults.
    for width in (0.6, 0.3):
        excess = xp.where(floor, small - ground, 0)
        bare = floor & (backend.dilate(excess, 1) < STANDS_OUT) & (excess > -2 * STANDS_OUT)
        ground = _average(backend, small, bare.astype(np.float32), width * radius / factor)
    return plane - backend.spread(ground, factor, crop.shape)


def _average(backend: Backend, plane: Array, weights: Array, sigma: float) -> Array:
    """A weighted blur, which reaches further wherever it finds no weight."""
    sums = backend.gaussian(backend.xp.stack([plane * weights, weights]), sigma)
    wide = backend.gaussian(backend.pool(sums, 4), sigma)
    wide += np.float32(1e-3) * exact.mean(wide, (1, 2))[:, None, None]
    fallback = backend.spread(wide[0] / (wide[1] + 1e-12), 4, plane.shape)
    return (sums[0] + 0.02 * fallback) / (sums[1] + 0.02)
