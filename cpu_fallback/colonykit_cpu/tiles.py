"""The innermost loops of a convolution, in which the sums of a tile of pixels stay in registers.

Numba does not find the instruction that multiplies and adds pairs of 16-bit integers, so these loops are
written in LLVM's portable vectors, which compile to it wherever a processor has one.
"""

from collections.abc import Callable, Iterable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from colonykit_cpu.compiling import instructions

LIMIT = 32767
# A tile holds the sums of this many pixels, by this many outputs.
TILE, GROUP = 4, 16
INT16, INT32 = ir.IntType(16), ir.IntType(32)
SUMS, OUTPUTS = ir.VectorType(INT32, GROUP), ir.VectorType(INT16, GROUP)
# A register of AVX2 holds a sum for each of this many outputs, or a pair of weights for each.
LANES = 8
PARTIAL_SUMS, PAIRS = ir.VectorType(INT32, LANES), ir.VectorType(INT16, 2 * LANES)

Tile = list[ir.Value]  # the `SUMS` of each pixel


def _correlation(combine: Callable[["_Emitter"], list[Tile]]) -> Callable[..., None]:
    """An intrinsic that makes one `GROUP` of outputs in the first of the (L, N, O) `lines`.

    In each line of `window` a pixel starts `step` values after the pixel before, and reads as many as that
    line has (values / 2, `GROUP`, 2) `weights` for. `combine` gives a tile's sums for each line of outputs.
    """

    def emit(context: Any, builder: ir.IRBuilder, signature: Any, arguments: tuple[ir.Value, ...]) -> None:
        window, step, weights, biases, shift, least, adds, lines = (
            context.make_array(kind)(context, builder, value) if isinstance(kind, types.Array) else value
            for kind, value in zip(signature.args, arguments, strict=True)
        )
        index = step.type
        columns = builder.extract_value(lines.shape, 1)
        with cgutils.for_range_slice(builder, index(0), columns, index(TILE)) as (first_column, _):
            emitter = _Emitter(builder, window, step, weights, first_column)
            for line, tile in enumerate(combine(emitter)):
                for pixel, sums in enumerate(tile):
                    position = index(line), builder.add(first_column, index(pixel))
                    emitter.store(emitter.scaled(sums, biases, shift, least), adds, lines, position)

    @instructions
    def correlate(
        _: Any,
        window: Any,
        step: Any,
        weights: Any,
        biases: Any,
        shift: Any,
        least: Any,
        adds: Any,
        lines: Any,
    ) -> tuple[Any, Callable[..., None]]:
        return types.void(window, step, weights, biases, shift, least, adds, lines), emit

    return correlate


