"""Labelled regions and the tables that describe them."""

from collections.abc import Sequence

import cv2
import numpy as np

from colonykit_cpu.compiling import kernel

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


def region_sums(labels: np.ndarray, count: int, planes: Sequence[np.ndarray]) -> np.ndarray:
    pixels = np.flatnonzero(labels != 0)
    values = np.stack([plane.ravel().take(pixels) for plane in planes])
    moments, sums = np.zeros((count + 1, 6), np.int64), np.zeros((count + 1, len(planes)), np.int64)
    peaks = np.zeros(count + 1, np.float32)
    _sum_regions(pixels, labels.ravel().take(pixels), values, labels.shape[1], moments, sums, peaks)
    return np.column_stack([moments, sums / FIXED_POINT, peaks])


@kernel
def _sum_regions(
    pixels: np.ndarray,
    owners: np.ndarray,
    values: np.ndarray,
    width: int,
    moments: np.ndarray,
    sums: np.ndarray,
    peaks: np.ndarray,
) -> None:
    y = 0
    for i in range(len(pixels)):
        while pixels[i] >= (y + 1) * width:
            y += 1
        x, owner = pixels[i] - y * width, np.uint32(owners[i])
        if moments[owner, 0] == 0 or values[0, i] > peaks[owner]:
            peaks[owner] = values[0, i]
        terms = (1, x, y, x * x, x * y, y * y)
        for k in range(len(terms)):
            moments[owner, k] += terms[k]
        for k in range(len(values)):
            sums[owner, k] += np.int64(np.rint(values[k, i] * FIXED_POINT))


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
    count = 0
    for i in range(len(pixels)):
        y, x = pixels[i] // width, pixels[i] % width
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


def slice_regions(labels: np.ndarray, ramps: np.ndarray, parts: np.ndarray) -> None:
    before_new = len(parts) + np.cumsum(parts - 1) - parts
    if (parts > 1).any():
        _slice_regions(labels, np.ascontiguousarray(ramps), parts.astype(np.int64), before_new)


@kernel
def _slice_regions(labels: np.ndarray, ramps: np.ndarray, parts: np.ndarray, before_new: np.ndarray) -> None:
    for y in range(labels.shape[0]):
        for x in range(labels.shape[1]):
            k = np.uint32(labels[y, x])
            if parts[k] > 1:
                part = min(int(x * ramps[0, k] + y * ramps[1, k] + ramps[2, k]), parts[k] - 1)
                if part > 0:
                    labels[y, x] = before_new[k] + part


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
