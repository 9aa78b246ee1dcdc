"""Outline the growth by k-means, in each colony's own plane, levelled to its own height."""

from dataclasses import dataclass

import numpy as np

from colonykit.acc.background import opening_closing_by_reconstruction
from colonykit.acc.pca import project
from colonykit.acc.tuning import Tuning
from colonykit.auto.appearance import BODY, read_rings
from colonykit.auto.inference import Inference
from colonykit.auto.network import CELL
from colonykit.compute.backend import Array
from colonykit.compute.formulas import as_table, pointwise
from colonykit.vessels.crop import Crop

# A marker's colony holds the disc of this many of its radii, and reaches no further than that many.
CORE, REACH = 0.55, 1.5
# The image decides the outline where the probability of growth lies in this range. Below it a line of the
# wall cannot pass for growth, and above it a pale middle is no hole.
UNSURE = (0.1, 0.9)
# The background is smooth, so it is estimated at a size where its radius is this many pixels; but never
# finer than the map of growth, which says where it shows.
BACKGROUND_RADIUS = 8
# Bare ground is averaged over this share of that radius, and gives way to reconstruction where less than
# about this share of it is bare.
GROUND_BLUR, LITTLE_GROUND = 0.25, 0.02
# A colony that is lower than this, where its kind has 1, is not raised to full height: it would be noise.
LOWEST = 0.01
# k-means fits its centroids to a regular sample of about this many pixels, in this many rounds.
SAMPLE, ROUNDS = 20_000, 8


@dataclass(frozen=True)
class Blobs:
    """(M, N) planes of the crop."""

    margin: Array  # how far a pixel lies on the colonies' side of the k-means boundary
    mask: Array


def find_zones(inference: Inference) -> tuple[Array, Array]:
    """Two (M, N) planes: 1 + the index of the marker that is nearest in its own radii, or 0 beyond `REACH`;
    and whether a pixel lies in its `CORE`."""
    zones, radii_away = inference.crop.backend.nearest_disc(
        inference.crop.shape, inference.markers.discs, REACH
    )
    return zones, radii_away < CORE


def find_blobs(
    inference: Inference,
    zones: Array,
    is_core: Array,
    kind_of_marker: np.ndarray,
    weights: list[np.ndarray],
    tunings: list[Tuning],
) -> Blobs:
    """Each kind has the (C,) `weights` of its plane, and its tuning."""
    backend = inference.crop.backend
    grounds = _bare_ground(inference, tunings)
    level: Array = 0  # It is 0 on the ground, and 1 at the height of the nearest colony.
    for kind, (mix, tuning, bare) in enumerate(zip(weights, tunings, grounds, strict=True)):
        plane = _foreground(inference.crop, mix, bare, tuning)
        gains = as_table(_gains(inference, plane, kind_of_marker == kind))
        level = pointwise(backend, _add_levelled, level, plane, gains, zones, out=plane)
    growth = inference.enlarged(inference.maps.growth)
    pointwise(backend, _within_the_networks_bounds, level, growth, zones, out=level)
    del growth, grounds

    inside = inference.crop.vessel_labels > 0
    margin = backend.two_means(level, inside, SAMPLE, ROUNDS)
    return Blobs(margin, mask=pointwise(backend, _is_blob, inside, margin, is_core, dtype=bool))


def _bare_ground(inference: Inference, tunings: list[Tuning]) -> list[Array]:
    """For each kind, on the cells of its background: 1 where the network sees no growth, else 0."""
    backend, growth = inference.crop.backend, inference.enlarged(inference.maps.growth)
    factors = [_background_cell(tuning.background_radius) for tuning in tunings]
    bare = {factor: pointwise(backend, _is_bare, backend.pool(growth, factor)) for factor in set(factors)}
    return [bare[factor] for factor in factors]


def _background_cell(radius: float) -> int:
    """Pixels along a cell of a background that has this radius."""
    return max(CELL, round(radius / BACKGROUND_RADIUS))


def _foreground(crop: Crop, mix: np.ndarray, bare: Array, tuning: Tuning) -> Array:
    """A kind's (M, N) plane less its background, smoothed."""
    plane = project(crop.backend, crop.planes, mix)
    plane -= _background(crop, plane, bare, tuning.background_radius)
    return crop.backend.gaussian(plane, tuning.plane_sigma, out=plane)


def _gains(inference: Inference, plane: Array, is_of_kind: np.ndarray) -> Array:
    """For each zone, the factor that brings its colony to a height of 1; 0 for those of other kinds."""
    backend = inference.crop.backend
    heights = backend.average(read_rings(backend, plane[None], inference.markers.discs[:, is_of_kind], BODY))[
        0
    ]
    gains = backend.xp.zeros(1 + len(heights), np.float32)
    pointwise(backend, _gain, heights, out=gains[1:])
    return backend.look_up(gains, np.append(0, np.cumsum(is_of_kind) * is_of_kind).astype(np.int32))


def _gain(height: Array) -> Array:
    """A height keeps its sign, so a colony of a rare colour stands out whichever way it differs."""
    return height / (height * height + LOWEST**2)


def _add_levelled(level: Array, value: Array, gains: Array, zone: Array) -> Array:
    return level + value * np.take(gains, zone)


def _within_the_networks_bounds(level: Array, growth: Array, zone: Array) -> Array:
    """Each bound passes the boundary of k-means, about 1/2, at one end of `UNSURE`. Where no marker reaches,
    the growth itself is the level."""
    lowest = 1 - np.minimum((1 - growth) * (0.5 / (1 - UNSURE[1])), 1)
    highest = np.minimum(growth * (0.5 / UNSURE[0]), 1)
    return np.minimum(np.maximum(np.where(zone, level, growth), lowest), highest)


def _is_blob(is_inside: Array, margin: Array, is_core: Array) -> Array:
    return is_inside & ((margin > 0) | is_core)


def _background(crop: Crop, plane: Array, bare: Array, radius: float) -> Array:
    """The bare ground nearby; where there is none, the opening-closing by reconstruction.

    Reconstruction alone follows a slope in terraces, and keeps the foot of a colony.
    """
    backend = crop.backend
    factor = _background_cell(radius)
    disc = max(1, round(radius / factor))
    small = backend.pool(plane, factor)
    reconstructed = opening_closing_by_reconstruction(backend, small, True, disc)
    total, weight = (backend.gaussian(each, GROUND_BLUR * disc) for each in (small * bare, bare))
    return backend.spread(pointwise(backend, _blend, total, weight, reconstructed), factor, crop.shape)


def _is_bare(growth: Array) -> Array:
    return growth < UNSURE[0]


def _blend(bare_total: Array, bare_weight: Array, reconstructed: Array) -> Array:
    return (bare_total + LITTLE_GROUND * reconstructed) / (bare_weight + LITTLE_GROUND)
