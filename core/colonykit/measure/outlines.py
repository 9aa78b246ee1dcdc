"""The geometry of full-size objects, from their runs."""

from itertools import pairwise

import numpy as np

from colonykit.acc.regionprops import Columns, Shapes
from colonykit_cpu.compiling import kernel, subroutine
from colonykit_cpu.regions import DIAGONAL, STRAIGHT

# The eight neighbours of a pixel, clockwise from the east.
ACROSS, DOWN = (1, 1, 0, -1, -1, -1, 0, 1), (0, 1, 1, 1, 0, -1, -1, -1)
# A border turns at most this many times for each run.
MOST_CORNERS = 8


def trace(runs: np.ndarray, count: int) -> tuple[Shapes, list[np.ndarray]]:
    """The shapes of labels 0 to `count`, and for each the (K, 2) corners of its outer border."""
    by_label = np.argsort(runs[:, 3].astype(np.min_scalar_type(count)), kind="stable")  # Few bits sort fast.
    rows, starts, lengths, labels = runs.take(by_label, axis=0).T.astype(np.int64, order="C")
    sums = _moments(rows, starts, lengths, labels, count)
    # Each object is painted in turn into a box with a frame of background.
    present = np.flatnonzero(sums["area"])
    firsts, ends = np.searchsorted(labels, [present, present + 1])
    tops, lefts = rows[firsts] - 1, np.minimum.reduceat(starts, firsts) - 1
    heights, widths = rows[ends - 1] + 2 - tops, np.maximum.reduceat(starts + lengths, firsts) + 1 - lefts
    middles = sums["y"][present] / sums["area"][present]
    canvas = np.zeros((heights.max(initial=0), widths.max(initial=0)), np.uint8)

    crossings, corner_counts = np.zeros((2, count + 1), np.int64), np.zeros(count + 1, np.int64)
    corners = np.empty((MOST_CORNERS * len(runs), 2), np.int32)
    objects = present, firsts, ends, tops, lefts, heights, widths
    _trace((rows, starts, lengths), objects, middles, canvas, crossings, corners, corner_counts)
    corners = corners[: corner_counts.sum()].copy()
    outlines = [corners[start:end] for start, end in pairwise([0, *np.cumsum(corner_counts).tolist()])]
    return Shapes(sums, STRAIGHT * crossings[0] + DIAGONAL * crossings[1]), outlines


def _moments(
    rows: np.ndarray, starts: np.ndarray, lengths: np.ndarray, labels: np.ndarray, count: int
) -> Columns:
    x, y, spread = starts + (lengths - 1) / 2, rows.astype(float), (lengths * lengths - 1) / 12
    means = {"area": 1, "x": x, "y": y, "xx": x * x + spread, "xy": x * y, "yy": y * y}  # of each run
    return {
        name: np.bincount(labels, lengths * mean, count + 1).astype(float) for name, mean in means.items()
    }


@kernel
def _trace(
    runs: tuple,
    objects: tuple,
    middles: np.ndarray,
    canvas: np.ndarray,
    crossings: np.ndarray,
    corners: np.ndarray,
    corner_counts: np.ndarray,
) -> None:
    """For each label, count the straight and the diagonal `crossings` of its border, and list its corners."""
    rows, starts, _ = runs
    labels, firsts, ends, tops, lefts, heights, widths = objects
    listed = 0
    for k in range(len(labels)):
        label, top, left = labels[k], tops[k], lefts[k]
        _paint(canvas, runs, firsts[k], ends[k], top, left, np.uint8(1))
        crossings[0, label], crossings[1, label] = _count_crossings(canvas, heights[k], widths[k])
        # Of an object in several parts, outline the first that reaches down to its centre.
        reached = top
        for run in range(firsts[k], ends[k]):
            if rows[run] > reached and (run == firsts[k] or reached + 1 < middles[k]):
                found = corners[listed:]
                corner_counts[label] = _follow(canvas, starts[run] - left, rows[run] - top, left, top, found)
                for corner in range(corner_counts[label]):
                    reached = max(reached, found[corner, 1])
        listed += corner_counts[label]
        _paint(canvas, runs, firsts[k], ends[k], top, left, np.uint8(0))


@subroutine
def _paint(
    canvas: np.ndarray, runs: tuple, first: int, end: int, top: int, left: int, value: np.uint8
) -> None:
    rows, starts, lengths = runs
    for run in range(first, end):
        pixels = canvas[rows[run] - top, starts[run] - left :]
        for x in range(lengths[run]):
            pixels[x] = value


@subroutine
def _count_crossings(inside: np.ndarray, height: int, width: int) -> tuple[int, int]:
    straight = diagonal = 0
    for y in range(height - 1):
        row, below = inside[y], inside[y + 1]
        for x in range(width - 1):
            straight += (row[x] ^ row[x + 1]) + (row[x] ^ below[x])
            diagonal += (row[x] ^ below[x + 1]) + (row[x + 1] ^ below[x])
    return straight, diagonal


@subroutine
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
