"""Split blobs into colonies by the fuzzy multi-threshold watershed.

The pixels are flooded once, from every peak. The extended minima at each threshold, and the
watershed from them, then follow from the table of those basins, for all blobs at once.
"""

import numpy as np

from colonykit.acc import fuzzy
from colonykit.acc.pieces import Pieces, renumbered
from colonykit.acc.regionprops import circularity
from colonykit.acc.tuning import Tuning
from colonykit.acc.watershed import blobs_of, by_falling_saddle, flood, prominences
from colonykit.auto.blobs import Blobs, closing
from colonykit.auto.kinds import Kind
from colonykit.compute.backend import Array
from colonykit.images.limits import Limits
from colonykit.vessels.crop import Crop

# A membership counts as no less than this, so that one bad piece does not veto a whole split.
LEAST_MEMBERSHIP = 0.02
# Recursion ends when nothing splits, and after this many rounds.
ROUNDS = 4
# How deep a crease of one colony contrast cuts into the relief.
CREASE_WEIGHT = 3.0
# Taking this share of a clump's bulk off the relief gives each of its lobes a peak.
BULK = 0.75


def find_basins(crop: Crop, blobs: Blobs, kind: Kind, tuning: Tuning, limits: Limits) -> tuple[Array, Pieces]:
    """Label the basins of a relief that falls at the necks of a blob, and where it pales."""
    backend, xp = crop.backend, crop.backend.xp
    sigma = max(tuning.relief_sigma, 0.1)
    # Closing fills the creases between colonies, and leaves their outer edges alone.
    disc = int(np.clip(round(0.4 * kind.smallest), 2, 4))
    crease = closing(backend, blobs.level, disc) - blobs.level
    body = backend.distance(blobs.mask) * xp.clip(blobs.level - CREASE_WEIGHT * crease, 0.1, 1.5)
    body = backend.gaussian(body, sigma)
    factor = int(0.2 * kind.radius) + 1
    bulk = backend.spread(
        backend.gaussian(backend.pool(body, factor), 0.45 * kind.radius / factor), factor, crop.shape
    )
    relief = xp.square(xp.maximum(body - BULK * bulk, 0.05 * body) * np.float32(1 / kind.radius))
    labels, count = backend.basins(relief, blobs.mask)
    limits.check_objects(count)
    planes = {"relief": relief, "contrast": blobs.contrast, "crease": crease, "noise": blobs.noise}
    return labels, Pieces.of(backend, labels, count, **planes)


def split(basins: Pieces, kind: Kind, tuning: Tuning) -> np.ndarray:
    """The piece that each basin belongs to."""
    inner = by_falling_saddle(basins)
    groups = blobs_of(basins)
    for _ in range(ROUNDS):
        inner = inner[np.equal(*groups[basins.sides[:, inner]])]
        finer = _best_split(basins, groups, inner, kind, tuning)
        if finer.max() == groups.max():
            break
        groups = finer
    return groups


def _best_split(
    basins: Pieces, blobs: np.ndarray, inner: np.ndarray, kind: Kind, tuning: Tuning
) -> np.ndarray:
    """Split each blob at the threshold of the highest quality; of equals, at the lowest."""
    shapes = basins.joined(blobs).shapes
    typical = np.pi * kind.radius**2
    is_open = tuning.may_split(shapes, typical)
    inner = inner[is_open[blobs[basins.sides[0, inner]]]]
    sides = np.ascontiguousarray(basins.sides[:, inner])
    depths = prominences(sides, basins.borders["saddle"][inner], np.ascontiguousarray(basins.sums["peak"]))
    thresholds = tuning.thresholds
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
        roots = flood(sides, depths >= h)
        candidate = _quality(rivals, roots, own, expected, tuning)
        wins = candidate >= quality - 1e-9
        best, quality = np.where(wins[own], roots, best), np.where(wins, candidate, quality)
    return renumbered(np.where(chosen, len(basins) + best[local], blobs))


def _quality(
    basins: Pieces, roots: np.ndarray, blobs: np.ndarray, expected: np.ndarray, tuning: Tuning
) -> np.ndarray:
    """Q for each blob. The geometric mean over its pieces keeps a large clump from scoring 0."""
    sides = roots[basins.sides]
    lengths = basins.borders["length"] * (sides[0] != sides[1])
    pieces = np.flatnonzero(roots == np.arange(len(roots)))
    area = np.bincount(roots, basins.sums["area"], len(roots))[pieces]
    perimeter = np.bincount(sides.ravel(), np.tile(lengths, 2), len(roots))[pieces]

    fits = fuzzy.shape_membership(area, circularity(area, perimeter), tuning)
    count = np.bincount(blobs[pieces], minlength=len(expected))
    mean = np.exp(
        np.bincount(blobs[pieces], np.log(np.maximum(fits, LEAST_MEMBERSHIP)), len(expected)) / count
    )
    return mean * np.maximum(fuzzy.count_membership(count, expected), LEAST_MEMBERSHIP)
