"""Split blobs by the fuzzy multi-threshold watershed, from the network's markers.

The pixels are divided once, among all markers. A marker's score stands for the depth of its minimum, so the
watershed at each threshold h follows from the graph of those basins, for all blobs at once.
"""

import numpy as np

from colonykit.acc import fuzzy
from colonykit.acc.multi_threshold import TIE
from colonykit.acc.pieces import Pieces, renumbered
from colonykit.acc.regionprops import circularity
from colonykit.acc.tuning import Tuning
from colonykit.acc.watershed import blobs_of, by_falling_saddle, flood
from colonykit.auto.inference import Inference
from colonykit.auto.markers import pixels_at
from colonykit.auto.network import CELL
from colonykit.compute.backend import Array, Pooled
from colonykit.compute.formulas import as_table, pointwise

# A membership counts as no less than this, so that one bad piece does not veto a whole split.
LEAST_MEMBERSHIP = 0.02


def find_basins(inference: Inference, zones: Array, blobs: Array, tuning: Tuning) -> tuple[Array, Pieces]:
    """Turn the (M, N) `zones` of the markers into basins, in place; return them and their graph.

    Basin k is the part of its blob nearest to marker k - 1. Growth that no marker reaches follows.
    """
    backend, maps = inference.crop.backend, inference.maps
    _keep_own_blob(inference, zones, blobs)
    count = _label_the_rest(inference, zones, blobs)
    thickness = backend.distance(blobs)
    backend.gaussian(thickness, tuning.relief_sigma, out=thickness)
    growth, sheet = Pooled(maps.growth, CELL), Pooled(maps.sheet, CELL)
    return zones, Pieces.of(backend, zones, count, thickness=thickness, growth=growth, sheet=sheet)


def _keep_own_blob(inference: Inference, zones: Array, blobs: Array) -> None:
    """Clear each zone outside the blob that its marker lies on."""
    backend = inference.crop.backend
    labels, _ = backend.label(blobs)  # Host sync.
    blob_of_zone = pixels_at(backend, labels, np.append(0, inference.markers.point))  # Zone 0 stays 0 anyway.
    pointwise(backend, _zone_if_reached, zones, as_table(blob_of_zone.astype(np.float32)), labels, out=zones)


def _label_the_rest(inference: Inference, basins: Array, blobs: Array) -> int:
    """Give each part of the blobs that has no basin one of its own; return the number of all basins."""
    backend, vessels = inference.crop.backend, inference.crop.vessel_labels
    is_rest = pointwise(backend, _is_unreached, blobs, basins, dtype=bool)
    if len(inference.crop.vessels) > 1:  # A sheet that runs on into the next one is cut there.
        for here, before in ((np.s_[1:], np.s_[:-1]), (np.s_[:, 1:], np.s_[:, :-1])):
            pointwise(
                backend, _in_one_vessel, is_rest[here], vessels[here], vessels[before], out=is_rest[here]
            )
    rest, rest_count = backend.label(is_rest)  # Host sync.
    pointwise(backend, _add_rest, basins, rest, len(inference.markers), out=basins)
    return len(inference.markers) + rest_count


def _zone_if_reached(zone: Array, blob_of_zone: Array, blob: Array) -> Array:
    return zone * ((blob > 0) & (blob == np.take(blob_of_zone, zone)))


def _is_unreached(is_blob: Array, basin: Array) -> Array:
    return is_blob & (basin == 0)


def _in_one_vessel(is_rest: Array, vessel: Array, vessel_before: Array) -> Array:
    return is_rest & (vessel == vessel_before)


def _add_rest(basin: Array, rest: Array, marker_count: Array) -> Array:
    return basin + rest + marker_count * (rest > 0)


