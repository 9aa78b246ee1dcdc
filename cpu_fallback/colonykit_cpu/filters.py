"""Filters from planes to planes."""

import numpy as np

from colonykit_cpu.arrays import as_stack
from colonykit_cpu.compiling import kernel, subroutine


def gaussian(planes: np.ndarray, sigma: float) -> np.ndarray:
    radius = int(3 * sigma + 0.5)
    bell = np.exp(-0.5 * (np.arange(radius + 1) / sigma) ** 2)
    weights = (bell / (2 * bell.sum() - 1)).astype(np.float32)
    blurred, padded = np.empty(planes.shape, np.float32), np.empty(planes.shape[-1] + 2 * radius, np.float32)
    for plane, result in zip(as_stack(planes), as_stack(blurred), strict=True):
        _blur(plane, weights, padded, result)
    return blurred


@kernel
def _blur(plane: np.ndarray, weights: np.ndarray, padded: np.ndarray, blurred: np.ndarray) -> None:
    """Down the columns into one padded line, which stays in the cache, and then along it."""
    height, width = plane.shape
    radius = len(weights) - 1
    line = padded[radius : radius + width]
    for y in range(height):
        for k in range(radius + 1):
            _add_tap(line, k, weights[k], plane[max(y - k, 0)], plane[min(y + k, height - 1)])
        for k in range(radius):
            padded[k], padded[radius + width + k] = line[0], line[width - 1]
        for k in range(radius + 1):
            _add_tap(blurred[y], k, weights[k], padded[radius - k :], padded[radius + k :])


@subroutine
def _add_tap(total: np.ndarray, tap: int, weight: np.float32, before: np.ndarray, after: np.ndarray) -> None:
    """The middle tap, number 0, starts the total."""
    for x in range(len(total)):
        total[x] = total[x] + weight * (before[x] + after[x]) if tap else weight * before[x]


def dilate(plane: np.ndarray, radius: int) -> np.ndarray:
    # Half the length of the disc's chord in each row from its middle outwards, and 0 beyond the last.
    chords = np.sqrt(radius * (radius + 0.5) - np.arange(radius + 1) ** 2).astype(np.int64)
    dilated, lines = np.empty(plane.shape, np.float32), np.full((2, plane.shape[1] + 2), -np.inf, np.float32)
    _dilate(np.ascontiguousarray(plane), -np.diff(chords, append=0), lines, dilated)
    return dilated


@kernel
def _dilate(plane: np.ndarray, narrowing: np.ndarray, lines: np.ndarray, dilated: np.ndarray) -> None:
    """One line gathers the rows of the disc, the longest chord first, and is widened as they get shorter."""
    height, last = len(plane), len(narrowing) - 1
    line, spare = lines[0], lines[1]
    for y in range(height):
        for k in range(last + 1):
            gathered = line[1:] if k else plane[y]
            _highest(gathered, plane[max(y - k, 0)], plane[min(y + k, height - 1)], spare[1:-1])
            line, spare = spare, line
            for _ in range(narrowing[k]):
                _highest(line, line[1:], line[2:], spare[1:-1])
                line, spare = spare, line
        for x in range(plane.shape[1]):
            dilated[y, x] = line[x + 1]


@subroutine
def _highest(first: np.ndarray, second: np.ndarray, third: np.ndarray, highest: np.ndarray) -> None:
    for x in range(len(highest)):
        higher = first[x] if first[x] > second[x] else second[x]
        highest[x] = higher if higher > third[x] else third[x]
