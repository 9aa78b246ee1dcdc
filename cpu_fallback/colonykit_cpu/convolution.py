"""One layer of a convolutional network, in integers.

Numba does not find the instruction that multiplies and adds pairs of 16-bit integers, so the innermost
loop is written in LLVM's portable vectors, which compile to it wherever a processor has one.
"""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import njit, types
from numba.core import cgutils
from numba.extending import intrinsic

LIMIT = 32767
# The sums of a tile stay in registers: those of this many pixels, by this many outputs.
TILE_PIXELS, TILE_OUTPUTS = 4, 16
INT16, INT32 = ir.IntType(16), ir.IntType(32)
# A register of AVX2 holds a sum for each of this many outputs, or a pair of weights for each.
LANES = 8
SUMS, PAIRS = ir.VectorType(INT32, LANES), ir.VectorType(INT16, 2 * LANES)


def convolve(
    values: np.ndarray,
    weights: np.ndarray,
    biases: np.ndarray,
    shift: int,
    stride: int,
    least: int,
    skip: np.ndarray | None,
) -> np.ndarray:
    rows, columns = (-(-size // stride) for size in values.shape[:2])
    result = np.zeros((rows, columns, len(biases)), np.int16) if skip is None else skip.copy()
    lines = result.reshape(rows, 1 if skip is None else 2, -1)
    _convolve(values.reshape(len(values), -1), values.shape[2], weights, biases, shift, stride, least, lines)
    return result


@njit(cache=True, nogil=True)
def _convolve(
    values: np.ndarray,
    channels: int,
    weights: np.ndarray,
    biases: np.ndarray,
    shift: int,
    stride: int,
    least: int,
    result: np.ndarray,
) -> None:
    """Add to `result`, which has for each row one line of all outputs, or two lines of half of them."""
    rows, parts, length = result.shape
    side, outputs = weights.shape[1], len(biases) // parts
    columns, margin = length // outputs, side // 2
    step, pairs = stride * channels, side * channels // 2
    window = np.zeros((side, (columns + TILE_PIXELS + side) * step), np.int16)
    sums = np.empty((columns + TILE_PIXELS, outputs), np.int32)
    for y in range(rows):
        for k in range(side):
            _copy_row(values, stride * y + k - margin, window[k, margin * channels :])
        for part in range(parts):
            for output in range(0, outputs, TILE_OUTPUTS):
                first = part * outputs + output
                tile_weights, tile_biases = weights[first // TILE_OUTPUTS], biases[first:]
                for x in range(0, columns, TILE_PIXELS):
                    _sum_tile(  # type: ignore[call-arg]  # Numba passes the first argument.
                        window[:, x * step :], step, pairs, tile_weights, tile_biases, sums[x:, output:]
                    )
            _add_scaled(sums.reshape(-1), shift, least, result[y, part])


@njit(cache=True, nogil=True)
def _copy_row(values: np.ndarray, y: int, line: np.ndarray) -> None:
    if 0 <= y < len(values):
        row = values[y]
        for i in range(len(row)):
            line[i] = row[i]
    else:
        line[:] = 0


@njit(cache=True, nogil=True)
def _add_scaled(sums: np.ndarray, shift: int, least: int, line: np.ndarray) -> None:
    low, high = np.int32(least), np.int32(LIMIT)  # The casts keep the loop in 32 bits, and twice as fast.
    for i in range(len(line)):
        scaled = max(np.int32(sums[i] >> (shift & 31)), low)
        line[i] = min(np.int32(scaled + line[i]), high)


@intrinsic
def _sum_tile(
    _: Any, window: Any, step: Any, pairs: Any, weights: Any, biases: Any, sums: Any
) -> tuple[Any, Callable[..., None]]:
    """Set the first pixels and outputs of `sums` to `biases` plus the weighted values of `window`.
    In each of its lines a pixel reads `pairs` pairs, and starts `step` values after the pixel before."""
    return types.void(window, step, pairs, weights, biases, sums), _emit_tile


def _emit_tile(context: Any, builder: ir.IRBuilder, signature: Any, arguments: tuple[ir.Value, ...]) -> None:
    window, step, pairs, weights, biases, sums = (
        context.make_array(kind)(context, builder, value) if isinstance(kind, types.Array) else value
        for kind, value in zip(signature.args, arguments, strict=True)
    )
    number = step.type  # makes constants of the type of indices

    def place(array: Any, row: ir.Value, index: ir.Value, kind: ir.Type) -> ir.Value:
        """A pointer to a `kind` that starts at item `index` of `array[row]`."""
        row_bytes = builder.mul(row, builder.extract_value(array.strides, 0))
        start = cgutils.pointer_add(builder, array.data, row_bytes)
        return builder.bitcast(builder.gep(start, [index]), kind.as_pointer())

    def load(array: Any, row: ir.Value, index: ir.Value, kind: ir.Type) -> ir.Value:
        return builder.load(place(array, row, index, kind), align=2)

    pixels, outputs = range(TILE_PIXELS), range(0, TILE_OUTPUTS, LANES)
    totals = {
        (pixel, output): cgutils.alloca_once_value(builder, load(biases, number(0), number(output), SUMS))
        for pixel in pixels
        for output in outputs
    }
    lines = builder.extract_value(window.shape, 0)
    with cgutils.for_range(builder, lines) as line, cgutils.for_range(builder, pairs) as pair:
        first_value = builder.mul(pair.index, number(2))
        first_weight = builder.mul(first_value, number(TILE_OUTPUTS))
        for (pixel, output), total in totals.items():
            two_values = load(
                window, line.index, builder.add(first_value, builder.mul(step, number(pixel))), INT32
            )
            factors = load(weights, line.index, builder.add(first_weight, number(2 * output)), PAIRS)
            builder.store(builder.add(builder.load(total), _weigh_pair(builder, two_values, factors)), total)
    for (pixel, output), total in totals.items():
        builder.store(builder.load(total), place(sums, number(pixel), number(output), SUMS), align=4)


def _weigh_pair(builder: ir.IRBuilder, two_values: ir.Value, factors: ir.Value) -> ir.Value:
    """`a * factors[0::2] + b * factors[1::2]`, for the 16-bit values a and b in one 32-bit word."""

    def pick(vector: ir.Value, lanes: Iterable[int]) -> ir.Value:
        return builder.shuffle_vector(vector, vector, SUMS(list(lanes)))

    repeated = builder.bitcast(
        pick(builder.insert_element(SUMS(None), two_values, INT32(0)), [0] * LANES), PAIRS
    )
    wide = ir.VectorType(INT32, 2 * LANES)
    products = builder.mul(builder.sext(repeated, wide), builder.sext(factors, wide))
    return builder.add(pick(products, range(0, 2 * LANES, 2)), pick(products, range(1, 2 * LANES, 2)))