class _Emitter:
    """Writes the instructions for the tile that starts at `first_column`."""

    def __init__(
        self, builder: ir.IRBuilder, window: Any, step: ir.Value, weights: Any, first_column: ir.Value
    ) -> None:
        self.builder = builder
        self.window = window
        self.step = step
        self.weights = weights
        self.first_column = first_column
        self.index = step.type  # makes constants of the type of indices

    def weighted_sums(self, first_line: ir.Value, end_line: ir.Value) -> Tile:
        """Over some lines of the window."""
        builder, index = self.builder, self.index
        totals = [
            [cgutils.alloca_once_value(builder, PARTIAL_SUMS(None)) for _ in range(GROUP // LANES)]
            for _ in range(TILE)
        ]
        values = builder.udiv(builder.extract_value(self.weights.shape, 1), index(GROUP))
        with (
            cgutils.for_range(builder, end_line, first_line) as line,
            cgutils.for_range_slice(builder, index(0), values, index(2)) as (value, _),
        ):
            first_weight = builder.mul(value, index(GROUP))
            factors = [
                self._load(self.weights, [line.index, builder.add(first_weight, index(2 * output))], PAIRS)
                for output in range(0, GROUP, LANES)
            ]
            for pixel, of_pixel in enumerate(totals):
                start = builder.mul(builder.add(self.first_column, index(pixel)), self.step)
                pair = self._load(self.window, [line.index, builder.add(start, value)], INT32)
                repeated = builder.bitcast(self._repeated(pair, LANES), PAIRS)
                for total, weights in zip(of_pixel, factors, strict=True):
                    builder.store(builder.add(builder.load(total), self._weighed(repeated, weights)), total)
        in_order = SUMS(list(range(GROUP)))
        return [builder.shuffle_vector(*map(builder.load, of_pixel), in_order) for of_pixel in totals]

    def scaled(self, sums: ir.Value, biases: Any, shift: ir.Value, least: ir.Value) -> ir.Value:
        """`(biases + sums) >> shift` as `OUTPUTS`, held between `least` and `LIMIT`."""
        builder = self.builder
        sums = builder.add(sums, self._load(biases, [self.index(0)], SUMS))
        sums = builder.ashr(sums, self._repeated(builder.trunc(shift, INT32), GROUP))
        sums = self._bounded(sums, "<", SUMS([LIMIT] * GROUP))
        sums = self._bounded(sums, ">", SUMS([-LIMIT - 1] * GROUP))
        lowest = self._repeated(builder.trunc(least, INT16), GROUP)
        return self._bounded(builder.trunc(sums, OUTPUTS), ">", lowest)

    def store(self, outputs: ir.Value, adds: ir.Value, lines: Any, position: tuple[ir.Value, ...]) -> None:
        """Set a pixel's outputs, or add to them up to `LIMIT`; unless it lies beyond the `lines`."""
        builder = self.builder
        sizes = cgutils.unpack_tuple(builder, lines.shape)
        within = [builder.icmp_signed("<", at, size) for at, size in zip(position, sizes, strict=False)]
        with builder.if_then(builder.and_(*within), likely=True):
            pointer = self._pointer(lines, [*position, self.index(0)], OUTPUTS)
            with builder.if_else(adds) as (adding, setting):
                with adding:
                    before = builder.load(pointer, align=2)
                    room = builder.sub(OUTPUTS([LIMIT] * GROUP), before)
                    builder.store(builder.add(before, self._bounded(outputs, "<", room)), pointer, align=2)
                with setting:
                    builder.store(outputs, pointer, align=2)

    def _pointer(self, array: Any, indices: list[ir.Value], kind: ir.Type) -> ir.Value:
        """To a `kind` that starts at an item of an array whose last axis has no gaps."""
        builder, start = self.builder, array.data
        for axis, at in enumerate(indices[:-1]):
            offset = builder.mul(at, builder.extract_value(array.strides, axis))
            start = builder.bitcast(
                builder.gep(builder.bitcast(start, cgutils.voidptr_t), [offset]), start.type
            )
        return builder.bitcast(builder.gep(start, indices[-1:]), kind.as_pointer())

    def _load(self, array: Any, indices: list[ir.Value], kind: ir.Type) -> ir.Value:
        return self.builder.load(self._pointer(array, indices, kind), align=2)

    def _picked(self, vector: ir.Value, lanes: Iterable[int]) -> ir.Value:
        lanes = list(lanes)
        return self.builder.shuffle_vector(vector, vector, ir.VectorType(INT32, len(lanes))(lanes))

    def _repeated(self, value: ir.Value, count: int) -> ir.Value:
        vector = self.builder.insert_element(ir.VectorType(value.type, count)(None), value, INT32(0))
        return self._picked(vector, [0] * count)

    def _bounded(self, values: ir.Value, comparison: str, bound: ir.Value) -> ir.Value:
        return self.builder.select(self.builder.icmp_signed(comparison, values, bound), values, bound)

    def _weighed(self, values: ir.Value, weights: ir.Value) -> ir.Value:
        """The products of two vectors of `PAIRS`, each pair added up."""
        builder, wide = self.builder, ir.VectorType(INT32, 2 * LANES)
        products = builder.mul(builder.sext(values, wide), builder.sext(weights, wide))
        return builder.add(*(self._picked(products, range(first, 2 * LANES, 2)) for first in (0, 1)))


def _directly(emitter: _Emitter) -> list[Tile]:
    return [emitter.weighted_sums(emitter.index(0), emitter.builder.extract_value(emitter.window.shape, 0))]


def _by_winograd(emitter: _Emitter) -> list[Tile]:
    """The output transform of F(2, 3). The two middle products come doubled, so that weights stay whole."""
    builder, index = emitter.builder, emitter.index
    above, sums, differences, below = (
        emitter.weighted_sums(index(line), index(line + 1)) for line in range(4)
    )

    def half(values: ir.Value) -> ir.Value:
        return builder.ashr(values, SUMS([1] * GROUP))

    upper = map(builder.add, above, map(half, map(builder.add, sums, differences)))
    lower = map(builder.add, below, map(half, map(builder.sub, sums, differences)))
    return [list(upper), list(lower)]


correlate_line = _correlation(_directly)
correlate_two_lines = _correlation(_by_winograd)
