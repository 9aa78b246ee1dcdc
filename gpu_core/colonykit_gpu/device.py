"""Whether there is a GPU, and the care of its memory and streams."""

import ctypes
import importlib.util
import platform
import sys
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

# Share of a device's free memory that colonykit takes unless told otherwise; the rest is for its neighbours.
MEMORY_SHARE = 0.8
# CUDA's status for a lack of device or pinned memory, in the runtime and in the driver alike.
NO_MEMORY = 2
# Attributes of a device, as cuda.h numbers them, and the compute mode in which processes may share it.
COMPUTE_MODE, CAPABILITY_MAJOR, CAPABILITY_MINOR = 20, 75, 76
SHARED_MODE = 0

_idle_streams: defaultdict[int, list[Any]] = defaultdict(list)  # by device


@dataclass(frozen=True)
class Gpu:
    index: int  # among the visible ones
    free_bytes: int  # with one process at work on it
    is_exclusive: bool = False  # It admits one process at a time.


def why_unavailable() -> str | None:
    """None if the GPU back end can run."""
    if platform.system() != "Linux":
        return "it needs Linux, since cuCIM has no other wheels"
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


def usable(most: int | None = None) -> tuple[list[Gpu], str]:
    """The first `most` GPUs that admit this process, and why others do not. It opens a context on each."""
    if reason := why_unavailable():
        return [], reason
    from cupy.cuda import runtime

    gpus, refusals = list[Gpu](), []
    for index in range(count()):
        if len(gpus) == most:
            break
        try:
            runtime.setDevice(index)
            free_bytes, _ = runtime.memGetInfo()
            gpus.append(Gpu(index, free_bytes, _is_exclusive(index)))
        except runtime.CUDARuntimeError as error:
            refusals.append(f"GPU {index} cannot be used ({error})")
    return gpus, "; ".join(refusals)


def _is_exclusive(index: int) -> bool:
    import cupy

    return cupy.cuda.runtime.deviceGetAttribute(COMPUTE_MODE, index) != SHARED_MODE


def driver_version() -> tuple[int, int] | None:
    """The newest CUDA that the driver supports, asked of the driver itself so as to need no CuPy."""
    version = ctypes.c_int()
    if driver := _driver():
        driver.cuDriverGetVersion(ctypes.byref(version))
    return (version.value // 1000, version.value % 1000 // 10) if version.value else None


def capabilities() -> list[tuple[int, int]]:
    """The compute capability of each visible GPU, which needs no CuPy either."""
    driver, number = _driver(), ctypes.c_int()
    if not driver or driver.cuInit(0) or driver.cuDeviceGetCount(ctypes.byref(number)):
        return []

    def attribute(name: int, index: int) -> int:
        handle, value = ctypes.c_int(), ctypes.c_int()
        driver.cuDeviceGet(ctypes.byref(handle), index)
        driver.cuDeviceGetAttribute(ctypes.byref(value), name, handle)
        return value.value

    return [(attribute(CAPABILITY_MAJOR, k), attribute(CAPABILITY_MINOR, k)) for k in range(number.value)]


def _driver() -> Any:
    try:
        return ctypes.CDLL("nvcuda.dll" if sys.platform == "win32" else "libcuda.so.1")
    except OSError:
        return None


def describe() -> dict[str, str]:
    import cupy

    version = cupy.cuda.runtime.runtimeGetVersion()
    facts = {"CUDA": f"runtime {version // 1000}.{version % 1000 // 10}"}
    for index in range(count()):
        properties = cupy.cuda.runtime.getDeviceProperties(index)
        mode = ", for one process at a time" if _is_exclusive(index) else ""
        facts[f"GPU {index}"] = (
            f"{properties['name'].decode()}, {properties['totalGlobalMem'] / 2**30:.0f} GiB{mode}"
        )
    return facts


@contextmanager
def own_stream(index: int) -> Iterator[None]:
    """Work on GPU `index`, in a stream that nobody else uses meanwhile.

    The thread stays on that GPU: to go back, as `with Device` does, would open a context on GPU 0. Streams
    are used again, because CuPy's pool gives a freed block only to the stream that had it.
    """
    import cupy

    cupy.cuda.Device(index).use()
    idle = _idle_streams[index]
    try:
        stream = idle.pop()
    except IndexError:
        stream = cupy.cuda.Stream(non_blocking=True)
    try:
        with stream:
            yield
    finally:
        idle.append(stream)


def limit_memory(size: int | None) -> None:
    """Cap the pool of the current device at `size` bytes."""
    import cupy

    free_bytes, _ = cupy.cuda.runtime.memGetInfo()
    cupy.get_default_memory_pool().set_limit(size or int(MEMORY_SHARE * free_bytes))


def free_memory(index: int) -> None:
    import cupy

    cupy.cuda.Device(index).use()
    cupy.get_default_memory_pool().free_all_blocks()
    cupy.get_default_pinned_memory_pool().free_all_blocks()


def is_out_of_memory(error: BaseException) -> bool:
    """Only CuPy's pool raises `MemoryError`. Pinned memory and the loading of a kernel fail in CUDA's way."""
    if _has_status(error):
        return getattr(error, "status", None) == NO_MEMORY
    return isinstance(error, MemoryError) or _is_thrusts(error, "cudaErrorMemoryAllocation")


def is_spoilt(error: BaseException) -> bool:
    """Whether `error` came from CUDA. Many such errors stick to the context, and only a new process helps."""
    return (_has_status(error) or _is_thrusts(error, "cudaError")) and not is_out_of_memory(error)


def _has_status(error: BaseException) -> bool:
    import cupy

    return isinstance(error, cupy.cuda.driver.CUDADriverError | cupy.cuda.runtime.CUDARuntimeError)


def _is_thrusts(error: BaseException, name: str) -> bool:
    """Thrust, which sorts, throws in C++. That arrives as a plain `RuntimeError` that names the status."""
    return isinstance(error, RuntimeError) and name in str(error)
