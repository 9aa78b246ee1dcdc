"""Labelled regions and the tables that describe them."""

from collections.abc import Sequence

import cv2
import numpy as np
from numba import njit

# Sums are kept in units of 1 / FIXED_POINT.
FIXED_POINT = 65536.0
# Crofton's formula: the length that one crossing of a row or column, or of a diagonal, stands for.
STRAIGHT, DIAGONAL = np.pi / 8, np.pi / 8 / np.sqrt(2)


def label(mask: np.ndarray) -> tuple[np.ndarray, int]:
    count, labels = cv2.connectedComponentsWithAlgorithm(mask.astype(np.uint8), 4, cv2.CV_32S, cv2.CCL_SAUF)
    return labels, count - 1


def look_up(table: np.ndarray, labels: np.ndarray) -> np.ndarray:
    return _look_up(np.ascontiguousarray(table), labels.ravel()).reshape(labels.shape)


@njit(cache=True, nogil=True)
def _look_up(table: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """NumPy would first copy the labels to 64 bits."""
    values = np.empty(len(labels), table.dtype)
    for k in range(len(labels)):
        values[k] = table[np.uint32(labels[k])]
    return values


def basins(relief: np.ndarray, mask: np.ndarray) -> tuple[np.ndarray, int]:
    return _basins(np.ascontiguousarray(relief), np.ascontiguousarray(mask))


@njit(cache=True, nogil=True)
def _basins(relief: np.ndarray, mask: np.ndarray) -> tuple[np.ndarray, int]:
    height, width = mask.shape
    # Until it has a label, a pixel holds -1 - the index of its highest neighbour.
    labels = np.zeros(height * width, np.int32)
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
    return labels.reshape(height, width), count


def region_sums(labels: np.ndarray, count: int, planes: Sequence[np.ndarray]) -> np.ndarray:
    pixels = np.flatnonzero(labels != 0)
    values = np.stack([plane.ravel()[pixels] for plane in planes])
    sums, peaks = _region_sums(pixels, labels.ravel()[pixels], values, count, labels.shape[1])
    return np.column_stack([sums[:, :6], sums[:, 6:] / FIXED_POINT, peaks])


@njit(cache=True, nogil=True)
def _region_sums(
    pixels: np.ndarray, owners: np.ndarray, values: np.ndarray, count: int, width: int
) -> tuple[np.ndarray, np.ndarray]:
    sums, peaks = np.zeros((count + 1, 6 + len(values)), np.int64), np.zeros(count + 1, np.float32)
    for i, owner in enumerate(owners):
        y, x = divmod(pixels[i], width)
        if sums[owner, 0] == 0 or values[0, i] > peaks[owner]:
            peaks[owner] = values[0, i]
        for k, term in enumerate((1, x, y, x * x, x * y, y * y)):
            sums[owner, k] += term
        for k in range(len(values)):
            sums[owner, 6 + k] += np.int64(np.rint(values[k, i] * FIXED_POINT))
    return sums, peaks


def borders(labels: np.ndarray, planes: Sequence[np.ndarray]) -> np.ndarray:
    pairs, sums, saddles = _borders(np.ascontiguousarray(labels), np.stack(planes).reshape(len(planes), -1))
    order = np.lexsort(pairs.T[::-1])
    return np.column_stack([pairs, sums[:, 0] / FIXED_POINT, saddles, sums[:, 1:] / FIXED_POINT])[order]


@njit(cache=True, nogil=True)
def _borders(labels: np.ndarray, planes: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Add each crossing to its border, which is found in a chain of those of its higher label."""
    here, there, is_diagonal = _crossings(labels)
    flat, latest, count = labels.ravel(), np.full(labels.max() + 1, -1), 0
    pairs, before, saddles = (
        np.empty((len(here), 2), np.int32),
        np.empty(len(here), np.int32),
        np.empty(len(here), np.float32),
    )
    sums = np.empty((len(here), 1 + len(planes)), np.int64)
    for k in range(len(here)):
        low, high = min(flat[here[k]], flat[there[k]]), max(flat[here[k]], flat[there[k]])
        border = latest[high]
        while border >= 0 and pairs[border, 0] != low:
            border = before[border]
        if border < 0:
            border, count = count, count + 1
            pairs[border, 0], pairs[border, 1], before[border], latest[high] = low, high, latest[high], border
            sums[border], saddles[border] = 0, -np.inf
        length = DIAGONAL if is_diagonal[k] else STRAIGHT
        sums[border, 0] += np.int64(np.rint(length * FIXED_POINT))
        for p in range(len(planes)):
            sums[border, 1 + p] += np.int64(
                np.rint(length * (planes[p, here[k]] + planes[p, there[k]]) / 2 * FIXED_POINT)
            )
        saddles[border] = max(saddles[border], min(planes[0, here[k]], planes[0, there[k]]))
    return pairs[:count], sums[:count], saddles[:count]


@njit(cache=True, nogil=True)
def _crossings(labels: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The pairs of neighbouring pixels that differ in label."""
    height, width = labels.shape
    room = 8 * np.count_nonzero(labels)
    here, there, is_diagonal = np.empty(room, np.int32), np.empty(room, np.int32), np.empty(room, np.bool_)
    count = 0
    for dy, dx in ((0, 1), (1, 0), (1, 1), (1, -1)):
        left, right = max(-dx, 0), width - max(dx, 0)
        for y in range(height - dy):
            row, other = labels[y, left:right], labels[y + dy, left + dx : right + dx]
            for x in range(len(row)):
                if row[x] != other[x]:
                    here[count], there[count] = y * width + left + x, (y + dy) * width + left + dx + x
                    is_diagonal[count] = dy != 0 and dx != 0
                    count += 1
    return here[:count], there[:count], is_diagonal[:count]


def fill_holes(labels: np.ndarray) -> np.ndarray:
    gaps, count = label(labels == 0)
    return _fill_holes(np.ascontiguousarray(labels), gaps, count)


@njit(cache=True, nogil=True)
def _fill_holes(labels: np.ndarray, gaps: np.ndarray, count: int) -> np.ndarray:
    height, width = labels.shape
    owners = np.zeros(count + 1, np.int32)  # -1 for a gap that meets the border or two labels
    for edge in (gaps[0].copy(), gaps[-1].copy(), gaps[:, 0].copy(), gaps[:, -1].copy()):
        owners[edge] = -1
    for y in range(height):
        for x in range(width):
            if labels[y, x]:
                for v, u in ((y - 1, x), (y + 1, x), (y, x - 1), (y, x + 1)):
                    if 0 <= v < height and 0 <= u < width and gaps[v, u]:
                        owner = owners[gaps[v, u]]
                        owners[gaps[v, u]] = -1 if owner and owner != labels[y, x] else labels[y, x]
    owners[0] = 0
    filled = labels.copy()
    if owners.max() > 0:
        for y in range(height):
            for x in range(width):
                filled[y, x] = max(labels[y, x], owners[gaps[y, x]])
    return filled
