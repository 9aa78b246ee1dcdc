"""Run the steps of a formula on a short stretch of a row at a time, so that no term leaves the cache."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from llvmlite import ir

from colonykit_cpu.arrays import CACHE_LINE
from colonykit_cpu.compiling import kernel, subroutine
from colonykit_cpu.pointers import as_pointer, borrowed
from colonykit_cpu.vectors import Vectors, prefetch, written_in_vectors

# Pixels in a stretch, which holds whole vectors of `LANES`. It is short enough for the processor to fetch
# the stretch that is `AHEAD` pixels on from memory while it works on this one.
STRETCH, LANES, AHEAD = 256, 32, 512
FLOATS = ir.VectorType(ir.FloatType(), LANES)


def _standard(name: str) -> Callable[..., ir.Value]:
    return lambda emit, a, b, c: emit.standard(f"llvm.{name}.v{LANES}f32", FLOATS, a)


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
# A step's code is the index of its function among those; or one of these.
TAKE, TABLE, NUMBER, FLOAT32, INT32, UINT16, UINT8 = range(len(FUNCTIONS), len(FUNCTIONS) + 7)
CODE_OF_FUNCTION = {name: code for code, name in enumerate([*FUNCTIONS, "take"])}
CODE_OF_TYPE = {"<f4": FLOAT32, "<i4": INT32, "<u2": UINT16, "|u1": UINT8, "|b1": UINT8}


def evaluate(steps: Sequence[Any], out: np.ndarray) -> None:
    """A row of the program has a code, and then the steps that it reads, or an address and three strides."""
    program: list[int] = []
    numbers = np.zeros(len(steps), np.float32)
    for index, step in enumerate((*steps, out)):
        if isinstance(step, np.ndarray):
            program += _described(step)
        elif not isinstance(step, tuple):
            program += (NUMBER, 0, 0, 0, 0)
            numbers[index] = step
        elif step[0] == "table":
            program += (TABLE, step[1].ctypes.data, 0, 0, 0)
        else:
            program += (CODE_OF_FUNCTION[step[0]], *step[1:], 0, 0, 0)[:5]
    room, places = np.empty((len(steps) + 1, STRETCH), np.float32), np.empty(len(steps), np.int64)
    _evaluate(np.array(program, np.int64).reshape(-1, 5), numbers, room, places, (1, 1, 1, *out.shape)[-3:])


def _described(array: np.ndarray) -> tuple[int, ...]:
    """An array's code, its address, and its strides in bytes; 0 along an axis on which it is broadcast."""
    strides = [stride if size > 1 else 0 for size, stride in zip(array.shape, array.strides, strict=True)]
    return CODE_OF_TYPE[array.dtype.str], array.ctypes.data, *[0, 0, 0, *strides][-3:]


@kernel
def _evaluate(
    program: np.ndarray,
    numbers: np.ndarray,
    room: np.ndarray,
    places: np.ndarray,
    shape: tuple[int, int, int],
) -> None:
    """Each term has a line of the `room`. `places` is for the addresses at which the terms are found."""
    planes, rows, columns = shape
    first_line = (np.int64(room.ctypes.data) + CACHE_LINE - 1) & -CACHE_LINE
    rows_follow_on = True
    for index in range(len(program)):
        step = program[index]
        rows_follow_on &= step[0] < FLOAT32 or step[3] == columns * step[4]
        if step[0] == NUMBER:
            for i in range(STRETCH):
                as_pointer(first_line + index * room.strides[0], np.float32)[i] = numbers[index]
    if rows_follow_on:
        rows, columns = 1, rows * columns
    for plane in range(planes):
        for row in range(rows):
            for start in range(0, columns, STRETCH):
                _fetch(program, (plane, row, start + AHEAD))
                _take_steps(program, first_line, places, (plane, row, start), min(STRETCH, columns - start))


