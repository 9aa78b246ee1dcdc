"""The geometry of full-size objects, from their runs."""

from itertools import pairwise

import numpy as np
from numba import njit

from colonykit.acc.regionprops import MOMENTS, Shapes
from colonykit_cpu.regions import DIAGONAL, STRAIGHT

# The eight neighbours of a pixel, clockwise from the east.
ACROSS, DOWN = (1, 1, 0, -1, -1, -1, 0, 1), (0, 1, 1, 1, 0, -1, -1, -1)


def trace(runs: np.ndarray, count: int) -> tuple[Shapes, list[np.ndarray]]:
    """The shapes of labels 0 to `count`, and for each the (K, 2) corners of its outer border."""
    runs = runs[np.argsort(runs[:, 3], kind="stable")]
    firsts = np.searchsorted(runs[:, 3], np.arange(count + 2))
    sums, perimeters, corners, ends = _trace(runs, firsts)
    shapes = Shapes(dict(zip(MOMENTS, sums.T, strict=True)), perimeters)
    return shapes, [corners[start:end] for start, end in pairwise(ends.tolist())]


@njit(cache=True, nogil=True)
def _trace(runs: np.ndarray, firsts: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    count = len(firsts) - 1
    sums, perimeters = np.zeros((count, 6)), np.zeros(count)
    corners, ends = np.empty((8 * len(runs), 2), np.int32), np.zeros(count + 1, np.int64)
    for label in range(count):
        own, ends[label + 1] = runs[firsts[label] : firsts[label + 1]], ends[label]
        if not len(own):
            continue
        top, left, right = own[0, 0] - 1, own[0, 1], 0
        for k in range(len(own)):
            left, right = min(left, own[k, 1] - 1), max(right, own[k, 1] + own[k, 2] + 1)
        inside = np.zeros((own[-1, 0] - top + 2, right - left), np.uint8)
        for k in range(len(own)):
            y, x, n = float(own[k, 0]), own[k, 1] + (own[k, 2] - 1) / 2, float(own[k, 2])
            for column, term in enumerate((1.0, x, y, x * x + (n * n - 1) / 12, x * y, y * y)):
                sums[label, column] += n * term
            inside[own[k, 0] - top, own[k, 1] - left : own[k, 1] - left + own[k, 2]] = 1
        perimeters[label] = _perimeter(inside)
        # Of an object in several parts, outline the first that reaches down to its centre.
        reached = top
        for k in range(len(own)):
            if own[k, 0] > reached and (k == 0 or reached + 1 < sums[label, 2] / sums[label, 0]):
                found = corners[ends[label] :]
                found = found[: _follow(inside, own[k, 1] - left, own[k, 0] - top, left, top, found)]
                ends[label + 1], reached = ends[label] + len(found), found[:, 1].max()
    return sums, perimeters, corners[: ends[-1]].copy(), ends


@njit(cache=True, nogil=True)
def _perimeter(inside: np.ndarray) -> float:
    straight = diagonal = 0
    for y in range(len(inside) - 1):
        row, below = inside[y], inside[y + 1]
        for x in range(len(row) - 1):
            straight += (row[x] ^ row[x + 1]) + (row[x] ^ below[x])
            diagonal += (row[x] ^ below[x + 1]) + (row[x + 1] ^ below[x])
    return STRAIGHT * straight + DIAGONAL * diagonal


@njit(cache=True, nogil=True)
def _follow(inside: np.ndarray, x: int, y: int, left: int, top: int, corners: np.ndarray) -> int:
    """Walk the border from (x, y), the first pixel of its row; return the number of corners."""
    start, count, heading, first, search = (x, y), 0, -1, -1, 5
    while True:
        turn = 0
        while turn < 8 and not inside[y + DOWN[(search + turn) % 8], x + ACROSS[(search + turn) % 8]]:
            turn += 1
        step = (search + turn) % 8
        if (x, y) == start and step == first:
            return count
        if step != heading:
            corners[count, 0], corners[count, 1], count = x + left, y + top, count + 1
        if turn == 8:  # A lone pixel.
            return count
        first, heading, search = step if first < 0 else first, step, step + 7 - step % 2
        x, y = x + ACROSS[step], y + DOWN[step]
