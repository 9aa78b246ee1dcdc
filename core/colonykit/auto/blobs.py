"""Outline the growth by k-means, in each colony's own plane, levelled to its own height."""

from dataclasses import dataclass

import numpy as np

from colonykit.acc.background import opening_closing_by_reconstruction
from colonykit.acc.tuning import Tuning
from colonykit.auto.appearance import BODY, on_rings
from colonykit.auto.survey import Survey
from colonykit.compute import exact
from colonykit.compute.backend import Array
from colonykit.vessels.crop import Crop

# A marker's colony holds the disc of this many of its radii, and reaches no further than that many.
CORE, REACH = 0.55, 1.5
# The image decides the outline where the probability of growth lies in this range. Below it a line of the
# wall cannot pass for growth, and above it a pale middle is no hole.
UNSURE = (0.1, 0.9)
# The background is smooth, so it is estimated at a size where its radius is this many pixels.
BACKGROUND_RADIUS = 8
# k-means fits its centroids to a regular sample of about this many pixels, in this many rounds.
SAMPLE, ROUNDS = 20_000, 8


@dataclass(frozen=True)
class Blobs:
    """(M, N) planes of the crop."""

    zones: Array  # 1 + the index of the marker that is nearest in its own radii, within `REACH`; else 0
    growth: Array  # the network's probability
    level: Array  # 0 on the ground, and 1 at the height of the nearest colony
    margin: Array  # how far a pixel lies on the colonies' side of the k-means boundary
    mask: Array


def find_blobs(
    survey: Survey, kind_of_marker: np.ndarray, weights: list[np.ndarray], tunings: list[Tuning]
) -> Blobs:
    """Each kind has the (C,) `weights` of its plane, and its tuning."""
    crop, markers = survey.crop, survey.markers
    backend, xp = crop.backend, crop.backend.xp
    growth = survey.enlarged(survey.maps.growth)
    zones, radii_away = backend.nearest_disc(crop.shape, markers.discs, REACH)

    level = growth * (zones == 0)
    for kind, (mix, tuning) in enumerate(zip(weights, tunings, strict=True)):
        plane = backend.project(crop.planes, mix[None])[0]
        plane -= _background(crop, plane, growth, tuning.background_radius)
        plane = backend.gaussian(plane, max(tuning.plane_sigma, 0.1))
        members = np.flatnonzero(kind_of_marker == kind)
        bodies = backend.sample(plane[None], *on_rings(backend, markers[members], BODY))[0]
        heights = backend.download(exact.mean(bodies, (1, 2)))
        # A height keeps its sign, so a colony of a rare colour stands out whichever way it differs.
        gains = np.zeros(len(markers) + 1, np.float32)
        gains[1 + members] = heights / (heights**2 + 1e-4)
        plane *= backend.look_up(gains, zones)
        level += plane

    # Each bound passes the boundary of k-means, about 1/2, at one end of `UNSURE`.
    lowest = 1 - xp.minimum((1 - growth) * np.float32(0.5 / (1 - UNSURE[1])), 1)
    highest = xp.minimum(growth * np.float32(0.5 / UNSURE[0]), 1)
    level = xp.clip(level, lowest, highest)
    inside = crop.vessel_labels > 0
    margin, _ = backend.two_means(level, inside, SAMPLE, ROUNDS)
    mask = inside & ((margin > 0) | (radii_away < CORE))
    return Blobs(zones, growth, level, margin, mask)


def _background(crop: Crop, plane: Array, growth: Array, radius: float) -> Array:
    """The bare ground nearby; where there is none, the opening-closing by reconstruction.

    Reconstruction alone follows a slope in terraces, and keeps the foot of a colony.
    """
    backend, xp = crop.backend, crop.backend.xp
    factor = max(1, round(radius / BACKGROUND_RADIUS))
    disc = max(1, round(radius / factor))
    small = backend.pool(plane, factor)
    reconstructed = opening_closing_by_reconstruction(backend, small, xp.ones(small.shape, bool), disc)
    bare = (backend.pool(growth, factor) < UNSURE[0]).astype(np.float32)
    total, weight = backend.gaussian(xp.stack([small * bare, bare]), disc / 4)
    little = np.float32(0.02)
    return backend.spread((total + little * reconstructed) / (weight + little), factor, crop.shape)
