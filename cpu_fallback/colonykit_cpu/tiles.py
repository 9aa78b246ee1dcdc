"""The innermost loops of a convolution, in which the sums of a tile of pixels stay in registers.

Numba does not find the instruction that multiplies and adds pairs of 16-bit integers, so these loops are
written in LLVM's portable vectors, which compile to it wherever a processor has one.
"""

from collections.abc import Callable, Sequence

import numpy as np
from llvmlite import ir

from colonykit_cpu.vectors import INDEX, INT16, INT32, Array, Vectors, written_in_vectors

LIMIT = 32767
# A tile holds the sums of this many pixels, by this many outputs. They take 12 of the 16 registers of AVX2.
TILE, GROUP = 6, 16
SUMS, OUTPUTS = ir.VectorType(INT32, GROUP), ir.VectorType(INT16, GROUP)
# A register of AVX2 holds a sum for each of this many outputs, or a pair of weights for each.
LANES = 8
PARTIAL_SUMS, PAIRS = ir.VectorType(INT32, LANES), ir.VectorType(INT16, 2 * LANES)
# Winograd's F(2 x 2, 3 x 3) makes a square of 2 x 2 outputs from a patch of this side, with one product for
# each of its pixels: 16, where the direct way takes 36. Each is of a mix of values and a mix of weights.
PATCH = 4
WEIGHT_MIXES = np.array([(1, 0, 0), (1, 1, 1), (1, -1, 1), (0, 0, 1)])

Line = Sequence[ir.Value]


@written_in_vectors
def correlate_line(
    emit: Vectors,
    window: Array,
    step: ir.Value,
    weights: Array,
    biases: Array,
    scale: ir.Value,
    line: Array,
) -> None:
    """Make one `GROUP` of outputs in an (N, O) `line`.

    In each line of `window` a pixel starts `step` values after the pixel before, and reads as many as that
    line has (values / 2, `GROUP`, 2) `weights` for. `scale` is as `_put` takes it.
    """
    with emit.loop(line.shape[0], step=TILE) as first:
        columns = [emit.add(first, INDEX(pixel)) for pixel in range(TILE)]
        tile = _Tile(emit)
        with emit.loop(window.shape[0]) as row:
            starts = [emit.pointer(window, row, emit.mul(column, step)) for column in columns]
            tile.add(starts, emit.pointer(weights, row, 0), emit.udiv(weights.shape[1], INDEX(GROUP)))
        for column, sums in zip(columns, tile.sums(), strict=True):
            with emit.if_within(line, column):
                _put(
                    emit, sums, emit.read(SUMS, emit.pointer(biases, 0)), scale, emit.pointer(line, column, 0)
                )


@written_in_vectors
def correlate_two_lines(
    emit: Vectors, window: Array, weights: Array, biases: Array, scale: ir.Value, mixes: Array, lines: Array
) -> None:
    """Make the first two of (L, N, O) `lines` from four of the `window`, by tiles of Winograd's patches.

    `weights` are (O / `GROUP`, 16, I * `GROUP`), and `mixes` is room for (16, `TILE`, I) values.
    """
    channels = mixes.shape[2]
    products = emit.on_stack(SUMS, PATCH * PATCH * TILE)

    def product(mix: ir.Value, patch: ir.Value) -> ir.Value:
        return emit.gep(products, [emit.add(emit.mul(mix, INDEX(TILE)), patch)])

    with emit.loop(lines.shape[1], step=2 * TILE) as first:
        with emit.loop(TILE) as patch, emit.loop(channels, step=GROUP) as channel:
            left = emit.add(first, emit.add(patch, patch))
            start = emit.add(emit.mul(left, channels), channel)
            values = [
                emit.read(OUTPUTS, emit.pointer(window, y, emit.add(start, emit.mul(channels, INDEX(x)))))
                for y, x in np.ndindex(PATCH, PATCH)
            ]
            for mix, mixed in enumerate(_along_both_axes(emit, _mixed, values)):
                emit.write(mixed, emit.pointer(mixes, mix, patch, channel))

        with emit.loop(weights.shape[0]) as group:
            with emit.loop(PATCH * PATCH) as mix:
                tile = _Tile(emit)
                starts = [emit.pointer(mixes, mix, patch, 0) for patch in range(TILE)]
                tile.add(starts, emit.pointer(weights, group, mix, 0), channels)
                for patch, sums in enumerate(tile.sums()):
                    emit.store(sums, product(mix, INDEX(patch)))

            output = emit.mul(group, INDEX(GROUP))
            with emit.loop(TILE) as patch:
                left = emit.add(first, emit.add(patch, patch))
                of_patch = [emit.load(product(INDEX(mix), patch)) for mix in range(PATCH * PATCH)]
                square = _along_both_axes(emit, _unmixed, of_patch)
                bias = emit.read(SUMS, emit.pointer(biases, output))
                for (y, x), sums in zip(np.ndindex(2, 2), square, strict=True):
                    column = emit.add(left, INDEX(x))
                    with emit.if_within(lines, y, column):
                        _put(emit, sums, bias, scale, emit.pointer(lines, y, column, output))


