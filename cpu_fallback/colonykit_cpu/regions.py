"""Labelled regions and the tables that describe them."""

from collections.abc import Sequence
from typing import Any

import cv2
import numpy as np

from colonykit_cpu.compiling import kernel
from colonykit_cpu.resampling import between

# Sums are kept in units of 1 / FIXED_POINT.
FIXED_POINT = 65536.0
# Crofton's formula: the length that one crossing of a row or column, or of a diagonal, stands for.
STRAIGHT, DIAGONAL = np.pi / 8, np.pi / 8 / np.sqrt(2)
# From a pixel to each neighbour that follows it: down, across, and that length in fixed point.
CROSSINGS = tuple(
    (down, across, round(FIXED_POINT * (DIAGONAL if down and across else STRAIGHT)))
    for down, across in ((0, 1), (1, 0), (1, 1), (1, -1))
)
# A region of a map has fewer borders than this on average, unless regions are in several parts.
USUAL_BORDERS = 4


def label(mask: np.ndarray) -> tuple[np.ndarray, int]:
    count, labels = cv2.connectedComponentsWithAlgorithm(mask.view(np.uint8), 4, cv2.CV_32S, cv2.CCL_SAUF)
    return labels, count - 1


def basins(relief: np.ndarray, mask: np.ndarray) -> tuple[np.ndarray, int]:
    labels = np.zeros(mask.size, np.int32)
    count = _basins(np.ascontiguousarray(relief), np.ascontiguousarray(mask), labels)
    return labels.reshape(mask.shape), count


@kernel
def _basins(relief: np.ndarray, mask: np.ndarray, labels: np.ndarray) -> int:
    height, width = mask.shape
    # Until it has a label, a pixel holds -1 - the index of its highest neighbour.
    count = 0
    for y in range(height):
        for x in range(width):
            if mask[y, x]:
                best, top = -1, np.float32(0)
                for v in range(max(y - 1, 0), min(y + 2, height)):
                    for u in range(max(x - 1, 0), min(x + 2, width)):
                        if mask[v, u] and (best < 0 or relief[v, u] > top):
                            best, top = v * width + u, relief[v, u]
                count += best == y * width + x
                labels[y * width + x] = count if best == y * width + x else -1 - best
    for start in range(len(labels)):
        found = labels[start]
        while found < 0:
            found = labels[-1 - found]
        pixel = start
        while labels[pixel] < 0:
            following = -1 - labels[pixel]
            labels[pixel] = found
            pixel = following
    return count


def region_sums(labels: np.ndarray, count: int, planes: Sequence[Any]) -> np.ndarray:
    labels = np.ascontiguousarray(labels, np.int32)
    starts_a_run = np.ones(labels.shape, bool)
    np.not_equal(labels[:, 1:], labels[:, :-1], out=starts_a_run[:, 1:])
    edges = np.append(np.flatnonzero(starts_a_run), labels.size)
    runs, moments = np.empty((len(edges), 4), np.int32), np.zeros((count + 1, 6), np.int64)
    runs = runs[: _sum_moments(labels.ravel(), labels.shape[1], edges, runs, moments)]

    sums = np.zeros((len(planes), count + 1), np.int64)
    peaks = np.full(sums.shape, -np.inf, np.float32)
    for plane, its_sums, its_peaks in zip(planes, sums, peaks, strict=True):
        cells, factor = plane if isinstance(plane, tuple) else (plane, 1)
        down, across = map(between, labels.shape, (factor, factor), cells.shape)
        _sum_values(runs, np.ascontiguousarray(cells), factor, down, across, its_sums, its_peaks)
    return np.column_stack([moments, sums.T / FIXED_POINT, np.where(moments[:, 0], peaks[0], 0)])


@kernel
def _sum_moments(
    labels: np.ndarray, width: int, edges: np.ndarray, runs: np.ndarray, moments: np.ndarray
) -> int:
    """List the runs between the `edges` of the flat labels, but for those of label 0; return their number."""
    count = 0
    for k in range(len(edges) - 1):
        label, area = labels[edges[k]], edges[k + 1] - edges[k]
        if label:
            y, first = edges[k] // width, edges[k] % width
            runs[count, 0], runs[count, 1], runs[count, 2], runs[count, 3] = y, first, area, label
            count += 1
            x = xx = 0
            for column in range(first, first + area):
                x += column
                xx += column * column
            terms = (area, x, area * y, xx, x * y, area * y * y)
            for term in range(len(terms)):
                moments[label, term] += terms[term]
    return count


