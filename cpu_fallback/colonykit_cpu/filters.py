"""Filters from planes to planes."""

import numpy as np

from colonykit_cpu.arrays import as_stack
from colonykit_cpu.compiling import kernel, subroutine
from colonykit_cpu.pointers import borrowed


def gaussian(planes: np.ndarray, sigma: float, out: np.ndarray | None = None) -> np.ndarray:
    radius = int(3 * sigma + 0.5)
    bell = np.exp(-0.5 * (np.arange(radius + 1) / (sigma or 1)) ** 2)
    padding = radius % 2 if radius else 2  # Taps are taken two at a time.
    weights = np.append(bell / (2 * bell.sum() - 1), [0] * padding).astype(np.float32)
    blurred = np.empty(planes.shape, np.float32) if out is None else out
    assert blurred.flags.c_contiguous, "a copy would be written to"
    # In place, a line has to wait until no tap reads its row any more.
    lines = np.empty((1 if out is None else len(weights), planes.shape[-1] + 2 * len(weights)), np.float32)
    for plane, result in zip(as_stack(planes), as_stack(blurred), strict=True):
        _blur(plane, weights, lines, result)
    return blurred


@kernel
def _blur(plane: np.ndarray, weights: np.ndarray, lines: np.ndarray, blurred: np.ndarray) -> None:
    """Down the columns into padded `lines`, which take turns and stay in the cache, and then along them."""
    plane, weights, lines, blurred = borrowed(plane), borrowed(weights), borrowed(lines), borrowed(blurred)
    height, width = plane.shape
    radius, delay = len(weights) - 1, len(lines) - 1
    for y in range(height + delay):
        if y < height:
            line = lines[y % len(lines), radius : radius + width]
            for k in range(1, radius + 1, 2):
                above, below = plane[max(y - k, 0)], plane[min(y + k, height - 1)]
                higher, lower = plane[max(y - k - 1, 0)], plane[min(y + k + 1, height - 1)]
                _add_two_taps(line, weights, k, plane[y], (above, below, higher, lower))
        if y >= delay:
            padded = lines[(y - delay) % len(lines)]
            for k in range(radius):
                padded[k], padded[radius + width + k] = padded[radius], padded[radius + width - 1]
            for k in range(1, radius + 1, 2):
                left, right = padded[radius - k :], padded[radius + k :]
                sides = left, right, padded[radius - k - 1 :], right[1:]
                _add_two_taps(blurred[y - delay], weights, k, padded[radius:], sides)


@subroutine
def _add_two_taps(total: np.ndarray, weights: np.ndarray, tap: int, middle: np.ndarray, sides: tuple) -> None:
    """`sides` are the values either side at this `tap`, and at the next. Tap 1 starts from the `middle`."""
    before, after, far_before, far_after = sides
    of_middle, of_near, of_far = weights[0], weights[tap], weights[tap + 1]
    for x in range(len(total)):
        so_far = total[x] if tap > 1 else of_middle * middle[x]
        total[x] = so_far + of_near * (before[x] + after[x]) + of_far * (far_before[x] + far_after[x])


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
