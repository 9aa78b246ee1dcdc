"""The fuzzy multi-threshold watershed, which splits blobs into colonies (section 2.3)."""

import numpy as np

from colonykit.acc import fuzzy
from colonykit.acc.atlas import Atlas
from colonykit.acc.extended_minima import TOP, extended_minima
from colonykit.acc.pieces import Pieces, renumbered
from colonykit.acc.regionprops import Shapes
from colonykit.acc.tuning import Tuning
from colonykit.acc.watershed import flood, watershed
from colonykit.compute.backend import Array, Backend

# A blob that is expected to hold more colonies is graded by its median piece: one sliver among so many
# would bring their product to 0.
VERY_LARGE = 10
# Qualities that differ by less than this share are equal, whatever the order of the arithmetic.
TIE = 1e-9


def split_blobs(
    backend: Backend, blobs: Array, count: int, relief: Array, tuning: Tuning
) -> tuple[Array, int]:
    """Split (M, N) labels from 0 to `count`. Return new labels, of which some are unused, and the highest."""
    if not count:
        return blobs, count
    blobs = backend.xp.pad(blobs, 1)  # The frame of the image is part of a perimeter.
    relief = backend.xp.pad(relief, 1)
    shapes = Pieces.of(backend, blobs, count, relief=relief).shapes
    splitter = _Splitter(backend, tuning, float(np.median(shapes.area[1:])))
    labels, count = splitter.split(blobs, shapes, relief)
    return backend.xp.ascontiguousarray(labels[1:-1, 1:-1]), count


class _Splitter:
    def __init__(self, backend: Backend, tuning: Tuning, median_area: float) -> None:
        self.backend = backend
        self.tuning = tuning
        self.depths = np.unique(
            (tuning.thresholds * TOP).astype(int)
        )  # each h, in whole levels of the relief
        self.median_area = median_area

    def split(self, blobs: Array, shapes: Shapes, relief: Array) -> tuple[Array, int]:
        """Split each blob at its best h, and then its pieces, until none splits."""
        backend, count = self.backend, len(shapes.area) - 1
        is_open = self.tuning.may_split(shapes, self.median_area) & (shapes.sums["area"] > 0)
        if is_open.any():
            is_open &= self._has_several_markers(blobs, is_open, relief)
        if not is_open.any():
            return blobs, count
        atlas = Atlas.of(backend, blobs, is_open)
        blobs_apart, relief = atlas.pack(blobs), atlas.pack(relief)
        parts, part_counts = self._best_splits(blobs_apart, np.ceil(shapes.area / self.median_area), relief)

        part_counts[part_counts == 1] = 0
        firsts = 1 + np.cumsum(part_counts) - part_counts
        is_split = backend.look_up(part_counts > 0, blobs_apart)
        pieces = (backend.look_up(firsts.astype(np.int32), blobs_apart) + parts) * is_split
        piece_shapes = Pieces.of(backend, pieces, int(part_counts.sum()), relief=relief).shapes
        pieces, piece_count = self.split(pieces, piece_shapes, relief)
        return atlas.unpack(
            backend.xp.where(is_split, count + pieces, blobs_apart), blobs
        ), count + piece_count

    def _has_several_markers(self, blobs: Array, chosen: np.ndarray, relief: Array) -> np.ndarray:
        """At the lowest h. Most blobs have one, and then no higher h can split them."""
        atlas = Atlas.of(self.backend, blobs, chosen)
        _, _, blob_of_piece = self._candidate(atlas.pack(blobs), atlas.pack(relief), self.depths[0])
        return np.bincount(blob_of_piece[1:], minlength=len(chosen)) > 1

    def _best_splits(self, blobs: Array, expected: np.ndarray, relief: Array) -> tuple[Array, np.ndarray]:
        """Equation 14, where the lowest h wins a tie.

        Return the part of its blob that each pixel belongs to, from 0, and each blob's number of parts.
        """
        backend = self.backend
        best_parts = backend.xp.zeros_like(blobs)
        best_counts = np.zeros(len(expected), int)
        best_quality = np.full(len(expected), -1.0)
        for depth in self.depths:
            labels, pieces, blob_of_piece = self._candidate(blobs, relief, depth)
            counts = np.bincount(blob_of_piece[1:], minlength=len(expected))
            quality = self._quality(pieces.shapes, blob_of_piece, counts, expected)
            wins = quality > best_quality * (1 + TIE)
            parts = backend.look_up(_ranks_within(blob_of_piece).astype(np.int32), labels)
            best_parts = backend.xp.where(backend.look_up(wins, blobs), parts, best_parts)
            best_counts[wins] = counts[wins]
            best_quality[wins] = quality[wins]
            if counts.max() == 1:
                break
        return best_parts, best_counts

    def _candidate(self, blobs: Array, relief: Array, depth: int) -> tuple[Array, Pieces, np.ndarray]:
        """The watershed of the distance to the extended minima: labels, their graph, and each one's blob."""
        backend, inside = self.backend, blobs > 0
        markers = extended_minima(backend, relief, inside, depth)
        nearness = -backend.distance_to_markers(markers, blobs)
        basin_labels, count = backend.basins(nearness, inside)
        basins = Pieces.of(backend, basin_labels, count, nearness=nearness, blob=blobs.astype(np.float32))
        groups = renumbered(watershed(basins, _one_basin_of_each_marker(basins)))
        pieces = basins.joined(groups)
        blob_of_piece = np.rint(pieces.shapes.mean("blob")).astype(int)
        return backend.look_up(groups.astype(np.int32), basin_labels), pieces, blob_of_piece

    def _quality(
        self, pieces: Shapes, blob_of_piece: np.ndarray, counts: np.ndarray, expected: np.ndarray
    ) -> np.ndarray:
        """Q of each blob (equation 15)."""
        grades = fuzzy.shape_membership(pieces.area, pieces.circularity, self.tuning)
        product = np.ones(len(counts))
        np.multiply.at(product, blob_of_piece, grades)
        median = _medians(grades[1:], blob_of_piece[1:], counts)
        return np.where(expected > VERY_LARGE, median, product) * fuzzy.count_membership(counts, expected)


def _one_basin_of_each_marker(basins: Pieces) -> np.ndarray:
    """A marker is flat, at a distance of 0, and so holds several basins."""
    within_markers = basins.is_inner & (basins.borders["saddle"] == 0)
    roots = flood(basins.sides[:, within_markers], np.zeros(len(basins), bool))
    return (roots == np.arange(len(basins))) & (basins.sums["peak"] == 0)


def _ranks_within(groups: np.ndarray) -> np.ndarray:
    """For each entry, how many of its group come before it."""
    order = np.argsort(groups, kind="stable")
    ranks = np.empty_like(order)
    ranks[order] = np.arange(len(groups)) - np.searchsorted(groups[order], groups[order])
    return ranks


def _medians(values: np.ndarray, groups: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """The median value of each group, which has `counts` entries; any value for a group without."""
    ranked = values[np.lexsort([values, groups])]
    starts = np.cumsum(counts) - counts
    lower = ranked.take(starts + (counts - 1) // 2, mode="clip")
    upper = ranked.take(starts + counts // 2, mode="clip")
    return (lower + upper) / 2
