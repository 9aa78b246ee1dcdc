"""From judged pieces to objects: parts of one colony are joined, and a piece that holds several is cut."""

from dataclasses import dataclass

import numpy as np

from colonykit.acc.regionprops import Columns, Shapes
from colonykit.acc.watershed import by_falling_saddle, flood
from colonykit.auto.drawing import Drawing
from colonykit.auto.judge import oddest_trait
from colonykit.auto.markers import Markers
from colonykit.compute.backend import Array, Backend
from colonykit.compute.formulas import pointwise
from colonykit.measure.segmentation import doubt_of

# A piece is cut where the probability of more colonies, given that it holds any, is over this.
SURE_OF_MORE = 0.6
# Growth without a colony is "merged" where it is a sheet, or has no marker and this many typical areas.
MERGED_AREA = 4
# A row of round colonies that overlap by half is this many times as long as its major axis.
ROW_LENGTH = 0.85
# An outline may have this many times the area that is expected of it, and still be of one colony.
AMPLE_AREA = 2


@dataclass(frozen=True)
class Settled:
    """Entry k of each table is label k."""

    labels: Array  # (M, N)
    piece: np.ndarray  # the piece that it was made of, or around
    confidence: np.ndarray
    doubt: np.ndarray  # the expected number of wrong decisions within it
    reason: np.ndarray  # why it is dropped; empty for a colony
    touching: np.ndarray


def settle(
    backend: Backend, drawing: Drawing, traits: Columns, chances: np.ndarray, min_confidence: float
) -> Settled:
    """`chances` are the judge's, (K, 4)."""
    pieces = drawing.candidates.pieces
    confidence = 1 - chances[:, 0]
    is_colony = (confidence >= min_confidence) & (pieces.sums["area"] > 0)
    at_most = np.cumsum(chances[:, 1:], axis=1) / np.maximum(confidence, 1e-9)[:, None]
    colonies = is_colony * (1 + (1 - at_most[:, :-1] > SURE_OF_MORE).sum(axis=1))
    of_another_number = is_colony * (confidence - chances[np.arange(len(pieces)), colonies])
    doubt = doubt_of(confidence) * (pieces.sums["area"] > 0) + of_another_number

    is_other_growth = ~is_colony & (traits["growth"] > 0.5)
    is_large = pieces.shapes.area > MERGED_AREA * np.pi * drawing.kinds[0].radius ** 2
    is_merged = is_other_growth & (
        (traits["sheet"] > 0.5) | is_large & (drawing.candidates.markers.score == 0)
    )
    is_of_colony = is_colony | is_other_growth & ~is_merged
    sides = pieces.sides[:, by_falling_saddle(pieces)]
    may_join = is_merged[sides].all(axis=0) | is_of_colony[sides].all(axis=0)
    roots, groups = np.unique(flood(sides[:, may_join], is_colony), return_inverse=True)
    joined = pieces.joined(groups)

    labels = backend.look_up(groups[drawing.piece_of_basin].astype(np.int32), drawing.basin_labels)
    is_flaw = ~(is_of_colony | is_merged) & (pieces.sums["area"] > 0)
    robbed = np.flatnonzero(is_colony & pieces.touch(is_flaw))
    if len(robbed):
        _give_back(backend, labels, is_flaw[roots], drawing.candidates.markers[robbed], groups[robbed])
    parts = np.maximum(colonies[roots], 1)
    whole = np.append(np.arange(len(roots)), np.repeat(np.arange(len(roots)), parts - 1))
    _cut(backend, labels, joined.shapes, parts)
    unseen = _unseen(joined.shapes.area / parts, drawing.candidates.markers.radius[roots], is_colony[roots])
    reason = np.select([is_colony, is_merged], ["", "merged"], oddest_trait(traits, is_colony))
    return Settled(
        labels=labels,
        piece=roots[whole],
        confidence=confidence[roots][whole],
        doubt=(np.bincount(groups, doubt) / parts + unseen)[whole],
        reason=reason[roots][whole],
        touching=(joined.touch(is_colony[roots]) | (parts > 1))[whole],
    )


def _unseen(area: np.ndarray, marker_radius: np.ndarray, is_colony: np.ndarray) -> np.ndarray:
    """How many colonies without a marker each outline has room for, as in a clump or under print."""
    if not is_colony.any():
        return np.zeros(len(area))
    expected_area = np.maximum(np.pi * marker_radius**2, np.median(area[is_colony]))
    return is_colony * np.maximum(area / expected_area - AMPLE_AREA, 0)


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


def _cut(backend: Backend, labels: Array, shapes: Shapes, parts: np.ndarray) -> None:
    """Slice each object across its major axis, in place. Its further parts get labels after all others."""
    slice_width = 2 * ROW_LENGTH * shapes.axes[0] / parts
    along = np.exp(0.5j * np.angle(shapes.anisotropy)) / slice_width
    offset = parts / 2 - (shapes.centre * along.conjugate()).real
    backend.slice_regions(labels, np.array([along.real, along.imag, offset]), parts)
