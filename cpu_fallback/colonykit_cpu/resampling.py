"""Changing the size and the coordinates of images."""

import cv2
import numpy as np
from numba import njit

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
    if planes.ndim > 2:
        return np.stack([pool(plane, factor) for plane in planes])
    height, width = planes.shape
    if height % factor or width % factor:
        planes = cv2.copyMakeBorder(planes, 0, -height % factor, 0, -width % factor, cv2.BORDER_REPLICATE)
    return cv2.resize(planes, (-(-width // factor), -(-height // factor)), interpolation=cv2.INTER_AREA)


def spread(planes: np.ndarray, factor: int, shape: tuple[int, int]) -> np.ndarray:
    if factor == 1:
        return planes
    if planes.ndim > 2:
        return np.stack([spread(plane, factor, shape) for plane in planes])
    size = planes.shape[1] * factor, planes.shape[0] * factor
    return np.ascontiguousarray(
        cv2.resize(planes, size, interpolation=cv2.INTER_LINEAR)[: shape[0], : shape[1]]
    )


def sample(planes: np.ndarray, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    return _sample(np.ascontiguousarray(planes), x.ravel(), y.ravel()).reshape(len(planes), *x.shape)


@njit(cache=True, nogil=True)
def _sample(planes: np.ndarray, xs: np.ndarray, ys: np.ndarray) -> np.ndarray:
    channels, height, width = planes.shape
    values = np.empty((channels, len(xs)), np.float32)
    zero = np.float32(0)
    for k in range(len(xs)):
        x, y = min(max(xs[k], zero), np.float32(width - 1)), min(max(ys[k], zero), np.float32(height - 1))
        left, top = np.uint32(x), np.uint32(y)
        right, bottom = np.uint32(min(left + 1, width - 1)), np.uint32(min(top + 1, height - 1))
        dx, dy = x - np.float32(left), y - np.float32(top)
        for c in range(channels):
            upper = planes[c, top, left] + dx * (planes[c, top, right] - planes[c, top, left])
            lower = planes[c, bottom, left] + dx * (planes[c, bottom, right] - planes[c, bottom, left])
            values[c, k] = upper + dy * (lower - upper)
    return values


def polar(shape: tuple[int, int], centres: np.ndarray, reaches: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    labels, planes = np.zeros(shape, np.int32), np.zeros((3, *shape), np.float32)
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
            if depth < 1 and (labels[row, column] == 0 or depth < planes[2, row, column]):
                labels[row, column], planes[0, row, column] = number, bearings[k]
                planes[1, row, column], planes[2, row, column] = lengths[k] - inner, depth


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
