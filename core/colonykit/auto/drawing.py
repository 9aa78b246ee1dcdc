"""ACC's stages on the network's markers: plane, background, k-means and watershed."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from colonykit.acc.pieces import Pieces, renumbered
from colonykit.acc.tuning import Tuning
from colonykit.auto.appearance import Appearance, look_at
from colonykit.auto.autotune import tune
from colonykit.auto.blobs import Blobs, find_blobs, find_zones
from colonykit.auto.inference import Inference
from colonykit.auto.kinds import Kind, find_kinds
from colonykit.auto.markers import Markers
from colonykit.auto.plane import Choice, choose_planes
from colonykit.auto.split import find_basins, split
from colonykit.compute.backend import Array
from colonykit.compute.stages import Stages
from colonykit.images.limits import Limits

# Without a marker, growth under this many pixels of the crop is a crumb of the threshold.
CRUMB = 12


@dataclass(frozen=True)
class Candidates:
    """The K pieces of the watershed. Entry 0 is the background."""

    pieces: Pieces
    markers: Markers  # the surest of each; for a piece without one, its own centroid and radius, and no score
    appearance: Appearance


@dataclass(frozen=True)
class Drawing:
    """What ACC made of the network's markers, before any piece is rejected."""

    kinds: list[Kind]
    choices: list[Choice]
    tunings: list[Tuning]
    blobs: Blobs
    basin_labels: Array
    piece_of_basin: np.ndarray
    candidates: Candidates
    kind_of_piece: np.ndarray


def draw(inference: Inference, given: dict[str, Any], limits: Limits, stage: Stages) -> Drawing:
    """Outline and split whatever may be a colony."""
    crop, markers = inference.crop, inference.markers
    limits.check_objects(len(markers))
    with stage("plane"):
        appearance = look_at(inference, markers)
        kinds, kind_of_marker = find_kinds(markers, appearance)
        tunings = [tune(kind, given, crop.step) for kind in kinds]
        choices = choose_planes(inference, kinds, tunings)
    with stage("blobs"):
        zones, is_core = find_zones(inference)
        weights = [choice.weights for choice in choices]
        blobs = find_blobs(inference, zones, is_core, kind_of_marker, weights, tunings)
    with stage("split"):
        basin_labels, basins = find_basins(inference, zones, blobs.mask, tunings[0])
        limits.check_objects(len(basins) - 1)
        typical_area = np.pi * kinds[0].radius ** 2
        # Growth that no marker reaches stands alone if it could hold a colony; less joins a neighbour.
        scores = (basins.sums["area"] > typical_area).astype(float)
        scores[1 : 1 + len(markers)] = markers.score
        piece_of_basin = split(basins, scores, typical_area, tunings[0])
        piece_of_basin = _without_crumbs(basins, piece_of_basin, len(markers))
        pieces = basins.joined(piece_of_basin)
        stand_ins, leads = _leading_markers(pieces, piece_of_basin, len(markers))
        appearance += look_at(inference, stand_ins)
        candidates = Candidates(pieces, (markers + stand_ins)[leads], appearance[leads])
        kind_of_piece = np.append(kind_of_marker, np.zeros(len(stand_ins), int))[leads]
    return Drawing(kinds, choices, tunings, blobs, basin_labels, piece_of_basin, candidates, kind_of_piece)


def _without_crumbs(basins: Pieces, piece_of_basin: np.ndarray, marker_count: int) -> np.ndarray:
    area = np.bincount(piece_of_basin, basins.sums["area"])
    is_kept = area >= CRUMB
    is_kept[piece_of_basin[1 : 1 + marker_count]] = True
    is_kept &= area > 0
    return renumbered(piece_of_basin * is_kept[piece_of_basin])


def _leading_markers(pieces: Pieces, piece_of_basin: np.ndarray, count: int) -> tuple[Markers, np.ndarray]:
    """A stand-in for each piece that holds none of the `count` markers; and for every piece, the index of its
    surest among the markers, which come surest first, and then the stand-ins."""
    marked, first = np.unique(piece_of_basin[1 : 1 + count], return_index=True)
    leads = np.full(len(pieces), -1)
    leads[marked[marked > 0]] = first[marked > 0]
    unmarked = np.flatnonzero(leads < 0)
    leads[unmarked] = count + np.arange(len(unmarked))
    shapes, nothing = pieces.shapes, np.zeros(len(pieces))
    return Markers(shapes.centre, shapes.radius, score=nothing, second_score=nothing)[unmarked], leads