@kernel
def _sum_values(
    runs: np.ndarray,
    cells: np.ndarray,
    factor: int,
    down: tuple,
    across: tuple,
    sums: np.ndarray,
    peaks: np.ndarray,
) -> None:
    (top, bottom, share), (left, right, part) = down, across
    for k in range(len(runs)):
        y, first, label = runs[k, 0], runs[k, 1], runs[k, 3]
        above, below, total, peak = cells[top[y]], cells[bottom[y]], 0, peaks[label]
        for column in range(first, first + runs[k, 2]):
            x = np.uint32(column)
            value = above[left[x]]
            if factor > 1:
                upper = value + part[x] * (above[right[x]] - value)
                lower = below[left[x]] + part[x] * (below[right[x]] - below[left[x]])
                value = upper + share[y] * (lower - upper)
            total += int(np.rint(value * FIXED_POINT))
            peak = value if value > peak else peak
        sums[label], peaks[label] = sums[label] + total, peak


def borders(labels: np.ndarray, count: int, relief: np.ndarray) -> np.ndarray:
    labels, room = np.ascontiguousarray(labels), USUAL_BORDERS * (count + 1)
    # Only a pixel that differs from a neighbour that follows it can start a crossing.
    differs = np.zeros(labels.size, bool)
    for down, across, _ in CROSSINGS:
        if step := down * labels.shape[1] + across:
            differs[:-step] |= labels.ravel()[:-step] != labels.ravel()[step:]
    pixels, relief = np.flatnonzero(differs), np.ascontiguousarray(relief)
    while True:
        table, saddles = np.zeros((4, room), np.int64), np.full(room, -np.inf, np.float32)
        found = _sum_borders(labels, relief, pixels, np.full(count + 1, -1), table, saddles)
        if found >= 0:
            lows, highs, lengths, _ = table[:, :found]
            rows = np.column_stack([lows, highs, lengths / FIXED_POINT, saddles[:found]])
            return rows[np.lexsort([highs, lows])]
        room *= USUAL_BORDERS


@kernel
def _sum_borders(
    labels: np.ndarray,
    relief: np.ndarray,
    pixels: np.ndarray,
    latest: np.ndarray,
    table: np.ndarray,
    saddles: np.ndarray,
) -> int:
    """Add each crossing to its border, which is found in a chain of those of its higher label.
    Return the number of borders, or -1 if the table is too small."""
    height, width = labels.shape
    lows, highs, lengths, before = table[0], table[1], table[2], table[3]
    count = y = 0
    for i in range(len(pixels)):
        while pixels[i] >= (y + 1) * width:
            y += 1
        x = pixels[i] - y * width
        for down, across, length in CROSSINGS:
            v, u = y + down, x + across
            if v == height or u < 0 or u == width or labels[y, x] == labels[v, u]:
                continue
            low, high = min(labels[y, x], labels[v, u]), max(labels[y, x], labels[v, u])
            border = latest[high]
            while border >= 0 and lows[border] != low:
                border = before[border]
            if border < 0:
                if count == len(saddles):
                    return -1
                border, count = count, count + 1
                lows[border], highs[border] = low, high
                before[border], latest[high] = latest[high], border
            lengths[border] += length
            saddles[border] = max(saddles[border], min(relief[y, x], relief[v, u]))
    return count


def fill_holes(labels: np.ndarray) -> np.ndarray:
    gaps, count = label(labels == 0)
    owners = np.zeros(count + 1, np.int32)  # -1 for a gap that meets the border or two labels
    owners[gaps[[0, -1]]] = owners[gaps[:, [0, -1]]] = -1
    _surround_gaps(np.ascontiguousarray(labels), gaps, owners)
    owners[0] = 0
    return np.maximum(labels, owners[gaps]) if owners.max() > 0 else labels.copy()


@kernel
def _surround_gaps(labels: np.ndarray, gaps: np.ndarray, owners: np.ndarray) -> None:
    height, width = labels.shape
    for y in range(height):
        for x in range(width):
            if labels[y, x]:
                for v, u in ((y - 1, x), (y + 1, x), (y, x - 1), (y, x + 1)):
                    if 0 <= v < height and 0 <= u < width and gaps[v, u]:
                        owner = owners[gaps[v, u]]
                        owners[gaps[v, u]] = -1 if owner and owner != labels[y, x] else labels[y, x]
