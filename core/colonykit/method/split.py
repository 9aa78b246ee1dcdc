"""Split blobs into colonies by the fuzzy multi-threshold watershed.

The pixels are flooded once, from every peak. The extended minima at each threshold, and the
watershed from them, then follow from the table of those basins, for all blobs at once.
"""

import numpy as np
from numba import njit

from colonykit.compute.backend import Array
from colonykit.images.limits import Limits
from colonykit.method.blobs import Blobs, closing
from colonykit.method.canvas import Canvas
from colonykit.method.kinds import Kind
from colonykit.method.pieces import AREA, LENGTH, PEAK, SADDLE, Pieces, circularity_of, renumbered
from colonykit.method.tuning import Tuning

# A membership counts as no less than this, so that one bad piece does not veto a whole split.
LEAST_MEMBERSHIP = 0.02
# Recursion ends when nothing splits, and after this many rounds.
ROUNDS = 4
# How deep a crease of one colony contrast cuts into the relief.
CREASE_WEIGHT = 3.0
# Taking this share of a clump's bulk off the relief gives each of its lobes a peak.
BULK = 0.75


def find_basins(
    canvas: Canvas, blobs: Blobs, kind: Kind, tuning: Tuning, limits: Limits
) -> tuple[Array, Pieces]:
    """Label the basins of a relief that falls at the necks of a blob, and where it pales."""
    backend, xp = canvas.backend, canvas.backend.xp
    sigma = max(tuning.relief_sigma, 0.1)
    # Closing fills the creases between colonies, and leaves their outer edges alone.
    disc = int(np.clip(round(0.4 * kind.smallest), 2, 4))
    crease = closing(backend, blobs.level, disc) - blobs.level
    body = backend.distance(blobs.mask) * xp.clip(blobs.level - CREASE_WEIGHT * crease, 0.1, 1.5)
    body = backend.gaussian(body, sigma)
    factor = int(0.2 * kind.radius) + 1
    bulk = backend.spread(
        backend.gaussian(backend.pool(body, factor), 0.45 * kind.radius / factor), factor, canvas.shape
    )
    relief = xp.square(xp.maximum(body - BULK * bulk, 0.05 * body) * np.float32(1 / kind.radius))
    labels, count = backend.basins(relief, blobs.mask)
    limits.check_objects(count)
    sums = backend.region_sums(labels, count, [relief, blobs.contrast, crease, blobs.noise])
    return labels, Pieces(sums, backend.borders(labels, [relief, blobs.contrast, crease]))


def split(basins: Pieces, kind: Kind, tuning: Tuning) -> np.ndarray:
    """The piece that each basin belongs to."""
    inner = np.flatnonzero(basins.sides[0] > 0)
    inner = inner[np.argsort(-basins.borders[inner, SADDLE], kind="stable")]
    groups = blobs_of(basins)
    for _ in range(ROUNDS):
        inner = inner[np.equal(*groups[basins.sides[:, inner]])]
        finer = _best_split(basins, groups, inner, kind, tuning)
        if finer.max() == groups.max():
            break
        groups = finer
    return groups


def blobs_of(pieces: Pieces) -> np.ndarray:
    """The blob that each piece is part of: a flood without markers stops nowhere."""
    inner = np.ascontiguousarray(pieces.sides[:, pieces.sides[0] > 0])
    return renumbered(_flood(inner, np.zeros(len(pieces), bool)))


def membership(values: np.ndarray, *edges: float | np.ndarray) -> np.ndarray:
    """The pi-shaped function that rises from the first edge to the second, and falls from the third."""

    def rise(distance: np.ndarray, width: float | np.ndarray) -> np.ndarray:
        t = np.clip(1 + distance / np.maximum(width, 1e-12), 0, 1)
        return np.where(t < 0.5, 2 * t * t, 1 - 2 * (1 - t) ** 2)

    return rise(values - edges[1], edges[1] - edges[0]) * rise(edges[2] - values, edges[3] - edges[2])


