"""Make each colony one piece without holes, so that its outline, its label and its area say the same."""

import numpy as np

from colonykit.acc.watershed import flood
from colonykit.measure import run_length


def in_one_piece(runs: np.ndarray, is_colony: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
    """The runs, in which each label that `is_colony` has only its largest 4-connected piece, and with that
    whatever it alone encloses. A colony within another stays where it is."""
    runs = run_length.with_background(runs, shape)
    neighbours = _sharing_an_edge(runs, shape[1])
    is_colony = np.append(False, is_colony[1:])
    runs[_is_stray(runs, neighbours, is_colony), 3] = 0
    enclosing = _enclosing_colony(runs, neighbours, is_colony, shape)
    runs[:, 3] = np.where(enclosing > 0, enclosing, runs[:, 3])
    return run_length.joined(runs[runs[:, 3] > 0])


def _is_stray(runs: np.ndarray, neighbours: np.ndarray, is_colony: np.ndarray) -> np.ndarray:
    """(R,) whether a run is of a colony, but not of its largest piece, or the first of equal ones."""
    _, _, lengths, labels = runs.T
    pieces = _connected(labels, neighbours)
    area = np.bincount(pieces, lengths)[pieces]
    largest = np.zeros(len(is_colony))
    np.maximum.at(largest, labels, area)
    candidates = np.flatnonzero(area == largest[labels])
    first = np.full(len(is_colony), len(runs) - 1)
    np.minimum.at(first, labels[candidates], candidates)
    return is_colony[labels] & (pieces != pieces[first[labels]])


def _enclosing_colony(
    runs: np.ndarray, neighbours: np.ndarray, is_colony: np.ndarray, shape: tuple[int, int]
) -> np.ndarray:
    """(R,) for each run between colonies, the one that is all around it; else 0."""
    rows, starts, lengths, labels = runs.T
    colonies = labels * is_colony[labels]
    gaps = _connected(colonies, neighbours)
    both_ways = np.hstack([neighbours, neighbours[::-1]])
    inside, beside = both_ways[:, (colonies[both_ways[0]] == 0) & (colonies[both_ways[1]] > 0)]
    lowest, highest = np.full(len(runs), len(is_colony), np.int32), np.zeros(len(runs), np.int32)
    np.minimum.at(lowest, gaps[inside], colonies[beside])
    np.maximum.at(highest, gaps[inside], colonies[beside])
    is_at_frame = (rows == 0) | (rows == shape[0] - 1) | (starts == 0) | (starts + lengths == shape[1])
    highest[gaps[is_at_frame]] = 0
    return (highest * (lowest == highest))[gaps]


def _sharing_an_edge(runs: np.ndarray, width: int) -> np.ndarray:
    """(2, P) the pairs of runs that lie side by side, or one over the other."""
    before = np.flatnonzero(runs[1:, 0] == runs[:-1, 0])
    return np.hstack([[before, before + 1], run_length.overlaps(runs, width, down=1, across=0)])


def _connected(values: np.ndarray, neighbours: np.ndarray) -> np.ndarray:
    """(R,) a number that two runs share if a path of neighbours with the same value joins them."""
    is_alike = values[neighbours[0]] == values[neighbours[1]]
    return flood(neighbours[:, is_alike], np.zeros(len(values), bool))
