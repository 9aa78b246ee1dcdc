"""Loops that are written in LLVM's portable vectors, where Numba would not find them."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import reduce
from typing import Any, NamedTuple

from llvmlite import ir
from numba import types
from numba.core import cgutils

from colonykit_cpu.compiling import instructions

INT16, INT32, INDEX, FLOAT = ir.IntType(16), ir.IntType(32), ir.IntType(64), ir.FloatType()


class Array(NamedTuple):
    """An array of Numba's whose last axis has no gaps."""

    start: ir.Value
    shape: list[ir.Value]
    strides: list[ir.Value]


class Vectors(ir.IRBuilder):
    """LLVM's writer of instructions, with loops and Numba's arrays. An index may be a Python integer."""

    @contextmanager
    def loop(self, end: ir.Value | int, *, start: ir.Value | int = 0, step: int = 1) -> Iterator[ir.Value]:
        """The body of `for index in range(start, end, step)`."""
        with cgutils.for_range_slice(self, _index(start), _index(end), INDEX(step)) as (index, _):
            yield index

    def stretches(self, count: ir.Value, lanes: int) -> Iterator[tuple[ir.Value, int]]:
        """The body of a `for` is written twice: as a loop over whole vectors of `lanes`, and as one over the
        single items that are left of `count`. It is given the index, and the lanes."""
        whole = self.and_(count, INDEX(-lanes))
        with self.loop(whole, step=lanes) as index:
            yield index, lanes
        with self.loop(count, start=whole) as index:
            yield index, 1

    def if_within(self, array: Array, *indices: ir.Value | int) -> AbstractContextManager:
        """A block that is skipped where the indices lie beyond the first axes of the array."""
        tests = (
            self.icmp_signed("<", _index(at), size) for at, size in zip(indices, array.shape, strict=False)
        )
        return self.if_then(reduce(self.and_, tests), likely=True)

    def pointer(self, array: Array, *indices: ir.Value | int) -> ir.Value:
        start = self.bitcast(array.start, cgutils.voidptr_t)
        for index, stride in zip(indices[:-1], array.strides, strict=False):
            start = self.gep(start, [self.mul(_index(index), stride)])
        return self.gep(self.bitcast(start, array.start.type), [_index(indices[-1])])

    def item(self, array: Array, *indices: ir.Value | int) -> ir.Value:
        return self.load(self.pointer(array, *indices))

    def variable(self, value: ir.Value) -> ir.Value:
        """A pointer to a copy of the value, which LLVM keeps in registers."""
        return cgutils.alloca_once_value(self, value)

    def read(self, kind: ir.Type, pointer: ir.Value) -> ir.Value:
        """A `kind` of value that starts at any item."""
        return self.load(self.bitcast(pointer, kind.as_pointer()), align=1)

    def write(self, value: ir.Value, pointer: ir.Value) -> None:
        self.store(value, self.bitcast(pointer, value.type.as_pointer()), align=1)

    def picked(self, vector: ir.Value, lanes: Iterable[int]) -> ir.Value:
        lanes = list(lanes)
        return self.shuffle_vector(vector, vector, ir.VectorType(INT32, len(lanes))(lanes))

    def repeated(self, value: ir.Value, count: int) -> ir.Value:
        vector = self.insert_element(ir.VectorType(value.type, count)(None), value, INT32(0))
        return self.picked(vector, [0] * count)

    def add_weighted(self, total: ir.Value, weight: ir.Value, values: ir.Value) -> None:
        """Add a vector of floats, times one weight, to a `variable`."""
        weighted = self.fmul(self.repeated(weight, values.type.count), values)
        self.store(self.fadd(self.load(total), weighted), total)

    def bounded(self, values: ir.Value, comparison: str, bound: ir.Value) -> ir.Value:
        """The integers that stand in this `comparison` to the `bound`, which replaces the others."""
        return self.select(self.icmp_signed(comparison, values, bound), values, bound)


def _index(value: ir.Value | int) -> ir.Value:
    return INDEX(value) if isinstance(value, int) else value


def written_in_vectors(write: Callable[..., None]) -> Any:
    """Turn a function that writes instructions into one that kernels call, without its first argument."""

    def emit(context: Any, builder: ir.IRBuilder, signature: Any, packed: tuple[ir.Value]) -> None:
        arguments = []
        for kind, value in zip(signature.args[0], cgutils.unpack_tuple(builder, packed[0]), strict=True):
            if isinstance(kind, types.Array):
                array = context.make_array(kind)(context, builder, value)
                shape, strides = (
                    cgutils.unpack_tuple(builder, each) for each in (array.shape, array.strides)
                )
                arguments.append(Array(array.data, shape, strides))
            else:
                arguments.append(value)
        vectors = Vectors(builder.block)
        write(vectors, *arguments)
        builder.position_at_end(vectors.block)

    def typed(_: Any, *kinds: Any) -> tuple[Any, Callable[..., None]]:
        return types.void(types.StarArgTuple.from_types(kinds)), emit

    return instructions(typed)


@written_in_vectors
def prefetch(emit: Vectors, address: ir.Value) -> None:
    """Have an address fetched into the cache while other work goes on. It need not be one of ours."""
    kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, INT32, INT32, INT32])
    function = cgutils.get_or_insert_function(emit.module, kind, "llvm.prefetch.p0")
    for_reading, to_second_level, as_data = INT32(0), INT32(2), INT32(1)
    emit.call(function, [emit.inttoptr(address, cgutils.voidptr_t), for_reading, to_second_level, as_data])
