"""The input and the layers of a convolutional network, in integers."""

from typing import NamedTuple

import numpy as np

from colonykit_cpu.arrays import aligned_zeros
from colonykit_cpu.compiling import kernel, subroutine
from colonykit_cpu.pointers import borrowed, raw
from colonykit_cpu.resampling import between, spread_along_rows, spread_row
from colonykit_cpu.tiles import GROUP, LIMIT, PATCH, TILE, WEIGHT_MIXES, correlate_line, correlate_two_lines


class Weights(NamedTuple):
    """Each is (O / GROUP, lines, N) int16, where N runs over pairs of values, outputs, and the pair."""

    direct: np.ndarray  # a line for each row of the kernel
    winograd: np.ndarray  # a line for each mix of a 3 x 3 kernel; empty unless they fit 16 bits


def pack_weights(weights: np.ndarray) -> Weights:
    outputs, side, _, inputs = weights.shape
    if side == PATCH - 1 and inputs % GROUP == 0:
        mixes = np.kron(WEIGHT_MIXES, WEIGHT_MIXES) @ weights.reshape(outputs, -1, inputs)
        if abs(mixes).max() <= LIMIT:
            return Weights(_in_groups(weights), _in_groups(mixes))
    return Weights(_in_groups(weights), np.empty((0, 0, 0), np.int16))


