"""The background of a plane, by opening-closing by reconstruction (sections 2.2 and 2.4.1)."""

import numpy as np

from colonykit.acc.tuning import Tuning
from colonykit.compute import exact
from colonykit.compute.backend import Array, Backend

# Stands in for the pixels that take no part, so that they win no minimum or maximum.
FAR = np.float32(1e6)


def subtract_background(backend: Backend, plane: Array, inside: Array, tuning: Tuning) -> tuple[Array, str]:
    """The (M, N) plane less its background, with colonies positive and 0 outside; and their polarity.

    Unless it is given, the colonies lie on the side to which the difference is skewed.
    """
    radius = min(max(round(tuning.background_radius), 1), max(plane.shape))
    background = opening_closing_by_reconstruction(backend, plane, inside, radius)
    difference = backend.xp.where(inside, plane - background, np.float32(0))
    polarity = tuning.polarity
    if polarity not in ("dark", "light"):
        skew = float(exact.total(difference * difference * difference, (0, 1)))  # Host sync.
        polarity = "light" if skew >= 0 else "dark"
    if tuning.polarity == "both":
        return abs(difference), polarity
    return (difference if polarity == "light" else -difference), polarity


def opening_closing_by_reconstruction(backend: Backend, plane: Array, inside: Array, radius: int) -> Array:
    """The (M, N) plane without the peaks and pits into which a disc does not fit. Valid only `inside`."""
    opened = _opening_by_reconstruction(backend, plane, inside, radius)
    return -_opening_by_reconstruction(backend, -opened, inside, radius)


def _opening_by_reconstruction(backend: Backend, plane: Array, inside: Array, radius: int) -> Array:
    xp = backend.xp
    eroded = -backend.dilate(xp.where(inside, -plane, -FAR), radius)
    return backend.reconstruct(eroded, xp.where(inside, plane, -FAR))