@subroutine
def _fetch(program: np.ndarray, pixel: tuple) -> None:
    """Prefetch a stretch of each array whose items lie side by side."""
    for index in range(len(program)):
        step = program[index]
        if step[0] >= FLOAT32 and step[4] <= 4:
            for offset in range(0, STRETCH * step[4], CACHE_LINE):
                prefetch(_address(step, pixel) + offset)


@subroutine
def _take_steps(program: np.ndarray, first_line: int, places: np.ndarray, pixel: tuple, length: int) -> None:
    """For `length` pixels of a row. Whole vectors of float32 are read and written where they are."""
    program, places = borrowed(program), borrowed(places)
    last, out = len(places) - 1, program[-1]
    for index in range(last + 1):
        step = program[index]
        code, places[index] = step[0], first_line + index * STRETCH * 4
        if index == last and _is_in_vectors(out, length):
            places[index] = _address(out, pixel)
        if code < TAKE:
            _apply(code, (places[step[1]], places[step[2]], places[step[3]], places[index]), length)
        elif code == TAKE:
            entries, indices = (
                as_pointer(program[step[1], 1], np.float32),
                as_pointer(places[step[2]], np.float32),
            )
            for i in range(length):
                as_pointer(places[index], np.float32)[i] = entries[np.int32(indices[i])]
        elif _is_in_vectors(step, length):
            places[index] = _address(step, pixel)
        elif code >= FLOAT32:
            _load(places[index], length, code, _address(step, pixel), step[4])
    if not _is_in_vectors(out, length):
        _store(places[last], length, out[0], _address(out, pixel), out[4])


@subroutine
def _is_in_vectors(array: np.ndarray, length: int) -> bool:
    return array[0] == FLOAT32 and array[4] == 4 and length % LANES == 0


@subroutine
def _address(array: np.ndarray, pixel: tuple) -> int:
    return array[1] + pixel[0] * array[2] + pixel[1] * array[3] + pixel[2] * array[4]


@subroutine
def _load(place: int, length: int, code: int, address: int, stride: int) -> None:
    term = as_pointer(place, np.float32)
    if code == FLOAT32:
        for i in range(length):
            term[i] = as_pointer(address, np.float32)[i * (stride >> 2)]
    elif code == INT32:
        for i in range(length):
            term[i] = as_pointer(address, np.int32)[i * (stride >> 2)]
    elif code == UINT16:
        for i in range(length):
            term[i] = as_pointer(address, np.uint16)[i * (stride >> 1)]
    else:
        for i in range(length):
            term[i] = as_pointer(address, np.uint8)[i * stride]


@subroutine
def _store(place: int, length: int, code: int, address: int, stride: int) -> None:
    term = as_pointer(place, np.float32)
    if code == FLOAT32:
        for i in range(length):
            as_pointer(address, np.float32)[i * (stride >> 2)] = term[i]
    elif code == INT32:
        for i in range(length):
            as_pointer(address, np.int32)[i * (stride >> 2)] = np.int32(term[i])
    elif code == UINT16:
        for i in range(length):
            as_pointer(address, np.uint16)[i * (stride >> 1)] = np.uint16(np.int32(term[i]))
    else:
        for i in range(length):
            as_pointer(address, np.uint8)[i * stride] = np.uint8(np.int32(term[i]))


@written_in_vectors
def _apply(emit: Vectors, code: ir.Value, places: ir.Value, length: ir.Value) -> None:
    """Set the floats at the last of four `places` to the function with this `code` of those at the others."""
    starts = [emit.inttoptr(place, FLOATS.element.as_pointer()) for place in emit.members(places)]
    for number, function in enumerate(FUNCTIONS.values()):
        with (
            emit.if_then(emit.icmp_signed("==", code, code.type(number))),
            emit.loop(length, step=LANES) as at,
        ):
            *sources, target = (emit.gep(start, [at]) for start in starts)
            emit.write(function(emit, *(emit.read(FLOATS, source) for source in sources)), target)