def _along_both_axes(emit: Vectors, transform: Callable[[Vectors, Line], Line], patch: Line) -> Line:
    """Transform the rows of a patch, and then its columns. Both it and the result are in reading order."""
    rows = [transform(emit, patch[start : start + PATCH]) for start in range(0, len(patch), PATCH)]
    columns = [transform(emit, column) for column in zip(*rows, strict=True)]
    return [value for row in zip(*columns, strict=True) for value in row]


def _mixed(emit: Vectors, values: Line) -> Line:
    """What each of the `WEIGHT_MIXES` is multiplied by."""
    a, b, c, d = values
    return emit.sub(a, c), emit.add(b, c), emit.sub(c, b), emit.sub(d, b)


def _unmixed(emit: Vectors, products: Line) -> Line:
    """Two outputs. The middle products come doubled, so that the weights stay whole."""
    first, even, odd, last = products
    one = SUMS([1] * GROUP)
    half_sum, half_difference = emit.ashr(emit.add(even, odd), one), emit.ashr(emit.sub(even, odd), one)
    return emit.add(first, half_sum), emit.add(last, half_difference)


class _Tile:
    """The sums of `TILE` pixels, which start at 0."""

    def __init__(self, emit: Vectors) -> None:
        self.emit = emit
        self.totals = [
            [emit.variable(PARTIAL_SUMS(None)) for _ in range(GROUP // LANES)] for _ in range(TILE)
        ]

    def add(self, starts: Line, weights: ir.Value, count: ir.Value) -> None:
        """Add `count` values from each of the `starts` on, by (count / 2, `GROUP`, 2) `weights`."""
        emit = self.emit
        with emit.loop(count, step=2) as value:
            first = emit.gep(weights, [emit.mul(value, INDEX(GROUP))])
            factors = [emit.read(PAIRS, emit.gep(first, [INDEX(2 * k)])) for k in range(0, GROUP, LANES)]
            for start, totals in zip(starts, self.totals, strict=True):
                pair = emit.read(INT32, emit.gep(start, [value]))
                pairs = emit.bitcast(emit.repeated(pair, LANES), PAIRS)
                for total, factor in zip(totals, factors, strict=True):
                    emit.store(emit.add(emit.load(total), _weighed(emit, pairs, factor)), total)

    def sums(self) -> Line:
        in_order = SUMS(list(range(GROUP)))
        return [self.emit.shuffle_vector(*map(self.emit.load, totals), in_order) for totals in self.totals]


def _weighed(emit: Vectors, values: ir.Value, weights: ir.Value) -> ir.Value:
    """The products of two vectors of `PAIRS`, each pair added up."""
    wide = ir.VectorType(INT32, 2 * LANES)
    products = emit.mul(emit.sext(values, wide), emit.sext(weights, wide))
    return emit.add(*(emit.picked(products, range(first, 2 * LANES, 2)) for first in (0, 1)))


def _put(emit: Vectors, sums: ir.Value, biases: ir.Value, scale: ir.Value, place: ir.Value) -> None:
    """Write `(biases + sums) >> shift` as `OUTPUTS`, held between the least output and `LIMIT`.

    `scale` has the shift, the least output, whether to add what the `place` holds, and the least sum to add.
    """
    shift, least, adds, least_added = (emit.trunc(each, INT32) for each in emit.members(scale))
    total = emit.variable(emit.ashr(emit.add(sums, biases), emit.repeated(shift, GROUP)))
    with emit.if_then(emit.icmp_signed("!=", adds, INT32(0))):
        added = emit.bounded(emit.load(total), ">", emit.repeated(least_added, GROUP))
        emit.store(emit.add(added, emit.sext(emit.read(OUTPUTS, place), SUMS)), total)
    sums = emit.bounded(emit.load(total), "<", SUMS([LIMIT] * GROUP))
    sums = emit.bounded(sums, ">", SUMS([-LIMIT - 1] * GROUP))
    outputs = emit.bounded(emit.trunc(sums, OUTPUTS), ">", emit.repeated(emit.trunc(least, INT16), GROUP))
    emit.write(outputs, place)
