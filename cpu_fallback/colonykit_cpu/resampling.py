"""Changing the size and the coordinates of images."""

import numpy as np
from numba import njit

from colonykit_cpu.arrays import as_stack

# Points that `sample` takes at a time.
_BLOCK = 512
# The least-squares polynomial in t^2, highest power first, for arctan(t) / (2 pi t) from 0 to 1.
_ARCTANGENT = tuple(
    np.array(
        [
            -0.000768820917,
            0.00393989095,
            -0.00958382165,
            0.0158642207,
            -0.0223455024,
            0.0317890897,
            -0.0530500069,
            0.159154936,
        ],
        np.float32,
    )
)


def shrink(image: np.ndarray, origin: tuple[float, float], step: float, shape: tuple[int, int]) -> np.ndarray:
    planes = np.empty((image.shape[2], *shape), np.float32)
    rows = image.reshape(len(image), -1).view()
    rows.flags.writeable = False  # One compiled kernel then serves writable and read-only images.
    _shrink(rows, float(origin[0]), float(origin[1]), float(step), planes)
    return planes


@njit(cache=True, nogil=True)
def _shrink(rows: np.ndarray, left: float, top: float, step: float, planes: np.ndarray) -> None:
    channels, height, width = planes.shape
    down, down_weights = _footprints(top, step, height, len(rows))
    across, across_weights = _footprints(left, step, width, rows.shape[1] // channels)
    first, last = across[0, 0] * channels, (across[-1, -1] + 1) * channels
    across = (across * channels - first).astype(np.uint32)
    line = np.empty(last - first, np.float32)
    for y in range(height):
        line[:] = 0
        for k in range(down.shape[1]):
            weight, row = down_weights[y, k], rows[down[y, k], first:last]
            if weight > 0:
                for i in range(len(line)):
                    line[i] += weight * np.float32(row[i])
        for channel in range(channels):
            values = line[channel:]
            for x in range(width):
                total = np.float32(0)
                for k in range(across.shape[1]):
                    total += across_weights[x, k] * values[across[x, k]]
                planes[channel, y, x] = total


@njit(cache=True, nogil=True)
def _footprints(start: float, step: float, count: int, size: int) -> tuple[np.ndarray, np.ndarray]:
    """For each of `count` cells along one axis, the pixels that it overlaps and by how much."""
    taps = int(np.ceil(step)) + 1
    pixels, weights = np.empty((count, taps), np.int64), np.empty((count, taps), np.float32)
    for cell in range(count):
        low = start + cell * step
        for k in range(taps):
            pixel = np.floor(low) + k
            pixels[cell, k] = min(max(int(pixel), 0), size - 1)
            weights[cell, k] = max(min(pixel + 1, low + step) - max(pixel, low), 0.0) / step
    return pixels, weights


def pool(planes: np.ndarray, factor: int) -> np.ndarray:
    if factor == 1:
        return planes
    pooled = _pool(as_stack(planes), factor)
    return pooled.reshape(planes.shape[:-2] + pooled.shape[1:])


@njit(cache=True, nogil=True)
def _pool(planes: np.ndarray, factor: int) -> np.ndarray:
    count, rows, columns = planes.shape
    height, width = -(-rows // factor), -(-columns // factor)
    pooled, line = np.zeros((count, height, width), np.float32), np.empty(width * factor, np.float32)
    share = np.float32(1) / np.float32(factor * factor)
    for number in range(count):
        for y in range(height):
            line[:] = 0
            for k in range(factor):
                row = planes[number, min(y * factor + k, rows - 1)]
                for x in range(columns):
                    line[x] += row[x]
            line[columns:] = line[columns - 1]
            totals = pooled[number, y]
            for k in range(factor):
                for x in range(width):
                    totals[x] += line[np.uint32(x * factor + k)] * share
    return pooled


def spread(planes: np.ndarray, factor: int, shape: tuple[int, int]) -> np.ndarray:
    if factor == 1:
        return planes
    return _spread(as_stack(planes), factor, *shape).reshape(planes.shape[:-2] + shape)


@njit(cache=True, nogil=True)
def _spread(planes: np.ndarray, factor: int, height: int, width: int) -> np.ndarray:
    count, rows, columns = planes.shape
    (left, right, across), (top, bottom, down) = (
        _between(width, factor, columns),
        _between(height, factor, rows),
    )
    wide, lines = np.empty((count, height, width), np.float32), np.empty((rows, width), np.float32)
    for number in range(count):
        for y in range(rows):
            row, line = planes[number, y], lines[y]
            for x in range(width):
                line[x] = row[left[x]] + across[x] * (row[right[x]] - row[left[x]])
        for y in range(height):
            upper, lower, part, row = lines[top[y]], lines[bottom[y]], down[y], wide[number, y]
            for x in range(width):
                row[x] = upper[x] + part * (lower[x] - upper[x])
    return wide


@njit(cache=True, nogil=True)
def _between(count: int, factor: int, size: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each of `count` pixels along one axis, the two cells that it lies between, and how far."""
    before, after, part = np.empty(count, np.uint32), np.empty(count, np.uint32), np.empty(count, np.float32)
    half = np.float32(0.5)
    for k in range(count):
        at = min(max((np.float32(k) + half) / np.float32(factor) - half, np.float32(0)), np.float32(size - 1))
        before[k], after[k], part[k] = int(at), min(int(at) + 1, size - 1), at - np.floor(at)
    return before, after, part


def sample(planes: np.ndarray, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    return _sample(np.ascontiguousarray(planes), x.ravel(), y.ravel()).reshape(len(planes), *x.shape)


@njit(cache=True, nogil=True)
def _sample(planes: np.ndarray, xs: np.ndarray, ys: np.ndarray) -> np.ndarray:
    """Where each point lies is worked out first, for a block of them, in a loop that vectorises."""
    channels, height, width = planes.shape
    flat, values = planes.reshape(channels, -1), np.empty((channels, len(xs)), np.float32)
    corners, parts = np.empty((3, _BLOCK), np.uint32), np.empty((2, _BLOCK), np.float32)
    zero, last_x, last_y = np.float32(0), np.float32(width - 1), np.float32(height - 1)
    for start in range(0, len(xs), _BLOCK):
        x_block, y_block = xs[start : start + _BLOCK], ys[start : start + _BLOCK]
        for k in range(len(x_block)):
            x, y = min(max(x_block[k], zero), last_x), min(max(y_block[k], zero), last_y)
            corners[0, k] = np.int32(y) * width + np.int32(x)
            corners[1, k], corners[2, k] = x < last_x, (y < last_y) * width
            parts[0, k], parts[1, k] = x - np.floor(x), y - np.floor(y)
        for channel in range(channels):
            plane, out = flat[channel], values[channel, start:]
            for k in range(len(x_block)):
                above, right, below = corners[0, k], corners[1, k], corners[0, k] + corners[2, k]
                upper = plane[above] + parts[0, k] * (plane[above + right] - plane[above])
                lower = plane[below] + parts[0, k] * (plane[below + right] - plane[below])
                out[k] = upper + parts[1, k] * (lower - upper)
    return values


def polar(shape: tuple[int, int], centres: np.ndarray, reaches: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    labels, planes = np.zeros(shape, np.int32), np.zeros((2, *shape), np.float32)
    for number, ((x, y), reach) in enumerate(
        zip(centres.astype(np.float32), reaches.astype(np.float32), strict=True), start=1
    ):
        _place(x, y, reach, number, labels, planes)
    return labels, planes


@njit(cache=True, nogil=True, error_model="numpy")
def _place(
    x: np.float32, y: np.float32, reach: np.ndarray, number: int, labels: np.ndarray, planes: np.ndarray
) -> None:
    angles, far = reach.shape[1], reach.max() + 1
    left, right = max(int(x - far), 0), min(int(x + far) + 1, labels.shape[1])
    across = np.arange(left, max(left, right)).astype(np.float32) - x
    bearings, lengths = np.empty_like(across), np.empty_like(across)
    for row in range(max(int(y - far), 0), min(int(y + far) + 1, len(labels))):
        down = np.float32(row) - y
        for k in range(len(across)):
            bearings[k] = _turns(down, across[k]) * np.float32(angles)
            lengths[k] = np.sqrt(across[k] * across[k] + down * down)
        for k in range(len(across)):
            before = min(int(bearings[k]), angles - 1)
            after, part = before + 1 if before + 1 < angles else 0, bearings[k] - np.float32(before)
            inner = reach[0, before] + part * (reach[0, after] - reach[0, before])
            outer = reach[1, before] + part * (reach[1, after] - reach[1, before])
            column, depth = left + k, (lengths[k] - inner) / (outer - inner)
            if depth < 1 and (labels[row, column] == 0 or depth < planes[1, row, column]):
                labels[row, column] = number
                planes[0, row, column], planes[1, row, column] = lengths[k] - inner, depth


@njit(cache=True, nogil=True, error_model="numpy", inline="always")
def _turns(y: np.float32, x: np.float32) -> np.float32:
    """`arctan2` in whole turns from 0 to 1, as a polynomial, since the C library's does not vectorise."""
    tangent = min(abs(x), abs(y)) / max(abs(x), abs(y), np.float32(1e-30))
    total = np.float32(0)
    for term in _ARCTANGENT:
        total = total * tangent * tangent + term
    turns = total * tangent
    turns = np.float32(0.25) - turns if abs(y) > abs(x) else turns
    turns = np.float32(0.5) - turns if x < 0 else turns
    return np.float32(1) - turns if y < 0 else turns
