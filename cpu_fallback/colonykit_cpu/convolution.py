"""The input and the layers of a convolutional network, in integers."""

from typing import NamedTuple

import numpy as np

from colonykit_cpu.arrays import aligned_zeros
from colonykit_cpu.compiling import kernel, subroutine
from colonykit_cpu.tiles import GROUP, LIMIT, TILE, correlate_line, correlate_two_lines

# Winograd's F(2, 3) makes two rows of outputs from four products, where the direct way takes six. Each
# product is of a mix of two rows of values (which two, and their signs) and a mix of the weights' rows.
VALUE_MIXES = np.array([(0, 2, 1, -1), (1, 2, 1, 1), (2, 1, 1, -1), (3, 1, 1, -1)])
WEIGHT_MIXES = np.array([(1, 0, 0), (1, 1, 1), (1, -1, 1), (0, 0, 1)])


class Weights(NamedTuple):
    """Each is (O / GROUP, lines, N) int16, where N runs over pairs of values, outputs, and the pair."""

    direct: np.ndarray
    winograd: np.ndarray | None  # for a 3 x 3 kernel whose mixes fit 16 bits


def pack_weights(weights: np.ndarray) -> Weights:
    if weights.shape[1] == WEIGHT_MIXES.shape[1]:
        mixes = np.einsum("lv,ovui->olui", WEIGHT_MIXES, weights)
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
    chosen, mixes = weights.direct, np.array([(row, row, 1, 0) for row in range(side)])
    if weights.winograd is not None and stride == 1 and skip is None and _has_a_spare_bit(values):
        chosen, mixes = weights.winograd, VALUE_MIXES
    window = np.zeros((len(mixes), (columns + TILE + side) * stride * channels), np.int16)
    _convolve(
        values.reshape(len(values), -1),
        channels,
        mixes,
        window,
        chosen,
        biases,
        (side, stride, shift, least),
        result.reshape(len(result), columns, -1),
    )
    return result


def _has_a_spare_bit(values: np.ndarray) -> bool:
    """Winograd's sums are exact for values from 0 to half of `LIMIT`."""
    return bool(values.view(np.uint16).max() <= LIMIT // 2)


@kernel
def _convolve(
    values: np.ndarray,
    channels: int,
    mixes: np.ndarray,
    window: np.ndarray,
    weights: np.ndarray,
    biases: np.ndarray,
    layer: tuple[int, int, int, int],
    result: np.ndarray,
) -> None:
    """`result` has for each row one line of all outputs, or two lines of half of them, which are added to."""
    side, stride, shift, least = layer
    outputs, margin, step = result.shape[2], side // 2, stride * channels
    parts = len(biases) // outputs
    rows_at_once = len(mixes) - side + 1
    for y in range(0, len(result) // parts, rows_at_once):
        for line in range(len(mixes)):
            _mix_rows(values, stride * y - margin, mixes[line], window[line], margin * channels)
        for group in range(len(weights)):
            first = group * GROUP
            lines = result[y * parts + first // outputs :, :, first % outputs :]
            arguments = window, step, weights[group], biases[first:], shift, least, parts > 1, lines
            if rows_at_once == 2:
                correlate_two_lines(*arguments)
            else:
                correlate_line(*arguments)


@subroutine
def _mix_rows(values: np.ndarray, top: int, mix: np.ndarray, line: np.ndarray, start: int) -> None:
    """Set `line`, from `start` on, to the signed sum of two rows. Beyond the border a row is zero."""
    one, other = top + mix[0], top + mix[1]
    has_one, has_other = 0 <= one < len(values), 0 <= other < len(values)
    first, second = values[one * has_one], values[other * has_other]
    first_sign, second_sign = np.int16(mix[2] * has_one), np.int16(mix[3] * has_other)
    mixed = line[start:]
    for i in range(len(first)):  # The casts keep the loop in 16 bits.
        mixed[i] = np.int16(first_sign * first[i]) + np.int16(second_sign * second[i])


def normalise_contrast(
    planes: np.ndarray, background: np.ndarray, level: float, coding: np.ndarray, shape: tuple[int, int]
) -> np.ndarray:
    coded = np.empty((*shape, 4), np.int16)
    coded[planes.shape[1] :] = coded[:, planes.shape[2] :] = 0
    _normalise_contrast(planes, background, np.float32(level), tuple(coding), coded.reshape(len(coded), -1))
    return coded


@kernel
def _normalise_contrast(
    planes: np.ndarray, background: np.ndarray, level: np.float32, coding: tuple, coded: np.ndarray
) -> None:
    last = len(planes) - 1  # Grey is red, green and blue alike.
    for y in range(planes.shape[1]):
        red, green, blue = planes[0, y], planes[last // 2, y], planes[last, y]
        behind_red, behind_green, behind_blue = (
            background[0, y],
            background[last // 2, y],
            background[last, y],
        )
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
