"""How Numba compiles and caches the loops over pixels.

Python calls a `kernel`. A `subroutine` is called by kernels only, and is cached as a part of each.

A first run waits for every kernel, so each is kept cheap to compile: it has one signature, it fills arrays
that its caller made, and it loops where NumPy would take a slice or a whole array.
"""

import hashlib
import logging
import sys
from collections.abc import Callable
from functools import cache, update_wrapper
from pathlib import Path
from pickle import UnpicklingError
from typing import Any

from numba import njit, typeof
from numba.core import event
from numba.core.errors import NumbaError
from numba.extending import register_jitable

# It has the event `compiling` for each kernel that is not in the cache, and warns of a faulty cache.
log = logging.getLogger("colonykit.kernels")

_uncached = njit(nogil=True, error_model="numpy")
_cached = njit(nogil=True, error_model="numpy", cache=True)
_kernel_names: dict[Callable[..., Any], str] = {}

subroutine: Any = register_jitable(error_model="numpy")


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function when it is first called, unless Numba's cache has it.

    Numba notices a change to a kernel's own file, but none to the subroutines and constants that it takes
    from others. It files a kernel under its qualified name, so that name gets a digest of all of them.
    """
    package = function.__module__.partition(".")[0]
    _kernel_names[function] = f"{function.__module__}.{function.__name__}"
    function.__qualname__ += f"_{_digest(package, __package__)}"
    return _Kernel(function)


@cache
def _digest(*packages: str) -> str:
    """Of all the source files of some packages."""
    digest = hashlib.sha256()
    for package in sorted(set(packages)):
        for folder in sys.modules[package].__path__:
            for path in sorted(Path(folder).rglob("[!.]*.py")):
                digest.update(path.read_bytes())
    return digest.hexdigest()[:12]


class _Kernel:
    """A compiled function that survives a faulty cache, whose errors Numba raises to the caller."""

    def __init__(self, function: Callable[..., Any]) -> None:
        update_wrapper(self, function)
        self._function = function
        try:
            self._dispatcher = _cached(function)
        except RuntimeError:
            _warn("it has no folder that can be written")
            self._dispatcher = _uncached(function)

    def __call__(self, *arguments: Any) -> Any:
        try:
            return self._dispatcher(*arguments)
        except NumbaError:
            raise
        except OSError as error:  # Such as a full disk. A kernel that could not be saved is still compiled.
            _warn(error.strerror)
        except Exception as error:  # A damaged file may raise anything as it is unpickled.
            if not isinstance(error, EOFError | UnpicklingError) and self._is_compiled_for(arguments):
                raise  # The kernel itself raised it, and may have changed its arguments.
            _warn("a file in it is damaged")
        if not self._is_compiled_for(arguments):
            try:
                self._forget_cached()
                return self._dispatcher(*arguments)
            except (OSError, RuntimeError):
                self._dispatcher = _uncached(self._function)
        return self._dispatcher(*arguments)

    def _is_compiled_for(self, arguments: tuple[Any, ...]) -> bool:
        return tuple(map(typeof, arguments)) in self._dispatcher.signatures

    def _forget_cached(self) -> None:
        """`recompile` drops a function's entries from the cache. A new dispatcher has nothing to compile."""
        _cached(self._function).recompile()


@cache
def _warn(cause: str) -> None:
    """Once for each cause, and not for each kernel."""
    log.warning(f"kernels are compiled anew, since their cache cannot be used: {cause}")


class _Announcer(event.Listener):
    def on_start(self, started: event.Event) -> None:
        if name := _kernel_names.get(started.data["dispatcher"].py_func):
            log.info("compiling", extra={"kernel": name})

    def on_end(self, ended: event.Event) -> None:
        pass


event.register("numba:compile", _Announcer())
