"""Arrays as bare addresses, within kernels. The array must outlive them, as the arguments of a kernel do."""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import carray, types
from numba.extending import intrinsic, overload

from colonykit_cpu.compiling import subroutine


def borrowed(array: np.ndarray) -> np.ndarray:
    """A view of a contiguous array whose references Numba does not count.

    Counting takes two atomic operations for each row or slice, which shows in a loop that takes many.
    """
    return array


@overload(borrowed)
def _borrowed(array: Any) -> Callable[..., np.ndarray] | None:
    def view(array: Any) -> np.ndarray:
        return carray(as_pointer(array.ctypes.data, array.dtype), array.shape)

    return view if array.layout == "C" else None


@subroutine
def raw(array: np.ndarray) -> tuple:
    """A pointer to an array's first item, its shape, and its strides in bytes. The array must outlive it."""
    return as_pointer(array.ctypes.data, array.dtype), array.shape, array.strides


def _as_pointer(_: Any, address: Any, kind: Any) -> tuple[Any, Callable[..., ir.Value]]:
    """An address as a pointer to items of a `kind`."""

    def generate(context: Any, builder: ir.IRBuilder, call: Any, values: tuple[ir.Value, ...]) -> ir.Value:
        return builder.inttoptr(values[0], context.get_value_type(call.return_type))

    return types.CPointer(kind.dtype)(address, kind), generate


as_pointer: Any = intrinsic(_as_pointer)
