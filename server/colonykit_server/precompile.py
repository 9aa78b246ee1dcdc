"""On a first run, have the other cores compile kernels too.

Numba compiles one kernel at a time in a process, and learns its types only as it is called. So each helper
is a process that counts the built-in plate by a road on which it meets other kernels first. The locks of
`kernel_loading` keep any from being compiled twice, and whoever needs it then finds it in the cache.
"""

import contextlib
import functools
import gc
import os
import subprocess
import sys
import threading
from pathlib import Path

import numba
import numpy as np
from filelock import FileLock

from colonykit.compute import kernel_loading
from colonykit.params import Params
from colonykit_server.settings import cores

# Parameters and bits. A count starts with the vessels; these start with the splitting and measuring of
# colonies, with the survey, and with what 16 bits need.
ROADS = (
    (Params(vessel="none", method="paper", preset="t47d"), 8),
    (Params(vessel="none"), 8),
    (Params(), 16),
)


def enlist_when_needed() -> None:
    """Start the helpers once this process misses a kernel in the cache."""
    kernel_loading.on_miss.add(_enlist)


@functools.cache
def _enlist() -> None:
    threading.Thread(target=_oversee, args=[kernel_loading.take_over()], daemon=True).start()


def _oversee(folder: Path) -> None:
    """Run a helper on each other core, unless another process does. Without any, it only takes longer."""
    with contextlib.suppress(OSError, NotImplementedError), FileLock(folder / "helpers.lock", timeout=0):
        helpers = [_start(road) for road in range(min(cores() - 1, len(ROADS)))]
        for helper in helpers:
            helper.wait()


def _start(road: int) -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        [sys.executable, "-P", "-m", __name__, str(road)],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        start_new_session=True,  # Ctrl-C must not stop it halfway through saving a kernel.
    )


def _help(first: int) -> None:
    from colonykit import pipeline
    from colonykit.compute import selfcheck
    from colonykit.compute.backend import load_backend

    kernel_loading.take_over()
    for params, bits in ROADS[first:] + ROADS[:first]:
        pipeline.run(selfcheck.plate(bits), params, load_backend("cpu"))


def _end_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)  # Nothing is sent, so this returns as the pipe closes.
    with kernel_loading.saving:
        os._exit(0)


if __name__ == "__main__":
    gc.set_threshold(200_000, 20, 100)  # The compiler makes many objects.
    threading.Thread(target=_end_with_parent, daemon=True).start()
    # Set up the compiler, while the parent is busy with the kernel that every road starts with.
    numba.njit(lambda: np.zeros(1))()
    _help(int(sys.argv[1]))
