"""Outline the growth of an array by k-means in each position, started from what the network found there.

An array is read for its areas, and among such close neighbours the network's own outlines can be ragged.
"""

from dataclasses import replace

import numpy as np

from colonykit.acc.regionprops import region_sums
from colonykit.compute.backend import Array
from colonykit.compute.formulas import pointwise
from colonykit.grids.grid import Grid
from colonykit.grids.growth import LEAST_CONTRAST
from colonykit.grids.parting import (
    EVEN_CHANCE,
    LEAST_CONFIDENCE,
    Pixels,
    commonest,
    is_central,
    relabelled,
)
from colonykit.measure.segmentation import Segmentation
from colonykit.vessels.crop import Crop

# A patch that the network did not find is growth from this share of a position on.
CRUMB = 0.005
ROUNDS = 3
# The plate's ground weighs as much as so many bare pixels in a position, which may have none.
PLATE_PIXELS = 4


def at_the_centres(segmentation: Segmentation, pixels: Pixels, *, may_lean: bool) -> Segmentation:
    """Growth is what lies near a centre. If it `may_lean`, that includes what the network doubted."""
    is_doubtful = (segmentation.confidence >= LEAST_CONFIDENCE) & (segmentation.confidence < EVEN_CHANCE)
    is_growth = segmentation.is_growth | is_doubtful & may_lean
    is_growth &= is_central(pixels.centres(len(is_growth)))
    reason = np.select([is_growth, segmentation.is_growth], ["", "shape"], segmentation.reason)
    return replace(segmentation, is_growth=is_growth, reason=reason)


def outlined(segmentation: Segmentation, grid: Grid) -> Segmentation:
    """Of a parted segmentation. Growth is cut at the lines, and all that touches is one colony."""
    assert segmentation.region is not None
    crop, backend, count = segmentation.crop, segmentation.crop.backend, len(segmentation.kind)
    is_growth = np.append(False, segmentation.is_growth[1:])
    homes = backend.look_up(((1 + segmentation.region) * is_growth).astype(np.int32), segmentation.labels)
    margin = pointwise(backend, _is_at_home, homes, crop.region_labels)
    for _ in range(ROUNDS):
        margin = _margin(crop, margin, grid.size)
    patches, _ = backend.label(margin > 0)
    patches, zones, former = backend.download_all(patches, crop.region_labels, segmentation.labels)

    pixels = Pixels.of(crop, (patches > 0) | (former > 0), grid)
    patch, zone, former = (each.ravel()[pixels.indices].astype(np.int64) for each in (patches, zones, former))
    patch *= is_growth[former] | is_central(pixels.places)  # A line of the wall may cross a corner.
    pieces = np.unique(patch * (grid.size + 1) + zone, return_inverse=True)[1]
    is_seed = is_growth[former] & (patch > 0) & (segmentation.region[former] == zone - 1)
    seed = _seeds(replace(pixels, labels=pieces), zone, former * is_seed, grid, crop) * (patch > 0)

    keys = np.where(seed > 0, count + pieces, former * ~is_growth[former])
    origins = replace(pixels, labels=np.where(seed > 0, seed, former))
    positions = segmentation.region[origins.labels]
    return relabelled(replace(segmentation, margin=margin), origins, keys, positions)[0]


def _seeds(pieces: Pixels, zone: np.ndarray, found: np.ndarray, grid: Grid, crop: Crop) -> np.ndarray:
    """For each pixel, the object of the network's that its piece stands for, or 0 if that is no growth.

    A piece must lie near a centre. One that holds nothing `found` must lie beside something that was.
    """
    count, is_found = pieces.labels.max(initial=0) + 1, found > 0
    shares = pieces.areas(count) * crop.step**2 / np.median(grid.areas)
    is_in_place = is_central(pieces.centres(count))
    own = commonest(pieces.labels[is_found], found[is_found], count) * is_in_place
    beside = commonest(zone[is_found], found[is_found], grid.size + 1)[zone]
    is_spot = is_in_place & (shares > CRUMB)
    return np.where(own[pieces.labels] > 0, own[pieces.labels], beside * is_spot[pieces.labels])


def _margin(crop: Crop, margin: Array, count: int) -> Array:
    """One round. It is 1/2 at the mean colour of a position's growth, and -1/2 at that of its ground."""
    backend, zones = crop.backend, crop.region_labels
    classes = pointwise(backend, _class_of, zones, margin, dtype=np.int32)
    channels = {f"channel {k}": plane for k, plane in enumerate(crop.planes)}
    sums = region_sums(backend, classes, 2 * count + 1, **channels)
    areas, totals = sums["area"].reshape(-1, 2), np.array([sums[name].reshape(-1, 2) for name in channels])
    plate = totals[:, :, 0].sum(axis=1, keepdims=True) / max(areas[:, 0].sum(), 1)
    ground = (totals[:, :, 0] + PLATE_PIXELS * plate) / (areas[:, 0] + PLATE_PIXELS)
    contrast = (totals[:, :, 1] / np.maximum(areas[:, 1], 1) - ground) * (areas[:, 1] > 0)
    own = np.linalg.norm(contrast, axis=0)
    least = LEAST_CONTRAST * np.median(own[own > 0]) if own.any() else 0  # Or noise would make two classes.
    weights = contrast / np.maximum(own * np.maximum(own, least), 1e-9)

    margin = backend.look_up((-(weights * ground).sum(axis=0) - 0.5).astype(np.float32), zones)
    for plane, of_zones in zip(crop.planes, weights.astype(np.float32), strict=True):
        pointwise(backend, _add_weighted, margin, plane, backend.look_up(of_zones, zones), out=margin)
    return margin


def _is_at_home(home: Array, zone: Array) -> Array:
    return (home == zone) & (zone > 0)


def _class_of(zone: Array, margin: Array) -> Array:
    return (zone > 0) * (2 * zone + (margin > 0))


def _add_weighted(total: Array, value: Array, weight: Array) -> Array:
    return total + value * weight
