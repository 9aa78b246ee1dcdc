"""Changing the size and the coordinates of images."""

import numpy as np

from colonykit_cpu.arrays import as_rows, as_stack
from colonykit_cpu.compiling import kernel, subroutine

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
    height, width, channels = image.shape
    rows, row_weights = _footprints(origin[1], step, shape[0], height)
    columns, column_weights = _footprints(origin[0], step, shape[1], width)
    first, end = channels * int(columns.min()), channels * (int(columns.max()) + 1)
    places = (channels * columns - first).astype(np.uint32)
    planes, line = np.empty((channels, *shape), np.float32), np.empty(end - first, np.float32)
    _shrink(as_rows(image), first, rows, row_weights, line, places, column_weights, planes)
    return planes


def _footprints(start: float, step: float, count: int, size: int) -> tuple[np.ndarray, np.ndarray]:
    """For each of `count` cells along one axis, the pixels that it overlaps and by how much."""
    low = start + np.arange(count)[:, None] * step
    pixels = np.floor(low) + np.arange(int(np.ceil(step)) + 1)
    overlaps = np.maximum(np.minimum(pixels + 1, low + step) - np.maximum(pixels, low), 0)
    return np.clip(pixels, 0, size - 1).astype(np.int64), (overlaps / step).astype(np.float32)


