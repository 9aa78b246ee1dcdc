"""Load Numba's kernels quickly, and let no two processes compile the same one.

Before it reads its cache, Numba sets up its whole compiler, which imports SciPy. That takes longer than to
count a photo, and a cached kernel needs only its machine code. Skipping it leans on private parts of
Numba, so with any release but the tested ones the kernels are left as they are.
"""

import contextlib
import functools
import importlib
import logging
import pickle
import sys
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numba
from filelock import FileLock, Timeout
from numba.extending import is_jitted

# It has the event `compiling` for each kernel, at level DEBUG if another process does the work.
log = logging.getLogger("colonykit.kernels")

# The oldest and newest release of Numba on which tests/core/test_kernel_loading.py has passed.
OLDEST_NUMBA, NEWEST_NUMBA = (0, 62), (0, 68)
# Seconds after which a process that holds a kernel's lock is taken to be suspended.
LONGEST_WAIT = 60.0
# Seconds between tries at a lock; a kernel takes ten times as long or more.
POLL_SECONDS = 0.02

# Held while a kernel is written. Its two files do not match until both are.
saving = threading.Lock()
# Each is called before a kernel that is not in the cache is compiled.
on_miss: set[Callable[[], None]] = set()

_managed: set[Any] = set()
_managing = threading.Lock()


@functools.cache
def take_over() -> Path:
    """Manage every kernel of the method. Return a folder of their cache, the same in every process."""
    kernels = all_kernels()
    for kernel in kernels:
        manage(kernel)
    return Path(min((kernel.stats.cache_path for kernel in kernels), default=""))


def all_kernels() -> list[Any]:
    """The functions of the method that Numba compiles and caches."""
    for name in ("colonykit.pipeline", "colonykit_cpu.backend"):  # Between them, these import every kernel.
        importlib.import_module(name)
    modules = [module for name, module in sys.modules.copy().items() if name.startswith("colonykit")]
    jitted = {value for module in modules for value in vars(module).copy().values() if is_jitted(value)}
    return [kernel for kernel in jitted if kernel.stats.cache_path]


def manage(kernel: Any) -> None:
    """Have a cached kernel load without the compiler, and compile under a lock that other processes see."""
    if not OLDEST_NUMBA <= numba.version_info.short <= NEWEST_NUMBA:
        return
    with _managing:  # Workers start side by side, and a kernel that had two locks would wait for itself.
        if kernel not in _managed:
            _managed.add(kernel)
            _wrap(kernel)


def _wrap(kernel: Any) -> None:
    from numba.core.compiler_lock import global_compiler_lock
    from numba.core.runtime import rtsys

    from colonykit.compute import kernel_code

    cache, folder, codegen = kernel._cache, Path(kernel.stats.cache_path), kernel.targetctx.codegen()
    name = f"{kernel.__module__}.{kernel.__name__}"
    lock = FileLock(folder / f"{name}.lock")
    load_or_compile, compile_anew = kernel.compile, kernel._compiler.compile
    load_with_compiler, save = cache.load_overload, cache.save_overload

    def compile_in_turn(signature: Any) -> Any:
        # Numba's lock first, and then those of files from caller to callee, so that none waits in a circle.
        with global_compiler_lock, _turn(lock, name):
            return load_or_compile(signature)

    def load(signature: Any, context: Any) -> Any:
        if kernel.targetoptions.get("_nrt", True):  # Only a kernel that may allocate needs the runtime.
            rtsys.initialize(context)
        with kernel_code.loading(codegen):
            if compiled := cache._load_overload(signature, context):
                return compiled
        log.info("compiling", extra={"kernel": name})
        for listener in on_miss:
            listener()
        return load_with_compiler(signature, context)

    def compile_lean(*signature: Any) -> Any:
        with kernel_code.compiling(codegen):
            return compile_anew(*signature)

    def save_whole(signature: Any, compiled: Any) -> None:
        with saving:
            save(signature, compiled)

    def read(file_name: str) -> Any:
        with (folder / file_name).open("rb") as file:
            return _KernelReader(file).load()

    kernel.compile = compile_in_turn
    kernel._compiler.compile = compile_lean
    kernel._compilation_chain_init_hook = lambda: None  # The compiler looks for extensions as it is set up.
    cache.load_overload = load
    cache.save_overload = save_whole
    cache._cache_file._load_data = read


class _KernelReader(pickle.Unpickler):
    """A kernel names the module of each function of Numba's that it took in, such as `np.sum`. Only code in
    object mode reads a module's globals, so those of `numba` itself stand in, and nothing is imported."""

    def find_class(self, module: str, name: str) -> Any:
        found = super().find_class(module, name)
        if (module, name) != ("numba.core.environment", "_rebuild_env"):
            return found
        return lambda home, *rest: found("numba" if home.startswith("numba.") else home, *rest)


@contextlib.contextmanager
def _turn(lock: FileLock, name: str) -> Iterator[None]:
    """Hold a kernel's lock, or do without it if the file system has none or its holder never lets go."""
    with contextlib.ExitStack() as held:
        with contextlib.suppress(OSError, NotImplementedError):  # A `Timeout` is an `OSError`.
            try:
                held.enter_context(lock.acquire(timeout=0))
            except Timeout:
                log.debug("compiling", extra={"kernel": name})
                held.enter_context(lock.acquire(timeout=LONGEST_WAIT, poll_interval=POLL_SECONDS))
        yield
