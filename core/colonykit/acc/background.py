"""The background of a plane, by opening-closing by reconstruction (sections 2.2 and 2.4.1)."""

import numpy as np

from colonykit.compute.backend import Array, Backend

# Stands in for the pixels that take no part, so that they win no minimum or maximum.
FAR = np.float32(1e6)


def opening_closing_by_reconstruction(backend: Backend, plane: Array, inside: Array, radius: int) -> Array:
    """The (M, N) plane without the peaks and pits into which a disc does not fit. Valid only `inside`."""
    opened = _opening_by_reconstruction(backend, plane, inside, radius)
    return -_opening_by_reconstruction(backend, -opened, inside, radius)


def _opening_by_reconstruction(backend: Backend, plane: Array, inside: Array, radius: int) -> Array:
    xp = backend.xp
    eroded = -backend.dilate(xp.where(inside, -plane, -FAR), radius)
    return backend.reconstruct(eroded, xp.where(inside, plane, -FAR))
