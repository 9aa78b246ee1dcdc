"""Have the other cores make kernels ready before a count comes to them: compile on a first run, else load.

Numba compiles one kernel at a time in a process, as the count comes to it. Each helper is a process that
works through `signatures.txt` from its end, until they meet. The locks of `kernel_loading` keep any kernel
from being compiled twice, and whoever needs it then finds it in the cache.
"""

import contextlib
import functools
import gc
import os
import subprocess
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from filelock import FileLock

from colonykit.compute import kernel_loading
from colonykit_server import signatures
from colonykit_server.settings import cores

# Each takes 260 MB, and a second to set up its compiler, which leaves little for a further one to gain.
MOST_HELPERS = 3

_has_missed = threading.Event()
_not_loaded = iter(signatures.listed())


@contextlib.contextmanager
def loading_ahead() -> Iterator[None]:
    """Load the kernels of a plain count beside this block. Decoding an image leaves Python free for that."""
    has_ended = threading.Event()

    def load() -> None:
        while not (has_ended.is_set() or _has_missed.is_set()) and (line := next(_not_loaded, None)):
            _load_or_compile(line)

    with ThreadPoolExecutor(1) as beside:
        beside.submit(load)
        try:
            yield
        finally:
            has_ended.set()


def enlist_when_needed() -> None:
    """Start the helpers once this process misses a kernel in the cache."""
    kernel_loading.on_miss.add(_enlist)


@functools.cache
def _enlist() -> None:
    _has_missed.set()
    threading.Thread(target=_oversee, args=[kernel_loading.take_over()], daemon=True).start()


def _oversee(folder: Path) -> None:
    """Run a helper on each other core, unless another process does. Without any, it only takes longer."""
    with contextlib.suppress(OSError, NotImplementedError), FileLock(folder / "helpers.lock", timeout=0):
        count = min(cores() - 1, MOST_HELPERS)
        helpers = [_start(number, count) for number in range(count)]
        for helper in helpers:
            helper.wait()


def _start(number: int, count: int) -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        [sys.executable, "-P", "-m", __name__, str(number), str(count)],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        start_new_session=True,  # Ctrl-C must not stop it halfway through saving a kernel.
    )


def _help(number: int, count: int) -> None:
    """Compile the share of one of `count` helpers."""
    last_first = signatures.listed()[::-1]
    for line in last_first[number::count]:
        _load_or_compile(line)


def _load_or_compile(line: str) -> None:
    with contextlib.suppress(Exception):  # After a change to a kernel, its line may no longer fit.
        kernel, types = signatures.parse(line)
        kernel_loading.manage(kernel)
        kernel.compile(types)


def _end_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)  # Nothing is sent, so this returns as the pipe closes.
    with kernel_loading.saving:
        os._exit(0)


if __name__ == "__main__":
    gc.disable()  # The compiler makes many objects, and keeps most.
    sys.modules["scipy.linalg"] = None  # type: ignore[assignment]  # Numba would load it for `np.dot`.
    threading.Thread(target=_end_with_parent, daemon=True).start()
    _help(*map(int, sys.argv[1:]))
    os._exit(0)  # To free the compiler's objects would take a core from the count.
