"""The watershed from markers (section 2.3), on the graph of a relief's catchment basins.

The paper floods valleys. Here the relief is upside down: colonies are hills, and their markers are maxima.
The pixels are flooded once, from every peak, by `Backend.basins`; the rest is work on tables.
"""

import numpy as np

from colonykit.acc.pieces import Pieces, renumbered
from colonykit_cpu.compiling import kernel, subroutine


def by_falling_saddle(basins: Pieces) -> np.ndarray:
    """The indices of the borders between basins, in the order in which a flood crosses them."""
    inner = np.flatnonzero(basins.is_inner)
    return inner[np.argsort(-basins.borders["saddle"][inner], kind="stable")]


def watershed(basins: Pieces, is_marker: np.ndarray) -> np.ndarray:
    """(K,) the marker whose flood reaches each basin first; where none does, one basin of its blob."""
    return flood(basins.sides[:, by_falling_saddle(basins)], is_marker)


def blobs_of(pieces: Pieces) -> np.ndarray:
    """(K,) the blob that each piece is part of: a flood without markers stops nowhere."""
    return renumbered(flood(pieces.sides[:, pieces.is_inner], np.zeros(len(pieces), bool)))


def flood(sides: np.ndarray, is_marker: np.ndarray) -> np.ndarray:
    """Join basins across the (2, B) borders in their order, but never two markers. Return each one's root."""
    parents = np.arange(len(is_marker))
    _flood(np.ascontiguousarray(sides), is_marker, parents)
    return parents


@kernel
def _flood(sides: np.ndarray, is_marker: np.ndarray, parents: np.ndarray) -> None:
    for k in range(sides.shape[1]):
        first = _root(parents, sides[0, k])
        second = _root(parents, sides[1, k])
        if not is_marker[first]:
            parents[first] = second
        elif not is_marker[second]:
            parents[second] = first
    for basin in range(len(parents)):
        parents[basin] = _root(parents, basin)


def prominences(sides: np.ndarray, saddles: np.ndarray, peaks: np.ndarray) -> np.ndarray:
    """How far, as a share of its own height, one descends from each peak on the way to a higher one.

    The borders come by falling saddle. A peak is an extended maximum for every h up to its prominence.
    """
    prominence = np.ones(len(peaks))
    _descend(*map(np.ascontiguousarray, (sides, saddles, peaks)), np.arange(len(peaks)), prominence)
    return prominence


@kernel
def _descend(
    sides: np.ndarray, saddles: np.ndarray, peaks: np.ndarray, parents: np.ndarray, prominence: np.ndarray
) -> None:
    for k in range(len(saddles)):
        lower = _root(parents, sides[0, k])
        higher = _root(parents, sides[1, k])
        if peaks[lower] > peaks[higher]:
            lower, higher = higher, lower
        if lower != higher:
            parents[lower] = higher
            prominence[lower] = 1 - saddles[k] / max(peaks[lower], 1e-12)


@subroutine
def _root(parents: np.ndarray, basin: int) -> int:
    while parents[basin] != basin:
        parents[basin] = parents[parents[basin]]
        basin = parents[basin]
    return basin
