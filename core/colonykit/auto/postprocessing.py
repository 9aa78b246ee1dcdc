"""From the watershed's pieces to objects: colonies, merged growth, and what is rejected."""

from dataclasses import dataclass

import numpy as np

from colonykit.acc.watershed import by_falling_saddle, flood
from colonykit.auto.drawing import Drawing
from colonykit.auto.markers import Markers
from colonykit.auto.rejection import reasons_to_reject
from colonykit.compute.backend import Array, Backend
from colonykit.compute.formulas import pointwise
from colonykit.measure.segmentation import doubt_of
from colonykit.vessels.crop import Crop

# Growth without a colony is "merged" where it is a sheet, or has no marker and this many typical areas.
MERGED_AREA = 4


@dataclass(frozen=True)
class Instances:
    """Entry k of each table is label k."""

    labels: Array  # (M, N)
    piece: np.ndarray  # the piece that it was made of, or around
    missed: np.ndarray  # how many colonies its rejected pieces may be
    reason: np.ndarray  # why it is dropped; empty for a colony
    touching: np.ndarray


def postprocess(crop: Crop, drawing: Drawing, confidence: np.ndarray, min_confidence: float) -> Instances:
    """`confidence` is that of each piece. A rejected piece of growth joins the colony that it touches."""
    backend, pieces, markers = crop.backend, drawing.candidates.pieces, drawing.candidates.markers
    is_present = pieces.sums["area"] > 0
    is_colony = is_present & (confidence >= min_confidence)
    is_other_growth = ~is_colony & (pieces.shapes.mean("growth") > 0.5)
    is_large = pieces.shapes.area > MERGED_AREA * np.pi * drawing.kinds[0].radius ** 2
    is_merged = is_other_growth & ((pieces.shapes.mean("sheet") > 0.5) | is_large & (markers.score == 0))
    is_of_colony = is_colony | is_other_growth & ~is_merged

    sides = pieces.sides[:, by_falling_saddle(pieces)]
    may_join = is_merged[sides].all(axis=0) | is_of_colony[sides].all(axis=0)
    roots, groups = np.unique(flood(sides[:, may_join], is_colony), return_inverse=True)
    labels = backend.look_up(groups[drawing.piece_of_basin].astype(np.int32), drawing.basin_labels)

    is_flaw = is_present & ~(is_of_colony | is_merged)
    robbed = np.flatnonzero(is_colony & pieces.touch(is_flaw))
    if len(robbed):
        _give_back(backend, labels, is_flaw[roots], markers[robbed], groups[robbed])
    reason = np.select(
        [is_colony, is_merged], ["", "merged"], reasons_to_reject(crop, drawing.candidates, is_colony)
    )
    return Instances(
        labels=labels,
        piece=roots,
        missed=np.bincount(groups, doubt_of(confidence) * (is_present & ~is_colony)),
        reason=reason[roots],
        touching=pieces.joined(groups).touch(is_colony[roots]),
    )


def _give_back(
    backend: Backend, labels: Array, is_flaw: np.ndarray, colonies: Markers, owners: np.ndarray
) -> None:
    """Relabel, in place, what a flaw's marker took of the discs of `colonies`, whose labels are `owners`."""
    discs, _ = backend.nearest_disc(labels.shape, colonies.discs, 1)
    owner = backend.look_up(np.append(0, owners).astype(np.int32), discs)
    pointwise(
        backend, _reclaimed, labels, backend.look_up(is_flaw.astype(np.int32), labels), owner, out=labels
    )


def _reclaimed(label: Array, is_flaw: Array, owner: Array) -> Array:
    return np.where(is_flaw & (owner > 0), owner, label)
