"""Changing the size and the coordinates of images."""

import numpy as np

from colonykit_cpu.arrays import aligned_zeros, as_stack
from colonykit_cpu.compiling import kernel, subroutine
from colonykit_cpu.pointers import raw
from colonykit_cpu.taps import COLOUR, sum_along, sum_down
from colonykit_cpu.vectors import prefetch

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
    places = channels * columns - first
    planes = np.empty((channels, *shape), np.float32)
    line = aligned_zeros((end - first + COLOUR.count,), np.float32)
    _shrink(image.reshape(height, -1), first, end, rows, row_weights, line, places, column_weights, planes)
    return planes


def _footprints(start: float, step: float, count: int, size: int) -> tuple[np.ndarray, np.ndarray]:
    """For each of `count` cells along one axis, the pixels that it overlaps and by how much. The last may
    have no weight."""
    low = start + np.arange(count)[:, None] * step
    pixels = np.floor(low) + np.arange(int(np.ceil(step + 1)))
    overlaps = np.maximum(np.minimum(pixels + 1, low + step) - np.maximum(pixels, low), 0)
    return np.clip(pixels, 0, size - 1).astype(np.int64), (overlaps / step).astype(np.float32)


@kernel
def _shrink(
    image: np.ndarray,
    first: int,
    end: int,
    rows: np.ndarray,
    row_weights: np.ndarray,
    line: np.ndarray,
    places: np.ndarray,
    place_weights: np.ndarray,
    planes: np.ndarray,
) -> None:
    """Down the columns into one `line`, which holds samples `first` to `end` of a row; and then along it."""
    for y in range(len(rows)):
        taps = rows.shape[1] - (row_weights[y, -1] == 0)
        sum_down(raw(image[:, first:end]), raw(rows[y, :taps]), raw(row_weights[y]), raw(line))
        sum_along(raw(line), raw(places), raw(place_weights), raw(planes), y)


