"""The kernels that a plain count calls, in order, each with the types of its arguments.

Numba learns these only from a call. With them a process can compile a kernel that it has not come to.
After a change to a kernel's name or arguments, list them anew:

    python -m colonykit_server.signatures > server/colonykit_server/signatures.txt
"""

import pkgutil
from collections.abc import Callable
from functools import partial
from importlib import resources
from typing import Any

from numba.core.sigutils import normalize_signature

from colonykit.compute import kernel_loading


def listed() -> list[str]:
    """The lines of `signatures.txt`."""
    return (resources.files("colonykit_server") / "signatures.txt").read_text("utf-8").splitlines()


def parse(line: str) -> tuple[Any, tuple[Any, ...]]:
    """A line's kernel, and the types of its arguments."""
    name, types = line.split(" ", 1)
    return pkgutil.resolve_name(name), normalize_signature(types)[0]


def _print_as_called() -> None:
    from colonykit.compute import selfcheck
    from colonykit.compute.backend import load_backend

    def print_and_compile(name: str, compile_kernel: Callable[[Any], Any], types: tuple[Any, ...]) -> Any:
        print(name, types)
        return compile_kernel(types)

    kernel_loading.take_over()
    for kernel in kernel_loading.all_kernels():
        kernel.compile = partial(print_and_compile, f"{kernel.__module__}:{kernel.__name__}", kernel.compile)
    selfcheck.count(load_backend("cpu"))


if __name__ == "__main__":
    _print_as_called()
