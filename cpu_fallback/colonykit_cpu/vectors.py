"""Loops that are written in LLVM's portable vectors, where Numba would not find them."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import reduce, wraps
from inspect import signature
from typing import Any, NamedTuple

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

INT16, INT32, INDEX, FLOAT = ir.IntType(16), ir.IntType(32), ir.IntType(64), ir.FloatType()
BYTES = ir.IntType(8).as_pointer()


class Array(NamedTuple):
    """An array whose last axis has no gaps, as `raw` describes it."""

    start: ir.Value
    shape: list[ir.Value]
    strides: list[ir.Value]


class Vectors(ir.IRBuilder):
    """LLVM's writer of instructions, with loops and Numba's arrays. An index may be a Python integer."""

    @contextmanager
    def loop(self, end: ir.Value | int, *, start: ir.Value | int = 0, step: int = 1) -> Iterator[ir.Value]:
        """The body of `for index in range(start, end, step)`, for a positive step."""
        before = self.block
        test, body, after = (self.append_basic_block(name) for name in ("test", "body", "after"))
        self.branch(test)
        self.position_at_end(test)
        index = self.phi(INDEX)
        index.add_incoming(_index(start), before)
        self.cbranch(self.icmp_signed("<", index, _index(end)), body, after)
        self.position_at_end(body)
        yield index
        index.add_incoming(self.add(index, INDEX(step)), self.block)
        self.branch(test)
        self.position_at_end(after)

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
        start = self.bitcast(array.start, BYTES)
        for index, stride in zip(indices[:-1], array.strides, strict=False):
            start = self.gep(start, [self.mul(_index(index), stride)])
        return self.gep(self.bitcast(start, array.start.type), [_index(indices[-1])])

    def item(self, array: Array, *indices: ir.Value | int) -> ir.Value:
        return self.load(self.pointer(array, *indices))

    def variable(self, value: ir.Value) -> ir.Value:
        """A pointer to a copy of the value, which LLVM keeps in registers."""
        place = self.on_stack(value.type)
        self.store(value, place)
        return place

    def on_stack(self, kind: ir.Type, count: int = 1) -> ir.Value:
        """A pointer to room for `count` values. It is set aside once, even if this stands in a loop."""
        with self.goto_entry_block():
            return self.alloca(kind, count)

    def members(self, values: ir.Value) -> list[ir.Value]:
        """The members of a tuple."""
        return [self.extract_value(values, k) for k in range(len(values.type.elements))]

    def standard(self, name: str, result: ir.Type, *arguments: ir.Value) -> ir.Value:
        """A call of one of LLVM's own functions."""
        try:
            function = self.module.get_global(name)
        except KeyError:
            function = ir.Function(self.module, ir.FunctionType(result, [a.type for a in arguments]), name)
        return self.call(function, arguments)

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
    """Turn a function that writes instructions into one that kernels call, without its first argument.

    For a parameter of the type `Array`, a kernel passes `raw(array)`.
    """
    _, *parameters = signature(write).parameters.values()

    def generate(_: Any, builder: ir.IRBuilder, __: Any, values: tuple[ir.Value, ...]) -> None:
        emit, arguments = Vectors(builder.block), []
        for parameter, value in zip(parameters, values, strict=True):
            if parameter.annotation is Array:
                start, shape, strides = emit.members(value)
                arguments.append(Array(start, emit.members(shape), emit.members(strides)))
            else:
                arguments.append(value)
        write(emit, *arguments)
        builder.position_at_end(emit.block)

    @wraps(write)
    def typed(_: Any, *kinds: Any) -> tuple[Any, Callable[..., None]]:
        return types.void(*kinds), generate

    return intrinsic(typed)


@written_in_vectors
def prefetch(emit: Vectors, address: ir.Value) -> None:
    """Have an address fetched into the cache while other work goes on. It need not be one of ours."""
    for_reading, to_second_level, as_data = INT32(0), INT32(2), INT32(1)
    place = emit.inttoptr(address, BYTES)
    emit.standard("llvm.prefetch.p0", ir.VoidType(), place, for_reading, to_second_level, as_data)
