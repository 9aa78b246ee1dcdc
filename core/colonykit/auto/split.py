"""Split blobs by the fuzzy multi-threshold watershed, from the network's markers.

The pixels are divided once, among all markers. A marker's score stands for the depth of its minimum, so the
watershed at each threshold h follows from the graph of those basins, for all blobs at once.
"""

import numpy as np

from colonykit.acc import fuzzy
from colonykit.acc.pieces import Pieces, renumbered
from colonykit.acc.regionprops import circularity
from colonykit.acc.tuning import Tuning
from colonykit.acc.watershed import blobs_of, by_falling_saddle, flood
from colonykit.auto.blobs import Blobs
from colonykit.auto.markers import pixels_at
from colonykit.auto.survey import Survey
from colonykit.compute.backend import Array
from colonykit.compute.formulas import pointwise

# A membership counts as no less than this, so that one bad piece does not veto a whole split.
LEAST_MEMBERSHIP = 0.02


def find_basins(survey: Survey, blobs: Blobs, tuning: Tuning) -> tuple[Array, Pieces]:
    """Basin k is the part of its blob nearest to marker k - 1. Growth that no marker reaches follows."""
    backend = survey.crop.backend
    labels, count = _label_basins(survey, blobs)
    thickness = backend.gaussian(backend.distance(blobs.mask), max(tuning.relief_sigma, 0.1))
    planes = {"thickness": thickness, "growth": blobs.growth, "sheet": survey.enlarged(survey.maps.sheet)}
    return labels, Pieces.of(backend, labels, count, **planes)


def _label_basins(survey: Survey, blobs: Blobs) -> tuple[Array, int]:
    backend, markers, regions = survey.crop.backend, survey.markers, survey.crop.region_labels
    labels, _ = backend.label(blobs.mask)
    blob_of_zone = pixels_at(backend, labels, np.append(0, markers.point))  # Any point serves for zone 0.
    pointwise(
        backend, _zone_if_reached, blobs.zones, backend.look_up(blob_of_zone, blobs.zones), labels, out=labels
    )

    is_rest = pointwise(backend, _is_unreached, blobs.mask, labels, dtype=bool)
    # A sheet that runs on into the next region of a mask is cut there.
    for here, before in ((np.s_[1:], np.s_[:-1]), (np.s_[:, 1:], np.s_[:, :-1])):
        pointwise(backend, _in_one_region, is_rest[here], regions[here], regions[before], out=is_rest[here])
    rest, rest_count = backend.label(is_rest)
    pointwise(backend, _add_rest, labels, rest, len(markers), out=labels)
    return labels, len(markers) + rest_count


def _zone_if_reached(zone: Array, blob_of_marker: Array, blob: Array) -> Array:
    return zone * ((blob > 0) & (blob == blob_of_marker))


def _is_unreached(is_blob: Array, basin: Array) -> Array:
    return is_blob & (basin == 0)


def _in_one_region(is_rest: Array, region: Array, region_before: Array) -> Array:
    return is_rest & (region == region_before)


def _add_rest(basin: Array, rest: Array, marker_count: Array) -> Array:
    return basin + rest + marker_count * (rest > 0)


def split(basins: Pieces, scores: np.ndarray, typical_area: float, tuning: Tuning) -> np.ndarray:
    """(K,) the piece of each basin. Blobs are split at their best h, and again, until none splits."""
    borders = by_falling_saddle(basins)
    groups = blobs_of(basins)
    while True:
        borders = borders[np.equal(*groups[basins.sides[:, borders]])]
        finer = _best_split(basins, groups, borders, scores, typical_area, tuning)
        if finer.max() == groups.max():
            return groups
        groups = finer


def _best_split(
    basins: Pieces,
    blobs: np.ndarray,
    borders: np.ndarray,
    scores: np.ndarray,
    typical_area: float,
    tuning: Tuning,
) -> np.ndarray:
    """Split each blob at the threshold of the highest quality; of equals, at the lowest."""
    shapes = basins.joined(blobs).shapes
    expected = np.ceil(shapes.area / typical_area)
    is_open = tuning.may_split(shapes, typical_area)
    sides = basins.sides[:, borders]
    # Most thresholds leave the same markers as the next one.
    markers_left = np.searchsorted(np.sort(scores[sides.ravel()]), tuning.thresholds)
    thresholds = tuning.thresholds[np.unique(markers_left, return_index=True)[1]]

    best_roots = np.zeros(len(basins), int)
    best_quality = np.full(len(expected), -1.0)
    for h in thresholds[::-1]:
        roots = flood(sides, (scores >= h) & is_open[blobs])
        quality = _quality(basins, roots, blobs, expected, tuning)
        wins = quality >= best_quality - 1e-9
        best_roots = np.where(wins[blobs], roots, best_roots)
        best_quality = np.where(wins, quality, best_quality)
    return renumbered(best_roots)


def _quality(
    basins: Pieces, roots: np.ndarray, blobs: np.ndarray, expected: np.ndarray, tuning: Tuning
) -> np.ndarray:
    """Q of each blob. The geometric mean over its pieces keeps a large clump from scoring 0."""
    sides = roots[basins.sides]
    lengths = basins.borders["length"] * (sides[0] != sides[1])
    pieces = np.flatnonzero(roots == np.arange(len(roots)))
    area = np.bincount(roots, basins.sums["area"], len(roots))[pieces]
    perimeter = np.bincount(sides.ravel(), np.tile(lengths, 2), len(roots))[pieces]

    grades = fuzzy.shape_membership(area, circularity(area, perimeter), tuning)
    count = np.bincount(blobs[pieces], minlength=len(expected))
    log_grades = np.log(np.maximum(grades, LEAST_MEMBERSHIP))
    mean_grade = np.exp(np.bincount(blobs[pieces], log_grades, len(expected)) / count)
    return mean_grade * np.maximum(fuzzy.count_membership(count, expected), LEAST_MEMBERSHIP)
