"""Exact Euclidean distance transforms."""

import numpy as np
from numba import njit


def distance(mask: np.ndarray) -> np.ndarray:
    return _distance(np.ascontiguousarray(mask))


@njit(cache=True, nogil=True)
def _distance(mask: np.ndarray) -> np.ndarray:
    """Distances along columns first; then each pixel looks sideways until nothing can be nearer."""
    height, width = mask.shape
    column = np.zeros((height + 2, width + 2), np.int32)
    for y in range(height):
        for x in range(width):
            column[y + 1, x + 1] = (column[y, x + 1] + 1) * mask[y, x]
    distances = np.zeros((height, width), np.float32)
    for y in range(height, 0, -1):
        row, below = column[y], column[y + 1]
        for x in range(width + 2):
            row[x] = min(row[x], below[x] + 1)
        for x in range(1, width + 1):
            if row[x]:
                best, step = row[x] ** 2, 1
                while step * step < best:
                    best = min(best, step * step + min(row[x - step], row[x + step]) ** 2)
                    step += 1
                distances[y - 1, x - 1] = np.sqrt(np.float32(best))
    return distances


def distance_to_markers(markers: np.ndarray, labels: np.ndarray) -> np.ndarray:
    return _distance_to_markers(np.ascontiguousarray(markers), np.ascontiguousarray(labels))


@njit(cache=True, nogil=True)
def _distance_to_markers(markers: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """As `_distance`, but for each label within its own bounding box."""
    height, width = labels.shape
    tops, lefts = np.full(labels.max() + 1, height), np.full(labels.max() + 1, width)
    bottoms, rights = np.zeros_like(tops), np.zeros_like(lefts)
    for y in range(height):
        for x in range(width):
            label = labels[y, x]
            if label:
                tops[label], bottoms[label] = min(tops[label], y), y + 1
                lefts[label], rights[label] = min(lefts[label], x), max(rights[label], x + 1)
    distances = np.zeros((height, width), np.float32)
    for k in np.flatnonzero(bottoms):
        rows, columns = slice(tops[k], bottoms[k]), slice(lefts[k], rights[k])
        _fill_box(markers[rows, columns], labels[rows, columns], distances[rows, columns])
    return distances


@njit(cache=True, nogil=True)
def _fill_box(markers: np.ndarray, labels: np.ndarray, distances: np.ndarray) -> None:
    height, width = markers.shape
    column = np.full((height + 2, width), height + width, np.int64)
    for y in range(height):
        for x in range(width):
            column[y + 1, x] = 0 if markers[y, x] else column[y, x] + 1
    for y in range(height, 0, -1):
        row, below = column[y], column[y + 1]
        for x in range(width):
            row[x] = min(row[x], below[x] + 1)
        for x in range(width):
            if labels[y - 1, x]:
                best, step = row[x] ** 2, 1
                while step * step < best:
                    nearer = min(row[max(x - step, 0)], row[min(x + step, width - 1)])
                    best = min(best, step * step + nearer * nearer)
                    step += 1
                distances[y - 1, x] = np.sqrt(np.float32(best))


def nearest_disc(shape: tuple[int, int], discs: np.ndarray, reach: float) -> tuple[np.ndarray, np.ndarray]:
    labels = np.zeros(shape, np.int32)
    squares = np.full(shape, np.float32(reach) ** 2, np.float32)
    _claim_pixels(np.ascontiguousarray(discs), np.float32(reach), labels, squares)
    return labels, np.sqrt(squares, out=squares)


@njit(cache=True, nogil=True)
def _claim_pixels(discs: np.ndarray, reach: np.float32, labels: np.ndarray, squares: np.ndarray) -> None:
    height, width = labels.shape
    for k in range(discs.shape[1]):
        x, y, radius = discs[0, k], discs[1, k], discs[2, k]
        far = reach * radius + 1
        for row in range(max(int(y - far), 0), min(int(y + far) + 1, height)):
            for column in range(max(int(x - far), 0), min(int(x + far) + 1, width)):
                across, down = np.float32(column) - x, np.float32(row) - y
                square = (across * across + down * down) / (radius * radius)
                if square < squares[row, column]:
                    labels[row, column], squares[row, column] = k + 1, square
