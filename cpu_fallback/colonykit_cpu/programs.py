"""Run the steps of a formula on a short stretch of a row at a time, so that no term leaves the cache."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from colonykit_cpu.arrays import aligned_zeros
from colonykit_cpu.compiling import instructions, kernel, subroutine

# Pixels in a stretch: a dozen terms of this length fit the nearest cache. It holds whole vectors of `LANES`.
STRETCH, LANES = 544, 32
FLOATS = ir.VectorType(ir.FloatType(), LANES)


def _standard(name: str) -> Callable[..., ir.Value]:
    def emit(builder: ir.IRBuilder, a: ir.Value, *_: ir.Value) -> ir.Value:
        kind = ir.FunctionType(FLOATS, [FLOATS])
        return builder.call(
            cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{LANES}f32"), [a]
        )

    return emit


# Each function as LLVM's instructions on three vectors. Numba would take seconds to vectorise as many loops.
FUNCTIONS: dict[str, Callable[..., ir.Value]] = {
    "add": lambda emit, a, b, c: emit.fadd(a, b),
    "subtract": lambda emit, a, b, c: emit.fsub(a, b),
    "multiply": lambda emit, a, b, c: emit.fmul(a, b),
    "divide": lambda emit, a, b, c: emit.fdiv(a, b),
    "minimum": lambda emit, a, b, c: emit.select(emit.fcmp_ordered("<", a, b), a, b),
    "maximum": lambda emit, a, b, c: emit.select(emit.fcmp_ordered(">", a, b), a, b),
    "greater": lambda emit, a, b, c: emit.uitofp(emit.fcmp_ordered(">", a, b), FLOATS),
    "greater_equal": lambda emit, a, b, c: emit.uitofp(emit.fcmp_ordered(">=", a, b), FLOATS),
    "equal": lambda emit, a, b, c: emit.uitofp(emit.fcmp_ordered("==", a, b), FLOATS),
    "where": lambda emit, a, b, c: emit.select(emit.fcmp_ordered("!=", a, FLOATS(None)), b, c),
    "absolute": _standard("fabs"),
    "sqrt": _standard("sqrt"),
    "rint": _standard("rint"),
}
# A step's code is the index of its function; or for a number or an array, one of these.
NUMBER, FLOAT32, INT32, UINT16, UINT8 = range(len(FUNCTIONS), len(FUNCTIONS) + 5)
CODE_OF_FUNCTION = {name: code for code, name in enumerate(FUNCTIONS)}
CODE_OF_TYPE = {"f": FLOAT32, "i": INT32, "H": UINT16, "B": UINT8, "?": UINT8}


def evaluate(steps: Sequence[Any], out: np.ndarray) -> None:
    """A row of the table has a code, and then the steps that it reads, or an address and three strides."""
    terms, table = aligned_zeros((len(steps), STRETCH), np.float32), []
    for step, term in zip(steps, terms, strict=True):
        if isinstance(step, tuple):
            table.append((CODE_OF_FUNCTION[step[0]], *step[1:], 0, 0, 0)[:5])
        elif getattr(step, "ndim", 0):
            table.append(_described(step))
        else:
            table.append((NUMBER, 0, 0, 0, 0))
            term[:] = step
    _evaluate(np.array([*table, _described(out)], np.int64), terms, (1, 1, 1, *out.shape)[-3:])


def _described(array: np.ndarray) -> tuple[int, ...]:
    """An array's code, its address, and its strides in items; 0 along an axis on which it is broadcast."""
    axes = zip(array.shape, array.strides, strict=True)
    strides = [stride // array.itemsize if size > 1 else 0 for size, stride in axes]
    return CODE_OF_TYPE[array.dtype.char], array.ctypes.data, *[0, 0, 0, *strides][-3:]


@kernel
def _evaluate(table: np.ndarray, terms: np.ndarray, shape: tuple[int, int, int]) -> None:
    last = len(terms)
    for plane in range(shape[0]):
        for row in range(shape[1]):
            for start in range(0, shape[2], STRETCH):
                length = min(STRETCH, shape[2] - start)
                for index in range(last + 1):
                    step = table[index]
                    code, offset = step[0], plane * step[2] + row * step[3] + start * step[4]
                    if code < NUMBER:
                        _apply(code, terms, (step[1], step[2], step[3], index), length)
                    elif index == last:
                        _store(terms[last - 1], length, code, step[1], offset, step[4])
                    elif code > NUMBER:
                        _load(terms[index], length, code, step[1], offset, step[4])


@subroutine
def _load(term: np.ndarray, length: int, code: int, address: int, offset: int, stride: int) -> None:
    if code == FLOAT32:
        for i in range(length):
            term[i] = _pointer(address, np.float32)[offset + i * stride]
    elif code == INT32:
        for i in range(length):
            term[i] = _pointer(address, np.int32)[offset + i * stride]
    elif code == UINT16:
        for i in range(length):
            term[i] = _pointer(address, np.uint16)[offset + i * stride]
    else:
        for i in range(length):
            term[i] = _pointer(address, np.uint8)[offset + i * stride]


@subroutine
def _store(term: np.ndarray, length: int, code: int, address: int, offset: int, stride: int) -> None:
    if code == FLOAT32:
        for i in range(length):
            _pointer(address, np.float32)[offset + i * stride] = term[i]
    elif code == INT32:
        for i in range(length):
            _pointer(address, np.int32)[offset + i * stride] = np.int32(term[i])
    elif code == UINT16:
        for i in range(length):
            _pointer(address, np.uint16)[offset + i * stride] = np.uint16(np.int32(term[i]))
    else:
        for i in range(length):
            _pointer(address, np.uint8)[offset + i * stride] = np.uint8(np.int32(term[i]))


@instructions
def _pointer(_: Any, address: Any, kind: Any) -> tuple[Any, Callable[..., ir.Value]]:
    """An address as a pointer to items of a `kind`. One kernel can then take any number of any arrays."""

    def emit(
        context: Any, builder: ir.IRBuilder, signature: Any, arguments: tuple[ir.Value, ...]
    ) -> ir.Value:
        return builder.inttoptr(arguments[0], context.get_value_type(signature.return_type))

    return types.CPointer(kind.instance_type)(address, kind), emit


@instructions
def _apply(_: Any, code: Any, terms: Any, rows: Any, length: Any) -> tuple[Any, Callable[..., None]]:
    """Set the last of four `rows` of `terms` to the function with this `code` of the other three."""

    def emit(context: Any, builder: ir.IRBuilder, signature: Any, arguments: tuple[ir.Value, ...]) -> None:
        code, terms, rows, length = arguments
        index = length.type
        data = context.make_array(signature.args[1])(context, builder, terms).data
        starts = [builder.mul(row, index(STRETCH)) for row in cgutils.unpack_tuple(builder, rows)]
        for number, function in enumerate(FUNCTIONS.values()):
            with (
                builder.if_then(builder.icmp_signed("==", code, index(number))),
                cgutils.for_range_slice(builder, index(0), length, index(LANES)) as (at, _),
            ):
                places = (builder.gep(data, [builder.add(start, at)]) for start in starts)
                *sources, target = (builder.bitcast(place, FLOATS.as_pointer()) for place in places)
                vectors = (builder.load(source, align=4) for source in sources)
                builder.store(function(builder, *vectors), target, align=4)

    return types.void(code, terms, rows, length), emit
