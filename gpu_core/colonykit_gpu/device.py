"""Whether there is a GPU, and the care of its memory and streams."""

import ctypes
import importlib.util
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

# Share of a device's memory that a worker may take unless told otherwise; the rest is for its neighbours.
MEMORY_SHARE = 0.8

_thread = threading.local()


def why_unavailable() -> str | None:
    """None if the GPU back end can run."""
    for module, name in (("cupy", "CuPy"), ("cucim", "cuCIM")):
        if importlib.util.find_spec(module) is None:
            return f"{name} is not installed; pip install 'colonykit[cuda12]' or 'colonykit[cuda13]'"
    try:
        return None if count() else "no GPU is visible"
    except Exception as error:  # CuPy fails in many ways when the driver or a library is missing.
        return f"no CUDA device can be reached ({str(error).strip().splitlines()[0]})"


def count() -> int:
    """The GPUs that `CUDA_VISIBLE_DEVICES` leaves."""
    import cupy

    return cupy.cuda.runtime.getDeviceCount()


def driver_version() -> tuple[int, int] | None:
    """The newest CUDA that the driver supports, asked of the driver itself so as to need no CuPy."""
    version = ctypes.c_int()
    try:
        ctypes.CDLL("nvcuda.dll" if sys.platform == "win32" else "libcuda.so.1").cuDriverGetVersion(
            ctypes.byref(version)
        )
    except OSError:
        return None
    return (version.value // 1000, version.value % 1000 // 10) if version.value else None


def describe() -> dict[str, str]:
    import cupy

    version = cupy.cuda.runtime.runtimeGetVersion()
    facts = {"CUDA": f"runtime {version // 1000}.{version % 1000 // 10}"}
    for index in range(count()):
        properties = cupy.cuda.runtime.getDeviceProperties(index)
        facts[f"GPU {index}"] = (
            f"{properties['name'].decode()}, {properties['totalGlobalMem'] / 2**30:.0f} GiB"
        )
    return facts


@contextmanager
def own_stream(index: int) -> Iterator[None]:
    """Work on GPU `index`, in a stream that only this thread uses."""
    import cupy

    with cupy.cuda.Device(index):
        if not hasattr(_thread, "stream"):
            _thread.stream = cupy.cuda.Stream(non_blocking=True)
        with _thread.stream:
            yield


def limit_memory(size: int | None) -> None:
    """Cap the pool of the current device at `size` bytes."""
    import cupy

    cupy.get_default_memory_pool().set_limit(size or int(MEMORY_SHARE * cupy.cuda.Device().mem_info[1]))


def free_memory(index: int) -> None:
    import cupy

    with cupy.cuda.Device(index):
        cupy.get_default_memory_pool().free_all_blocks()
    cupy.get_default_pinned_memory_pool().free_all_blocks()


def is_spoilt(error: BaseException) -> bool:
    """Whether `error` came from CUDA. Many such errors stick to the context, and only a new process helps."""
    import cupy

    return isinstance(error, cupy.cuda.driver.CUDADriverError | cupy.cuda.runtime.CUDARuntimeError)
