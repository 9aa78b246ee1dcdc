"""The input and the layers of a convolutional network, in integers."""

from typing import NamedTuple

import numpy as np

from colonykit_cpu.arrays import aligned_zeros
from colonykit_cpu.compiling import kernel, subroutine
from colonykit_cpu.resampling import between, spread_along_rows, spread_row
from colonykit_cpu.tiles import GROUP, LIMIT, PATCH, TILE, WEIGHT_MIXES, correlate_line, correlate_two_lines


class Weights(NamedTuple):
    """Each is (O / GROUP, lines, N) int16, where N runs over pairs of values, outputs, and the pair."""

    direct: np.ndarray  # a line for each row of the kernel
    winograd: np.ndarray | None  # a line for each mix of a 3 x 3 kernel, if they fit 16 bits


def pack_weights(weights: np.ndarray) -> Weights:
    outputs, side, _, inputs = weights.shape
    if side == PATCH - 1 and inputs % GROUP == 0:
        mixes = np.kron(WEIGHT_MIXES, WEIGHT_MIXES) @ weights.reshape(outputs, -1, inputs)
        if abs(mixes).max() <= LIMIT:
            return Weights(_in_groups(weights), _in_groups(mixes))
    return Weights(_in_groups(weights), None)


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
) -> np.ndarray:
    rows, columns = (-(-size // stride) for size in values.shape[:2])
    result = np.empty((rows, columns, len(biases)), np.int16) if skip is None else skip
    side, channels = weights.direct.shape[1], values.shape[2]
    lines, scale = values.reshape(len(values), -1), (shift, least)
    width = (columns + 2 * TILE + side) * stride * channels  # The last tile reads beyond the row.
    if weights.winograd is not None and stride == 1 and skip is None:
        window = aligned_zeros((PATCH, width), np.int16)
        mixes = aligned_zeros((PATCH * PATCH, TILE, channels), np.int16)
        if _by_winograd(lines, window, weights.winograd, biases, scale, mixes, result):
            return result
    window, outputs = aligned_zeros((side, width), np.int16), result.reshape(len(result), columns, -1)
    _directly(lines, channels, stride, window, weights.direct, biases, scale, outputs)
    return result


@kernel
def _by_winograd(
    values: np.ndarray,
    window: np.ndarray,
    weights: np.ndarray,
    biases: np.ndarray,
    scale: tuple[int, int],
    mixes: np.ndarray,
    result: np.ndarray,
) -> bool:
    """Its sums are exact for values from 0 to a quarter of `LIMIT`. At any other, stop and return False."""
    for y in range(0, len(result), 2):
        if _fill_window(values, y - 1, window, mixes.shape[2]) > LIMIT // 4:
            return False
        correlate_two_lines(window, weights, biases, scale, mixes, result[y:])
    return True


@kernel
def _directly(
    values: np.ndarray,
    channels: int,
    stride: int,
    window: np.ndarray,
    weights: np.ndarray,
    biases: np.ndarray,
    scale: tuple[int, int],
    result: np.ndarray,
) -> None:
    """`result` has for each row one line of all outputs, or two lines of half of them, which are added to."""
    outputs, margin = result.shape[2], len(window) // 2
    parts = len(biases) // outputs
    for y in range(len(result) // parts):
        _fill_window(values, stride * y - margin, window, margin * channels)
        for group in range(len(weights)):
            first = group * GROUP
            line = result[y * parts + first // outputs, :, first % outputs :]
            correlate_line(window, stride * channels, weights[group], biases[first:], scale, parts > 1, line)


@subroutine
def _fill_window(values: np.ndarray, top: int, window: np.ndarray, start: int) -> np.uint16:
    """Copy the rows from `top` on into the lines of `window`, from `start` on; beyond the border a row is
    zero. Return the bits that are set in any value."""
    bits = np.uint16(0)
    for k in range(len(window)):
        is_inside = 0 <= top + k < len(values)
        row, line, kept = values[(top + k) * is_inside], window[k, start:], np.int16(-1 if is_inside else 0)
        for i in range(len(row)):  # The casts keep the loop in 16 bits.
            line[i] = row[i] & kept
            bits = np.uint16(bits | np.uint16(row[i]))
    return bits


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
