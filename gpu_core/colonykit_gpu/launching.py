"""Compile and launch the kernels in `kernels/`."""

from collections.abc import Callable
from functools import cache
from importlib import resources
from typing import Any

import cupy
import numpy as np

BLOCK = 256
# A thread that adds to a total of all threads first takes this many pixels on its own.
STRIP = 8
# Without fused multiply-adds, a kernel rounds as its twin on the CPU does.
OPTIONS = ("--std=c++17", "--fmad=false")
# How a kernel takes an argument of each type. NumPy's scalars and structures go as they are.
_CONVERSIONS: dict[type, Callable[[Any], Any]] = {
    cupy.ndarray: cupy.ascontiguousarray,
    int: np.int32,
    bool: np.int32,
    float: np.float32,
    type(None): lambda _: np.uintp(0),
}


def source(module: str) -> str:
    folder = resources.files(__package__) / "kernels"
    return "".join((folder / name).read_text("utf-8") for name in ("common.cuh", f"{module}.cu"))


def launch(module: str, kernel: str, threads: int, *arguments: Any, block: int = BLOCK) -> None:
    """Run `threads` threads. Arrays that a kernel writes must be contiguous."""
    if threads:
        _function(module, kernel)((-(-threads // block),), (block,), tuple(map(_passed, arguments)))


@cache
def _function(module: str, kernel: str) -> cupy.RawKernel:
    return _compiled(module).get_function(kernel)


@cache
def _compiled(module: str) -> cupy.RawModule:
    return cupy.RawModule(code=source(module), options=OPTIONS)


def _passed(argument: Any) -> Any:
    convert = _CONVERSIONS.get(type(argument))
    return convert(argument) if convert else argument