def _in_groups(weights: np.ndarray) -> np.ndarray:
    outputs, lines = weights.shape[:2]
    grouped = weights.reshape(outputs // GROUP, GROUP, lines, -1, 2)
    packed = aligned_zeros((outputs // GROUP, lines, weights.size // outputs // lines * GROUP), np.int16)
    packed[:] = grouped.transpose(0, 2, 3, 1, 4).reshape(packed.shape)
    return packed


def convolve(
    values: np.ndarray,
    weights: Weights,
    biases: np.ndarray,
    shift: int,
    stride: int,
    least: int,
    skip: np.ndarray | None,
    may_overwrite: bool = False,
) -> np.ndarray:
    rows, columns = (-(-size // stride) for size in values.shape[:2])
    shape, side, channels = (rows, columns, len(biases)), weights.direct.shape[1], values.shape[2]
    if skip is not None:
        result = skip
    else:
        result = values if may_overwrite and values.shape == shape else np.empty(shape, np.int16)
    width = (columns + 2 * TILE + side) * stride * channels  # The last tile reads beyond the row.
    window = aligned_zeros((side + stride, width), np.int16)
    mixes = aligned_zeros((PATCH * PATCH, TILE, channels), np.int16)
    lines, outputs = values.reshape(len(values), -1), result.reshape(len(result), columns, -1)
    scale = shift, least, int(skip is not None), -2 * LIMIT if result.shape == shape else least
    _convolve(lines, stride, window, *weights, biases, scale, mixes, outputs)
    return result


@kernel
def _convolve(
    values: np.ndarray,
    stride: int,
    window: np.ndarray,
    direct: np.ndarray,
    winograd: np.ndarray,
    biases: np.ndarray,
    scale: tuple[int, int, int, int],
    mixes: np.ndarray,
    result: np.ndarray,
) -> None:
    """Two rows at a time, from a copy of their values in the `window`.

    `result` has for each row one line of all outputs, or two lines of half of them.
    """
    side, channels, outputs = direct.shape[1], mixes.shape[2], result.shape[2]
    parts, margin = len(biases) // outputs, side // 2
    rows, has_shortcut = len(result) // parts, len(winograd) > 0 and stride == parts == 1
    for y in range(0, rows, 2):
        carried = len(window) - 2 * stride if y else 0
        bits = _move_window(values, stride * y - margin, carried, window, margin * channels)
        if has_shortcut and bits <= LIMIT // 4:  # Its sums are exact for values from 0 to this.
            correlate_two_lines(raw(window), raw(winograd), raw(biases), scale, raw(mixes), raw(result[y:]))
            continue
        for row in range(y, min(y + 2, rows)):
            taps = raw(window[stride * (row - y) :][:side])
            for group in range(len(direct)):
                first = group * GROUP
                line = raw(result[row * parts + first // outputs, :, first % outputs :])
                weights, its_biases = raw(direct[group]), raw(biases[first:])
                correlate_line(taps, stride * channels, weights, its_biases, scale, line)


@subroutine
def _move_window(values: np.ndarray, top: int, carried: int, window: np.ndarray, start: int) -> np.uint16:
    """Copy the rows from `top` on into the lines of `window`, from `start` on; beyond the border a row is
    zero. Return the bits that are set in any value.

    The first `carried` rows come from the window's last lines, since outputs may have overwritten them.
    """
    bits = np.uint16(0)
    for k in range(len(window)):
        is_inside = 0 <= top + k < len(values)
        row = window[k - carried, start:] if k < carried else values[(top + k) * is_inside]
        line, kept = window[k, start:], np.int16(-1 if is_inside else 0)
        for i in range(values.shape[1]):  # The casts keep the loop in 16 bits.
            value = np.int16(row[i] & kept)
            line[i], bits = value, np.uint16(bits | np.uint16(value))
    return bits


def max_pool(values: np.ndarray) -> np.ndarray:
    rows, columns, channels = values.shape
    result = np.empty((-(-rows // 2), -(-columns // 2), channels), np.int16)
    _max_pool(values, np.empty((columns, channels), np.int16), result)
    return result


@kernel
def _max_pool(values: np.ndarray, line: np.ndarray, result: np.ndarray) -> None:
    """`line` is room for the maxima of three rows."""
    values, line, result = borrowed(values), borrowed(line), borrowed(result)
    rows, columns, _ = values.shape
    for y in range(len(result)):
        above, middle, below = values[max(2 * y - 1, 0)], values[2 * y], values[min(2 * y + 1, rows - 1)]
        for x in range(columns):
            _highest(above[x], middle[x], below[x], line[x])
        for x in range(result.shape[1]):
            _highest(line[max(2 * x - 1, 0)], line[2 * x], line[min(2 * x + 1, columns - 1)], result[y, x])


@subroutine
def _highest(first: np.ndarray, second: np.ndarray, third: np.ndarray, result: np.ndarray) -> None:
    for i in range(len(result)):
        result[i] = max(first[i], second[i], third[i])


def normalise_contrast(
    planes: np.ndarray,
    background: tuple[np.ndarray, int],
    level: float,
    coding: np.ndarray,
    shape: tuple[int, int],
) -> np.ndarray:
    (channels, rows, columns), (cells, factor) = planes.shape, background
    lines, down = spread_along_rows(cells, factor, columns), between(rows, factor, cells.shape[1])
    behind, coded = np.empty((channels, columns), np.float32), np.empty((*shape, 4), np.int16)
    coded[rows:] = coded[:, columns:] = 0
    _normalise_contrast(
        planes, lines, down, behind, np.float32(level), tuple(coding), coded.reshape(len(coded), -1)
    )
    return coded


@kernel
def _normalise_contrast(
    planes: np.ndarray,
    lines: np.ndarray,
    down: tuple,
    behind: np.ndarray,
    level: np.float32,
    coding: tuple,
    coded: np.ndarray,
) -> None:
    """`behind` is room for one row of the background."""
    last = len(planes) - 1  # Grey is red, green and blue alike.
    behind_red, behind_green, behind_blue = behind[0], behind[last // 2], behind[last]
    for y in range(planes.shape[1]):
        for channel in range(len(planes)):
            spread_row(lines[channel], down, y, behind[channel])
        red, green, blue = planes[0, y], planes[last // 2, y], planes[last, y]
        row = coded[y]
        for x in range(len(red)):
            row[4 * x] = _contrast(red[x], behind_red[x], coding)
            row[4 * x + 1] = _contrast(green[x], behind_green[x], coding)
            row[4 * x + 2] = _contrast(blue[x], behind_blue[x], coding)
            row[4 * x + 3] = _contrast((red[x] + green[x] + blue[x]) / np.float32(3), level, coding)


@subroutine
def _contrast(value: np.float32, reference: np.float32, coding: tuple) -> np.int32:
    dark_level, faint, steps, most = coding
    ratio = (value - reference) / (reference + dark_level)
    coded = np.rint(ratio * steps / np.sqrt(abs(ratio) + faint))
    return np.int32(-most if coded < -most else most if coded > most else coded)