def pool(planes: np.ndarray, factor: int) -> np.ndarray:
    if factor == 1:
        return planes
    height, width = (-(-size // factor) for size in planes.shape[-2:])
    pooled = np.empty((*planes.shape[:-2], height, width), np.float32)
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
        means = pooled[y]
        if factor == 2:  # The commonest, whose loop vectorises.
            for x in range(len(means)):
                means[x] = line[2 * x] * share + line[2 * x + 1] * share
        else:
            for x in range(len(means)):
                mean = np.float32(0)
                for k in range(factor):
                    mean += line[np.uintp(x * factor + k)] * share
                means[x] = mean


def spread(planes: np.ndarray, factor: float, shape: tuple[int, int]) -> np.ndarray:
    if factor == 1:
        return planes
    wide = np.empty((*planes.shape[:-2], *shape), np.float32)
    lines = spread_along_rows(as_stack(planes), factor, shape[1])
    _spread_down(lines, between(shape[0], factor, planes.shape[-2]), as_stack(wide))
    return wide


def spread_along_rows(planes: np.ndarray, factor: float, width: int) -> np.ndarray:
    """The first half of `spread`: (C, M, `width`) for (C, M, N) planes."""
    lines = np.empty((*planes.shape[:2], width), np.float32)
    _spread_along(planes, between(width, factor, planes.shape[2]), lines)
    return lines


def between(count: int, factor: float, size: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each of `count` pixels along one axis, the two cells that it lies between, and how far."""
    centres = (np.arange(count, dtype=np.float32) + 0.5) / np.float32(factor) - 0.5
    at = np.minimum(np.maximum(centres, 0), size - 1)
    before = at.astype(np.uint32)
    return before, np.minimum(before + 1, size - 1), at - np.floor(at)


@kernel
def _spread_along(planes: np.ndarray, across: tuple, lines: np.ndarray) -> None:
    left, right, part = across
    for plane in range(len(planes)):
        for y in range(planes.shape[1]):
            row, line = planes[plane, y], lines[plane, y]
            for x in range(len(part)):
                line[x] = row[left[x]] + part[x] * (row[right[x]] - row[left[x]])


@kernel
def _spread_down(lines: np.ndarray, down: tuple, wide: np.ndarray) -> None:
    for plane in range(len(lines)):
        for y in range(wide.shape[1]):
            spread_row(lines[plane], down, y, wide[plane, y])


@subroutine
def spread_row(lines: np.ndarray, down: tuple, y: int, row: np.ndarray) -> None:
    """The second half of `spread`, for one row."""
    top, bottom, part = down
    upper, lower, share = lines[top[y]], lines[bottom[y]], part[y]
    for x in range(len(row)):
        row[x] = upper[x] + share * (lower[x] - upper[x])


def sample_discs(planes: np.ndarray, discs: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    values = np.empty((len(planes), discs.shape[1], offsets.shape[1]), np.float32)
    corners, parts = np.empty((3, offsets.shape[1]), np.uint32), np.empty(offsets.shape, np.float32)
    flat = np.ascontiguousarray(planes).reshape(len(planes), -1)
    discs, offsets = np.ascontiguousarray(discs), np.ascontiguousarray(offsets)
    from_the_top = np.argsort(discs[1])  # Neighbours read the same lines of the cache.
    _sample_discs(flat, planes.shape[1:], discs, from_the_top, offsets, corners, parts, values)
    return values


@kernel
def _sample_discs(
    planes: np.ndarray,
    shape: tuple[int, int],
    discs: np.ndarray,
    order: np.ndarray,
    offsets: np.ndarray,
    corners: np.ndarray,
    parts: np.ndarray,
    values: np.ndarray,
) -> None:
    """Where a disc's points lie in the flat planes is worked out first, in a loop that vectorises. While they
    are read, the same points of the next disc are fetched."""
    height, width = shape
    zero, last_x, last_y = np.float32(0), np.float32(width - 1), np.float32(height - 1)
    for turn in range(len(order)):
        k, following = order[turn], order[min(turn + 1, len(order) - 1)]
        rows_on, columns_on = (
            int(discs[1, following]) - int(discs[1, k]),
            int(discs[0, following] - discs[0, k]),
        )
        centre_x, centre_y, radius = discs[0, k], discs[1, k], discs[2, k]
        for point in range(offsets.shape[1]):
            x, y = centre_x + radius * offsets[0, point], centre_y + radius * offsets[1, point]
            x = last_x if x > last_x else x if x > zero else zero
            y = last_y if y > last_y else y if y > zero else zero
            corners[0, point] = np.int32(y) * width + np.int32(x)
            corners[1, point], corners[2, point] = x < last_x, (y < last_y) * width
            parts[0, point], parts[1, point] = x - np.floor(x), y - np.floor(y)
        for channel in range(len(planes)):
            plane, out = planes[channel], values[channel, k]
            shifted = np.int64(plane.ctypes.data) + (rows_on * width + columns_on) * plane.itemsize
            for point in range(len(out)):
                above, right = corners[0, point], corners[1, point]
                below = above + corners[2, point]
                prefetch(shifted + np.int64(below) * plane.itemsize)
                upper = plane[above] + parts[0, point] * (plane[above + right] - plane[above])
                lower = plane[below] + parts[0, point] * (plane[below + right] - plane[below])
                out[point] = upper + parts[1, point] * (lower - upper)


def polar(shape: tuple[int, int], centres: np.ndarray, reaches: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    labels, depth = np.zeros(shape, np.uint16), np.zeros(shape, np.float32)
    outlines = zip(centres.astype(np.float32), reaches.astype(np.float32), strict=True)
    for number, ((x, y), reach) in enumerate(outlines, start=1):
        far = reach.max() + 1
        left, right = np.clip([x - far, x + far + 1], 0, shape[1]).astype(int).tolist()
        top, bottom = np.clip([y - far, y + far + 1], 0, shape[0]).astype(int).tolist()
        across, down = (
            np.arange(left, right, dtype=np.float32) - x,
            np.arange(top, bottom, dtype=np.float32) - y,
        )
        # The inner and outer reach at each angle up to a whole turn, and how much they grow to the next.
        around = reach[:, np.arange(reach.shape[1] + 2) % reach.shape[1]]
        table = np.ascontiguousarray(np.vstack([around[:, :-1], np.diff(around)]).T)
        lines = np.empty((2, len(across)), np.float32)
        # A row is worked out between two circles: outside them is no outline, and inside a depth of -1.
        radii = np.array([[far], [max((2 * reach[0] - reach[1]).min() - 1, 0)]])
        outer, inner = np.sqrt(np.maximum(radii**2 - down**2, 0))
        crossings = np.searchsorted(across, [-outer, -inner, inner, outer])
        _place(top, left, down, across, crossings, table, number, lines, labels, depth)
    return labels, depth


@kernel
def _place(
    top: int,
    left: int,
    down: np.ndarray,
    across: np.ndarray,
    crossings: np.ndarray,
    table: np.ndarray,
    number: int,
    lines: np.ndarray,
    labels: np.ndarray,
    depth: np.ndarray,
) -> None:
    """The box from `top` and `left` on has these offsets from the centre. Finding bearings vectorises."""
    bearings, lengths, deepest = lines[0], lines[1], np.float32(-1)
    for row in range(len(down)):
        y, start, end = down[row], crossings[1, row], crossings[2, row]
        owners, depths = labels[top + row, left + start :], depth[top + row, left + start :]
        for k in range(end - start):
            owners[k], depths[k] = number if depths[k] > deepest else owners[k], deepest
        for first, last in ((crossings[0, row], start), (end, crossings[3, row])):
            xs = across[first:last]
            owners, depths = labels[top + row, left + first :], depth[top + row, left + first :]
            for k in range(len(xs)):
                bearings[k] = _turns(y, xs[k]) * np.float32(len(table) - 1)
                lengths[k] = np.sqrt(xs[k] * xs[k] + y * y)
            for k in range(len(xs)):
                angle = np.int32(bearings[k])
                reach, part = table[np.uint32(angle)], bearings[k] - np.float32(angle)
                inner, outer = reach[0] + part * reach[2], reach[1] + part * reach[3]
                share = (lengths[k] - inner) / (outer - inner)
                share = deepest if share < deepest else share
                if share < 1 and (owners[k] == 0 or share < depths[k]):
                    owners[k], depths[k] = number, share


@subroutine
def _turns(y: np.float32, x: np.float32) -> np.float32:
    """`arctan2` in whole turns from 0 to 1, as a polynomial, since the C library's does not vectorise."""
    tangent = min(abs(x), abs(y)) / max(max(abs(x), abs(y)), np.float32(1e-30))
    total = np.float32(0)
    for term in _ARCTANGENT:
        total = total * (tangent * tangent) + term
    turns = total * tangent
    turns = np.float32(0.25) - turns if abs(y) > abs(x) else turns
    turns = np.float32(0.5) - turns if x < 0 else turns
    return np.float32(1) - turns if y < 0 else turns
