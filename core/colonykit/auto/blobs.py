"""Separate colonies from their ground by k-means, in a plane levelled to the local contrast."""

from dataclasses import dataclass

import numpy as np

from colonykit.acc.regionprops import region_sums
from colonykit.acc.tuning import Tuning
from colonykit.auto.flattening import flatten
from colonykit.auto.kinds import Kind
from colonykit.auto.wall import remove_walls
from colonykit.compute.backend import Array, Backend
from colonykit.vessels.crop import Crop

# Where the wall leaves this much noise, in colony contrasts, a pixel is half replaced by its surroundings.
NOISY = 0.12
# The standard deviation of normal noise, over its median absolute value.
SD_OVER_MEDIAN = 1.48
# A colony stands at least this many times over the local noise ...
OVER_NOISE = 6.0
# ... and has at least this share of the contrast of the pale ones of its kind.
PALEST = 0.5
# k-means finds two classes on an empty plate too. Their boundary is raised to this share of a colony.
LOWEST_BOUNDARY = 0.38
# k-means fits its centroids to a regular sample of about this many pixels, in this many rounds.
SAMPLE, ROUNDS = 20_000, 8
# A hole that keeps this share of the threshold is a colony's pale middle, not ground between colonies.
PALE_MIDDLE = 0.45


@dataclass(frozen=True)
class Blobs:
    """Planes of the crop."""

    contrast: Array  # over the background, where a typical colony is 1
    level: Array  # the same, where the nearest colony is 1
    noise: Array  # standard deviation of `contrast`
    margin: Array  # how far a pixel lies on the colonies' side of the k-means boundary
    mask: Array


def find_blobs(crop: Crop, weights: np.ndarray, kind: Kind, tuning: Tuning) -> Blobs:
    """Find the blobs of `kind` in the plane that mixes the colours by `weights`."""
    backend, xp = crop.backend, crop.backend.xp
    plane = backend.project(crop.planes, weights[None])[0]
    inside = crop.vessel_labels > 0
    contrast, noise, lines = remove_walls(crop, flatten(crop, plane, tuning.background_radius), kind)
    contrast, noise = _bridge_lines(crop, _fill_trenches(backend, contrast, lines, kind), noise, kind)
    contrast = backend.gaussian(contrast, max(tuning.plane_sigma, 0.1))
    if kind.speck >= 1:
        contrast = _without_specks(backend, contrast, kind.speck)
    noise = xp.maximum(noise, np.float32(_floor_noise(crop, contrast)))

    least = xp.maximum(OVER_NOISE * noise, np.float32(PALEST * kind.palest))
    level = contrast / xp.maximum(_local_peak(crop, contrast, kind), least)
    margin, threshold = backend.two_means(xp.clip(level, 0, 1), inside, SAMPLE, ROUNDS)
    if threshold < LOWEST_BOUNDARY:
        margin, threshold = margin - np.float32(LOWEST_BOUNDARY - threshold), LOWEST_BOUNDARY
    mask = (margin > 0) & inside
    return Blobs(contrast, level, noise, margin, mask | _pale_middles(backend, mask, level, threshold, kind))


def closing(backend: Backend, plane: Array, radius: int) -> Array:
    """Fill the valleys into which a disc does not fit."""
    return -backend.dilate(-backend.dilate(plane, radius), radius)


def _fill_trenches(backend: Backend, contrast: Array, lines: Array, kind: Kind) -> Array:
    """Where a colony hides a bright line, subtracting the line has dug a trench through it."""
    disc = int(np.clip(round(0.4 * kind.radius), 1, 5))
    closed = closing(backend, backend.pool(contrast, 2), disc)
    return backend.xp.clip(backend.spread(closed, 2, contrast.shape), contrast, contrast + lines)


def _bridge_lines(crop: Crop, contrast: Array, noise: Array, kind: Kind) -> tuple[Array, Array]:
    """Fill the noisy lines of the wall from their surroundings, so that they cut no colony in two."""
    backend, xp = crop.backend, crop.backend.xp
    inside = crop.vessel_labels > 0
    trust = inside / (1 + xp.square(noise * np.float32(1 / NOISY)))
    contrast = contrast * trust
    factor = 2 if kind.smallest < 12 else 4
    sums = backend.gaussian(
        backend.pool(xp.stack([contrast, noise * trust, trust]), factor),
        max(0.3 * kind.smallest / factor, 1.0),
    )
    around, noise = backend.spread(sums[:2] / (sums[2] + 1e-4), factor, crop.shape)
    return contrast + (inside - trust) * around, noise


def _without_specks(backend: Backend, plane: Array, radius: float) -> Array:
    factor = int(radius / 4) + 1
    disc = round(radius / factor)
    opened = -closing(backend, -backend.pool(plane, factor), disc)
    return backend.spread(backend.gaussian(opened, disc / 3), factor, plane.shape)


def _floor_noise(crop: Crop, contrast: Array) -> float:
    """Measured below the background, where there are no colonies."""
    stride = max(1, min(crop.shape) // 128)
    values = contrast[::stride, ::stride]
    below = crop.backend.xp.sort(values[crop.floor[::stride, ::stride] & (values < 0)])
    return max(-SD_OVER_MEDIAN * float(below[len(below) // 2]) if len(below) else 0.0, 0.003)


def _local_peak(crop: Crop, contrast: Array, kind: Kind) -> Array:
    """The height of the nearest colony, so that pale and dense ones are both cut at half height."""
    backend = crop.backend
    factor = max(1, round(kind.radius / 3))
    body = backend.gaussian(backend.pool(contrast, factor), 0.25 * kind.radius / factor)
    reach = max(1, round(0.9 * kind.radius / factor))
    return backend.spread(backend.gaussian(backend.dilate(body, reach), 0.4 * reach), factor, crop.shape)


def _pale_middles(backend: Backend, mask: Array, level: Array, threshold: float, kind: Kind) -> Array:
    """The holes to fill. The gap within a ring of colonies is as dark as the ground, and stays."""
    solid = backend.fill_holes(mask.astype(np.int32)) > 0
    holes, count = backend.label(solid & ~mask)
    sums = region_sums(backend, holes, count, level=level)
    area = sums["area"]
    height = sums["level"] / np.maximum(area, 1)
    is_shallow = height > np.where(area < (0.6 * kind.radius) ** 2, 0.8, PALE_MIDDLE) * threshold
    return backend.look_up(is_shallow & (area < np.pi * kind.largest**2), holes)