@kernel
def _shrink(
    image: np.ndarray,
    first: int,
    rows: np.ndarray,
    row_weights: np.ndarray,
    line: np.ndarray,
    places: np.ndarray,
    place_weights: np.ndarray,
    planes: np.ndarray,
) -> None:
    """Down the columns into one `line`, which starts at sample `first` of a row; and then along it."""
    last = len(planes) - 1  # Grey is red, green and blue alike.
    reds, greens, blues = line, line[last // 2 :], line[last:]
    for y in range(len(rows)):
        for i in range(len(line)):
            line[i] = 0
        for k in range(rows.shape[1]):
            weight, row = row_weights[y, k], image[rows[y, k], first:]
            if weight > 0:
                for i in range(len(line)):
                    line[i] += weight * np.float32(row[i])
        for x in range(len(places)):
            red = green = blue = np.float32(0)
            for k in range(places.shape[1]):
                place, weight = places[x, k], place_weights[x, k]
                red += weight * reds[place]
                green += weight * greens[place]
                blue += weight * blues[place]
            planes[0, y, x], planes[last // 2, y, x], planes[last, y, x] = red, green, blue


def pool(planes: np.ndarray, factor: int) -> np.ndarray:
    if factor == 1:
        return planes
    height, width = (-(-size // factor) for size in planes.shape[-2:])
    pooled = np.zeros((*planes.shape[:-2], height, width), np.float32)
    for plane, result in zip(as_stack(planes), as_stack(pooled), strict=True):
        _pool(plane, factor, np.empty(width * factor, np.float32), result)
    return pooled


@kernel
def _pool(plane: np.ndarray, factor: int, line: np.ndarray, pooled: np.ndarray) -> None:
    rows, columns = plane.shape
    share = np.float32(1) / np.float32(factor * factor)
    for y in range(len(pooled)):
        for k in range(factor):
            row = plane[min(y * factor + k, rows - 1)]
            for x in range(columns):
                line[x] = line[x] + row[x] if k else row[x]
        for x in range(columns, len(line)):
            line[x] = line[columns - 1]
        for k in range(factor):
            for x in range(pooled.shape[1]):
                pooled[y, x] += line[np.uintp(x * factor + k)] * share


def spread(planes: np.ndarray, factor: float, shape: tuple[int, int]) -> np.ndarray:
    if factor == 1:
        return planes
    rows, columns = planes.shape[-2:]
    down, across = _between(shape[0], factor, rows), _between(shape[1], factor, columns)
    wide, lines = np.empty((*planes.shape[:-2], *shape), np.float32), np.empty((rows, shape[1]), np.float32)
    for plane, result in zip(as_stack(planes), as_stack(wide), strict=True):
        _spread(plane, down, across, lines, result)
    return wide


def _between(count: int, factor: float, size: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each of `count` pixels along one axis, the two cells that it lies between, and how far."""
    at = np.clip((np.arange(count, dtype=np.float32) + 0.5) / np.float32(factor) - 0.5, 0, size - 1)
    before = at.astype(np.uint32)
    return before, np.minimum(before + 1, size - 1), at - np.floor(at)


@kernel
def _spread(plane: np.ndarray, down: tuple, across: tuple, lines: np.ndarray, wide: np.ndarray) -> None:
    left, right, part = across
    for y in range(len(plane)):
        row = plane[y]
        for x in range(len(part)):
            lines[y, x] = row[left[x]] + part[x] * (row[right[x]] - row[left[x]])
    top, bottom, part = down
    for y in range(len(wide)):
        upper, lower, share = lines[top[y]], lines[bottom[y]], part[y]
        for x in range(len(upper)):
            wide[y, x] = upper[x] + share * (lower[x] - upper[x])


def sample_discs(planes: np.ndarray, discs: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    values = np.empty((len(planes), discs.shape[1], offsets.shape[1]), np.float32)
    _sample_discs(*map(np.ascontiguousarray, (planes, discs, offsets)), values)
    return values


@kernel
def _sample_discs(planes: np.ndarray, discs: np.ndarray, offsets: np.ndarray, values: np.ndarray) -> None:
    channels, height, width = planes.shape
    zero, last_x, last_y = np.float32(0), np.float32(width - 1), np.float32(height - 1)
    for k in range(discs.shape[1]):
        for point in range(offsets.shape[1]):
            x = min(max(discs[0, k] + discs[2, k] * offsets[0, point], zero), last_x)
            y = min(max(discs[1, k] + discs[2, k] * offsets[1, point], zero), last_y)
            left, top = np.uint32(x), np.uint32(y)
            right, bottom = np.uint32(left + (x < last_x)), np.uint32(top + (y < last_y))
            across, down = x - np.float32(left), y - np.float32(top)
            for channel in range(channels):
                above, below = planes[channel, top], planes[channel, bottom]
                upper = above[left] + across * (above[right] - above[left])
                lower = below[left] + across * (below[right] - below[left])
                values[channel, k, point] = upper + down * (lower - upper)


def polar(
    shape: tuple[int, int], centres: np.ndarray, reaches: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    labels, beyond, depth = (
        np.zeros(shape, np.int32),
        np.zeros(shape, np.float32),
        np.zeros(shape, np.float32),
    )
    outlines = zip(centres.astype(np.float32), reaches.astype(np.float32), strict=True)
    for number, ((x, y), reach) in enumerate(outlines, start=1):
        far = reach.max() + 1
        left, right = np.clip([x - far, x + far + 1], 0, shape[1]).astype(int).tolist()
        top, bottom = np.clip([y - far, y + far + 1], 0, shape[0]).astype(int).tolist()
        across, down = (
            np.arange(left, right, dtype=np.float32) - x,
            np.arange(top, bottom, dtype=np.float32) - y,
        )
        # The inner and outer reach at each angle, and how much they grow to the next.
        table = np.ascontiguousarray(np.vstack([reach, np.roll(reach, -1, axis=1) - reach]).T)
        lines = np.empty((4, len(across)), np.float32)
        _place(top, left, down, across, table, number, lines, labels, beyond, depth)
    return labels, beyond, depth


@kernel
def _place(
    top: int,
    left: int,
    down: np.ndarray,
    across: np.ndarray,
    table: np.ndarray,
    number: int,
    lines: np.ndarray,
    labels: np.ndarray,
    beyond: np.ndarray,
    depth: np.ndarray,
) -> None:
    """The box from `top` and `left` on has these offsets from the centre. Two of the loops vectorise."""
    bearings, lengths, inner, outer = lines[0], lines[1], lines[2], lines[3]
    for row in range(len(down)):
        y = down[row]
        for k in range(len(across)):
            bearings[k] = _turns(y, across[k]) * np.float32(len(table))
            lengths[k] = np.sqrt(across[k] * across[k] + y * y)
        for k in range(len(across)):
            angle = np.uint32(min(np.int32(bearings[k]), np.int32(len(table) - 1)))
            part = bearings[k] - np.float32(angle)
            inner[k] = table[angle, 0] + part * table[angle, 2]
            outer[k] = table[angle, 1] + part * table[angle, 3]
        owners, beyonds, depths = labels[top + row, left:], beyond[top + row, left:], depth[top + row, left:]
        for k in range(len(across)):
            past = lengths[k] - inner[k]
            share = past / (outer[k] - inner[k])
            is_taken = (share < 1) & ((owners[k] == 0) | (share < depths[k]))
            owners[k] = number if is_taken else owners[k]
            beyonds[k] = past if is_taken else beyonds[k]
            depths[k] = share if is_taken else depths[k]


@subroutine
def _turns(y: np.float32, x: np.float32) -> np.float32:
    """`arctan2` in whole turns from 0 to 1, as a polynomial, since the C library's does not vectorise."""
    tangent = min(abs(x), abs(y)) / max(max(abs(x), abs(y)), np.float32(1e-30))
    total = np.float32(0)
    for term in _ARCTANGENT:
        total = total * tangent * tangent + term
    turns = total * tangent
    turns = np.float32(0.25) - turns if abs(y) > abs(x) else turns
    turns = np.float32(0.5) - turns if x < 0 else turns
    return np.float32(1) - turns if y < 0 else turns
