"""Run the steps of a formula in one launch. One kernel serves all formulas, so none waits to be compiled."""

from collections.abc import Sequence
from typing import Any

import cupy
import numpy as np

from colonykit_gpu.launching import launch

# These are as in `programs.cu`.
MOST_STEPS = 32
PROGRAM = np.dtype([("steps", np.int64, 5 * (MOST_STEPS + 1))])
FUNCTIONS = (
    *("add", "subtract", "multiply", "divide", "minimum", "maximum"),
    *("greater", "greater_equal", "equal", "where", "absolute", "sqrt", "rint", "take"),
)
TABLE, NUMBER, FLOAT32, INT32, UINT16, UINT8 = range(len(FUNCTIONS), len(FUNCTIONS) + 6)
CODE_OF_FUNCTION = {name: code for code, name in enumerate(FUNCTIONS)}
CODE_OF_TYPE = {"<f4": FLOAT32, "<i4": INT32, "<u2": UINT16, "|u1": UINT8, "|b1": UINT8}


def evaluate(steps: Sequence[Any], out: cupy.ndarray) -> None:
    """A row of the program has a code, and then the steps that it reads, or the bits of a number, or an
    address and three strides."""
    if len(steps) > MOST_STEPS:
        raise ValueError(f"a formula has {len(steps)} steps, and a GPU takes {MOST_STEPS} at most")
    rows: list[int] = []
    for step in (*steps, out):
        if isinstance(step, cupy.ndarray):
            rows += _described(step)
        elif not isinstance(step, tuple):
            rows += (NUMBER, int(np.float32(step).view(np.int32)), 0, 0, 0)
        elif step[0] == "table":
            rows += (TABLE, step[1].data.ptr, 0, 0, 0)
        else:
            rows += (CODE_OF_FUNCTION[step[0]], *step[1:], 0, 0, 0)[:5]
    program = np.zeros((), PROGRAM)  # It travels with the launch, and needs no upload.
    program["steps"][: len(rows)] = rows
    launch("programs", "evaluate", out.size, program, len(steps), *(1, 1, 1, *out.shape)[-3:])


def _described(array: cupy.ndarray) -> tuple[int, ...]:
    """An array's code, its address, and its strides in bytes; 0 along an axis on which it is broadcast."""
    strides = [stride if size > 1 else 0 for size, stride in zip(array.shape, array.strides, strict=True)]
    return CODE_OF_TYPE[array.dtype.str], array.data.ptr, *[0, 0, 0, *strides][-3:]
