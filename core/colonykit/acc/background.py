"""The background of a plane, by opening-closing by reconstruction (sections 2.2 and 2.4.1)."""

import numpy as np

from colonykit.acc.tuning import Tuning
from colonykit.compute.backend import Array, Backend
from colonykit.compute.formulas import pointwise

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
        skew = backend.download(backend.average(difference * difference * difference)).sum(dtype=float)
        polarity = "light" if skew >= 0 else "dark"
    if tuning.polarity == "both":
        return abs(difference), polarity
    return (difference if polarity == "light" else -difference), polarity


def opening_closing_by_reconstruction(backend: Backend, plane: Array, inside: Array, radius: int) -> Array:
    """The (M, N) plane without the peaks and pits into which a disc does not fit. Valid only `inside`."""

    def negative(values: Array) -> Array:
        return restricted(backend, values, inside, -1)

    def opening(values: Array) -> Array:
        eroded = negative(backend.dilate(negative(values), radius))
        return backend.reconstruct(eroded, values)

    opened = opening(restricted(backend, plane, inside))
    return negative(opening(negative(opened)))


def restricted(backend: Backend, plane: Array, inside: Array, sign: int = 1) -> Array:
    """The plane times a `sign` for the pixels `inside`, and -`FAR` for the others."""
    return pointwise(backend, _signed_or_far, plane, inside, sign)


def _signed_or_far(value: Array, is_inside: Array, sign: Array) -> Array:
    return np.where(is_inside, sign * value, -FAR)