def _best_split(
    basins: Pieces, blobs: np.ndarray, inner: np.ndarray, kind: Kind, tuning: Tuning
) -> np.ndarray:
    """Split each blob at the threshold of the highest quality; of equals, at the lowest."""
    shapes = basins.joined(blobs).shapes
    typical = np.pi * kind.radius**2
    is_open = (shapes.area > tuning.split_area * typical) & (
        (shapes.circularity < tuning.split_circularity) | (shapes.eccentricity > tuning.split_eccentricity)
    )
    inner = inner[is_open[blobs[basins.sides[0, inner]]]]
    sides = np.ascontiguousarray(basins.sides[:, inner])
    depths = _depths(sides, basins.borders[inner, SADDLE], np.ascontiguousarray(basins.sums[:, PEAK]))
    thresholds = np.arange(tuning.h_min, tuning.h_max + 1e-9, tuning.h_step)
    # Most thresholds leave the same markers as the next one.
    thresholds = thresholds[np.unique(np.searchsorted(np.sort(depths), thresholds), return_index=True)[1]]

    # Only blobs of several basins can split, and they are few.
    chosen = np.isin(blobs, blobs[sides[0]])
    local = np.cumsum(chosen)
    rivals = basins.joined(local * chosen)
    present, own = np.unique(np.append(0, blobs[chosen]), return_inverse=True)
    expected, sides, depths = (
        np.ceil(shapes.area[present] / typical),
        np.ascontiguousarray(local[sides]),
        np.append(1, depths[chosen]),
    )
    best, quality = np.zeros(len(own), int), np.full(len(expected), -1.0)
    for h in thresholds[::-1]:
        roots = _flood(sides, depths >= h)
        candidate = _quality(rivals, roots, own, expected, tuning)
        wins = candidate >= quality - 1e-9
        best, quality = np.where(wins[own], roots, best), np.where(wins, candidate, quality)
    return renumbered(np.where(chosen, len(basins) + best[local], blobs))


def _quality(
    basins: Pieces, roots: np.ndarray, blobs: np.ndarray, expected: np.ndarray, tuning: Tuning
) -> np.ndarray:
    """Q for each blob. The geometric mean over its pieces keeps a large clump from scoring 0."""
    sides = roots[basins.sides]
    lengths = basins.borders[:, LENGTH] * (sides[0] != sides[1])
    pieces = np.flatnonzero(roots == np.arange(len(roots)))
    area = np.bincount(roots, basins.sums[:, AREA], len(roots))[pieces]
    perimeter = np.bincount(sides.ravel(), np.tile(lengths, 2), len(roots))[pieces]

    least, most = tuning.min_area, tuning.max_area
    fits = membership(area, least / 2, least, max(2 * least, most), 2 * max(2 * least, most))
    fits *= membership(
        circularity_of(area, perimeter),
        tuning.circularity_c1,
        tuning.circularity_c2,
        tuning.circularity_c3,
        tuning.circularity_c4,
    )
    count = np.bincount(blobs[pieces], minlength=len(expected))
    mean = np.exp(
        np.bincount(blobs[pieces], np.log(np.maximum(fits, LEAST_MEMBERSHIP)), len(expected)) / count
    )
    return mean * np.maximum(membership(count, 1, expected, 2 * expected, 3 * expected - 1), LEAST_MEMBERSHIP)


@njit(cache=True, nogil=True)
def _root(parents: np.ndarray, basin: int) -> int:
    while parents[basin] != basin:
        parents[basin] = parents[parents[basin]]
        basin = parents[basin]
    return basin


@njit(cache=True, nogil=True)
def _depths(sides: np.ndarray, saddles: np.ndarray, peaks: np.ndarray) -> np.ndarray:
    """How far, as a share of its own height, one descends from each peak on the way to a higher one."""
    parents, depths = np.arange(len(peaks)), np.ones(len(peaks))
    for k in range(len(saddles)):
        low, high = _root(parents, sides[0, k]), _root(parents, sides[1, k])
        if peaks[low] > peaks[high]:
            low, high = high, low
        if low != high:
            parents[low], depths[low] = high, 1 - saddles[k] / max(peaks[low], 1e-12)
    return depths


@njit(cache=True, nogil=True)
def _flood(sides: np.ndarray, is_marker: np.ndarray) -> np.ndarray:
    """The watershed from markers: join basins across borders, the highest first, but never two markers."""
    parents = np.arange(len(is_marker))
    for k in range(sides.shape[1]):
        first, second = _root(parents, sides[0, k]), _root(parents, sides[1, k])
        if not is_marker[first]:
            parents[first] = second
        elif not is_marker[second]:
            parents[second] = first
    for basin in range(len(parents)):
        parents[basin] = _root(parents, basin)
    return parents
