"""Device and pinned memory, and copies."""

from __future__ import annotations

import ctypes
import gc
from typing import TYPE_CHECKING, NamedTuple

from cupy_backends.cuda.api import runtime

from .errors import DriverError, counted
from .library import native
from .state import count, lock, memory_in_use, settings

if TYPE_CHECKING:
    from cupy.cuda import MemoryPointer

_OUT_OF_MEMORY = 2  # cudaErrorMemoryAllocation
_NEARBY = 64 << 10


class Allocation(NamedTuple):
    size: int
    on_device: bool


_allocations: dict[int, Allocation] = {}


def allocate(size: int, on_device: bool = True) -> int:
    """Return poisoned memory that kernels may access."""
    if size == 0:
        return 0
    with lock:
        fits = not on_device or memory_in_use() + size <= settings.memory_limit
        address = native().ph_reserve(size) if fits else 0
        if not address:
            raise runtime.CUDARuntimeError(_OUT_OF_MEMORY)
        _allocations[address] = Allocation(size, on_device)
        count(memory_in_use=size * on_device)
    native().ph_poison(address, size)
    return address


def release(address: int) -> None:
    if address == 0:
        return
    with lock:
        if address not in _allocations:
            raise counted(DriverError(f"freeing {address:#x}, which is not allocated"))
        size, on_device = _allocations.pop(address)
        count(memory_in_use=-size * on_device)
    native().ph_release(address, size)


def cupy_allocator(size: int) -> MemoryPointer:
    """Give each array its own allocation: a pool would hide overruns and recycle old contents."""
    import cupy

    pool = cupy.get_default_memory_pool()
    if settings.pool:
        return pool.malloc(size)
    limit = min(settings.memory_limit, pool.get_limit() or settings.memory_limit)
    if size and memory_in_use() + size > limit:
        gc.collect()
        pool.free_all_blocks()
    with lock:
        if size and memory_in_use() + size > limit:
            raise cupy.cuda.memory.OutOfMemoryError(size, memory_in_use(), limit)
        return cupy.cuda.MemoryPointer(cupy.cuda.Memory(size), 0)


def containing(address: int) -> Allocation | None:
    if not native().ph_in_arena(address):
        return None
    return _allocations.get(address) or next(
        (a for start, a in _allocations.copy().items() if 0 <= address - start < a.size), None
    )


def is_on_device(address: int) -> bool:
    allocation = containing(address)
    return allocation is not None and allocation.on_device


def describe(address: int) -> str:
    """Place an address relative to the nearest allocation, for error messages."""
    distances = [
        (max(start - address, address - start - size), address - start, size)
        for start, (size, _) in _allocations.copy().items()
    ]
    if distances and (nearest := min(distances))[0] < _NEARBY:
        return f"address {address:#x}, offset {nearest[1]} from an allocation of {nearest[2]} bytes"
    return f"address {address:#x}"


def check(address: int, size: int) -> None:
    if size and not native().ph_is_live(address, size):
        raise counted(DriverError(f"{size} bytes at {describe(address)} are not all allocated"))


def copy(target: int, source: int, size: int, kind: int) -> None:
    if size == 0:
        return
    stated = (  # whether `kind` says that the target and the source are on the device
        kind in (runtime.memcpyHostToDevice, runtime.memcpyDeviceToDevice),
        kind in (runtime.memcpyDeviceToHost, runtime.memcpyDeviceToDevice),
    )
    for address, on_device in zip((target, source), stated, strict=False):
        if on_device or native().ph_in_arena(address):
            check(address, size)
    to_device, from_device = stated
    if kind == runtime.memcpyDefault:
        to_device, from_device = is_on_device(target), is_on_device(source)
    if to_device and not from_device:
        count(host_to_device_bytes=size, host_to_device_copies=1)
    elif from_device and not to_device:
        count(device_to_host_bytes=size, device_to_host_copies=1)
    ctypes.memmove(target, source, size)


def fill(address: int, value: int, size: int) -> None:
    check(address, size)
    ctypes.memset(address, value, size)
