"""Filters from planes to planes."""

import numpy as np
from numba import njit

from colonykit_cpu.arrays import as_stack


def gaussian(planes: np.ndarray, sigma: float) -> np.ndarray:
    bell = np.exp(-0.5 * (np.arange(int(3 * sigma + 0.5) + 1) / sigma) ** 2)
    return _blur(as_stack(planes), (bell / (2 * bell.sum() - 1)).astype(np.float32)).reshape(planes.shape)


@njit(cache=True, nogil=True)
def _blur(planes: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Down the columns into one padded line, which stays in the cache, and then along it."""
    count, height, width = planes.shape
    radius, blurred = len(weights) - 1, np.empty_like(planes)
    padded = np.empty(width + 2 * radius, np.float32)
    line = padded[radius : radius + width]
    for number in range(count):
        plane = planes[number]
        for y in range(height):
            _scale(line, weights[0], plane[y])
            for k in range(1, radius + 1):
                _add_pair(line, weights[k], plane[max(y - k, 0)], plane[min(y + k, height - 1)])
            padded[:radius], padded[radius + width :] = line[0], line[-1]
            row = blurred[number, y]
            _scale(row, weights[0], line)
            for k in range(1, radius + 1):
                _add_pair(row, weights[k], padded[radius - k :], padded[radius + k :])
    return blurred


@njit(cache=True, nogil=True, inline="always")
def _scale(total: np.ndarray, weight: np.float32, values: np.ndarray) -> None:
    for x in range(len(total)):
        total[x] = weight * values[x]


@njit(cache=True, nogil=True, inline="always")
def _add_pair(total: np.ndarray, weight: np.float32, before: np.ndarray, after: np.ndarray) -> None:
    for x in range(len(total)):
        total[x] += weight * (before[x] + after[x])


def dilate(plane: np.ndarray, radius: int) -> np.ndarray:
    # Half the length of the disc's chord in each row from its middle outwards, and 0 beyond the last.
    chords = np.sqrt(radius * (radius + 0.5) - np.arange(radius + 1) ** 2).astype(np.int64)
    return _dilate(np.ascontiguousarray(plane), -np.diff(chords, append=0))


@njit(cache=True, nogil=True)
def _dilate(plane: np.ndarray, narrowing: np.ndarray) -> np.ndarray:
    """One line gathers the rows of the disc, the longest chord first, and is widened as they get shorter."""
    height, width = plane.shape
    dilated = np.empty_like(plane)
    line, spare = np.full(width + 2, -np.inf, np.float32), np.full(width + 2, -np.inf, np.float32)
    for y in range(height):
        line[:] = -np.inf
        for k in range(len(narrowing)):
            _highest(line[1:], plane[max(y - k, 0)], plane[min(y + k, height - 1)], spare[1:-1])
            line, spare = spare, line
            for _ in range(narrowing[k]):
                _highest(line, line[1:], line[2:], spare[1:-1])
                line, spare = spare, line
        _highest(line[1:], line[1:], line[1:], dilated[y])
    return dilated


@njit(cache=True, nogil=True)
def _highest(first: np.ndarray, second: np.ndarray, third: np.ndarray, highest: np.ndarray) -> None:
    for x in range(len(highest)):
        higher = first[x] if first[x] > second[x] else second[x]
        highest[x] = higher if higher > third[x] else third[x]
