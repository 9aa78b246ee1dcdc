"""Arithmetic on pixels, written as for NumPy and run by either back end in one pass.

A formula is a function at the top of a module. It is called once, with stand-ins for its operands, which
record its steps for `Backend.evaluate`. It may use `+ - * /`, `abs`, `< <= > >= ==`, `&` and `|`, and NumPy's
`minimum`, `maximum`, `sqrt`, `rint` and `where`; and `np.take` on an operand that was given `as_table`.
All is done in float32: a truth is 1 or 0, and whole numbers are exact up to 2^24.
"""

from collections.abc import Callable
from functools import cache
from itertools import zip_longest
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from colonykit.compute.backend import Array, Backend, Step

# What a back end does in place of some of NumPy's functions: with the same arguments, or with them swapped.
SAME = {"bitwise_and": "minimum", "bitwise_or": "maximum"}
SWAPPED = {"less": "greater", "less_equal": "greater_equal"}


def pointwise(
    backend: Backend,
    formula: Callable[..., Array],
    *operands: Array | float,
    dtype: DTypeLike = np.float32,
    out: Array | None = None,
) -> Array:
    """`formula(*operands)`, for numbers and arrays that broadcast to three axes at most.

    The result is cast to `dtype`; or into `out`, which may be one of the operands.
    """
    shape = _broadcast({getattr(each, "shape", ()) for each in (*operands, out)})
    if out is None:
        out = backend.xp.empty(shape, dtype)
    assert out.shape == shape and len(shape) <= 3, "the back ends take the operands' addresses on trust"
    backend.evaluate([*operands, *_steps(formula, len(operands))], out)
    return out


def as_table(entries: Array) -> Step:
    """Contiguous (K,) float32 entries, as an operand that `np.take` reads at indices from 0 to K - 1."""
    assert entries.dtype == np.float32 and entries.flags.c_contiguous
    return "table", entries


def dot(*channels: Array) -> Array:
    """A formula: the product of two colours, whose channels come one colour after the other."""
    one, other = channels[: len(channels) // 2], channels[len(channels) // 2 :]
    first, *others = (a * b for a, b in zip(one, other, strict=True))
    return sum(others, first)


def _broadcast(shapes: set[tuple[int, ...]]) -> tuple[int, ...]:
    """As `np.broadcast_shapes`, which makes an array of each and takes longer than a launch."""
    axes = [set(sizes) - {1} or {1} for sizes in zip_longest(*map(reversed, shapes), fillvalue=1)]
    if sum(map(len, axes)) > len(axes):
        raise ValueError(f"the shapes {shapes} do not broadcast")
    return tuple(map(set.pop, reversed(axes)))


@cache
def _steps(formula: Callable[..., Array], operand_count: int) -> list[Step]:
    """The steps that follow the operands."""
    steps: list[Step] = [None] * operand_count
    result = formula(*(_Term(steps, index) for index in range(operand_count)))
    assert result.index == len(steps) - 1, "a formula returns its last step"
    return steps[operand_count:]


class _Term(np.lib.mixins.NDArrayOperatorsMixin):
    """Stands for the result of one of the `steps`, and appends to them whatever is done with it."""

    def __init__(self, steps: list[Step], index: int) -> None:
        self.steps = steps
        self.index = index

    def __array_ufunc__(self, function: Any, method: Any, *arguments: Any) -> "_Term":
        name = function.__name__
        if name in SWAPPED:
            return self._apply(SWAPPED[name], arguments[::-1])
        return self._apply(SAME.get(name, name), arguments)

    def __array_function__(self, function: Any, types: Any, arguments: tuple, keywords: Any) -> "_Term":
        return self._apply(function.__name__, arguments)

    def __bool__(self) -> bool:
        raise TypeError("a formula cannot branch on a pixel: use np.where")

    def _apply(self, name: str, arguments: tuple) -> "_Term":
        terms = [each if isinstance(each, _Term) else self._append(float(each)) for each in arguments]
        return self._append((name, *(term.index for term in terms)))

    def _append(self, step: Step) -> "_Term":
        self.steps.append(step)
        return _Term(self.steps, len(self.steps) - 1)