def split(basins: Pieces, scores: np.ndarray, typical_area: float, tuning: Tuning) -> np.ndarray:
    """(K,) the piece of each basin. Blobs are split at their best h, and again, until none splits."""
    borders = by_falling_saddle(basins)
    groups = blobs_of(basins)
    is_new = np.ones(len(basins), bool)  # A blob that did not split will not split the next time either.
    while is_new.any():
        borders = borders[np.equal(*groups[basins.sides[:, borders]])]
        finer = _best_split(basins, groups, is_new, borders, scores, typical_area, tuning)
        is_new = np.bincount(finer)[finer] < np.bincount(groups)[groups]
        groups = finer
    return groups


def _best_split(
    basins: Pieces,
    blobs: np.ndarray,
    is_new: np.ndarray,
    borders: np.ndarray,
    scores: np.ndarray,
    typical_area: float,
    tuning: Tuning,
) -> np.ndarray:
    """Split each blob of new basins at the threshold of the highest quality; of equals, at the lowest."""
    shapes = basins.joined(blobs).shapes
    expected = np.ceil(shapes.area / typical_area)
    is_open = tuning.may_split(shapes, typical_area) & (np.bincount(blobs, is_new) > 1)
    if not is_open.any():
        return blobs
    sides = basins.sides[:, borders]
    # Most thresholds leave the same markers as the next one.
    markers_left = np.searchsorted(np.sort(scores[sides.ravel()]), tuning.thresholds)
    thresholds = tuning.thresholds[np.unique(markers_left, return_index=True)[1]]

    # Only the blobs that may split are graded, at all thresholds at once.
    members = np.flatnonzero(is_open[blobs])
    opened, blob_of_member = np.unique(blobs[members], return_inverse=True)
    roots = np.array([flood(sides, (scores >= h) & is_open[blobs]) for h in thresholds])
    at_h, member = np.nonzero(roots[:, members] == members)
    grades = _grades(basins, roots, members, tuning)
    trial = at_h * len(opened) + blob_of_member[member]
    qualities = _quality(grades, trial, np.tile(expected[opened], len(thresholds))).reshape(-1, len(opened))

    best, best_quality = np.zeros(len(opened), int), np.full(len(opened), -1.0)
    for index in reversed(range(len(thresholds))):
        wins = qualities[index] >= best_quality - TIE
        best[wins], best_quality[wins] = index, qualities[index, wins]
    best_roots = flood(sides, np.zeros(len(basins), bool))
    best_roots[members] = roots[best[blob_of_member], members]
    return renumbered(best_roots)


def _grades(basins: Pieces, roots: np.ndarray, members: np.ndarray, tuning: Tuning) -> np.ndarray:
    """The membership of shape of each piece that (H, K) `roots` make of the `members`, by h and by root."""
    pieces = roots + len(basins) * np.arange(len(roots))[:, None]  # Each h has numbers of its own.
    chosen = pieces[:, members][roots[:, members] == members]
    area = np.bincount(pieces[:, members].ravel(), np.tile(basins.sums["area"][members], len(roots)))[chosen]
    around = np.isin(basins.sides, members).any(axis=0)
    sides = pieces[:, basins.sides[:, around]]  # (H, 2, B)
    lengths = basins.borders["length"][around] * (sides != sides[:, ::-1])
    perimeter = np.bincount(sides.ravel(), lengths.ravel(), pieces.size)[chosen]
    return fuzzy.shape_membership(area, circularity(area, perimeter), tuning)


def _quality(grades: np.ndarray, blob_of_piece: np.ndarray, expected: np.ndarray) -> np.ndarray:
    """Q of each blob. The geometric mean over its pieces keeps a large clump from scoring 0."""
    count = np.bincount(blob_of_piece, minlength=len(expected))
    log_grades = np.log(np.maximum(grades, LEAST_MEMBERSHIP))
    mean_grade = np.exp(np.bincount(blob_of_piece, log_grades, len(expected)) / count)
    return mean_grade * np.maximum(fuzzy.count_membership(count, expected), LEAST_MEMBERSHIP)
