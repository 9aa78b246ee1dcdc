"""Stand-ins for `cupy_backends.cuda.api.runtime`. Streams and events are synchronous."""

from __future__ import annotations

import itertools
import time
from collections.abc import Callable

from cupy_backends.cuda.api import runtime

from . import device, memory
from .state import memory_in_use, settings

KEEP = ("check_status", "_getCUDAMajorVersion")

_INVALID_DEVICE, _INVALID_HANDLE = 101, 400
_MAJOR, _MINOR = 75, 76  # cudaDevAttrComputeCapability*, which CuPy does not export
_handles = itertools.count(16)  # low values name the default streams
_streams: dict[int, tuple[int, int]] = {}  # flags and priority
_event_times: dict[int, float] = {}
_attributes = {getattr(runtime, f"cudaDevAttr{k}"): v for k, v in device.ATTRIBUTES.items()}
_attributes |= {_MAJOR: device.PROPERTIES["major"], _MINOR: device.PROPERTIES["minor"]}


def _constant(value: object) -> Callable[..., object]:
    return lambda *args, **kwargs: value


def _check_device(number: int) -> None:
    if number != 0:
        raise runtime.CUDARuntimeError(_INVALID_DEVICE)


def _attribute(attribute: int, number: int) -> int:
    _check_device(number)
    return _attributes.get(attribute, 0)


def _properties(number: int) -> dict[str, object]:
    _check_device(number)
    return {**device.PROPERTIES, "totalGlobalMem": settings.memory_limit}


def _memory_type(address: int) -> int:
    allocation = memory.containing(address)
    if allocation is None:
        return runtime.memoryTypeUnregistered
    return runtime.memoryTypeDevice if allocation.on_device else runtime.memoryTypeHost


def _pointer_attributes(address: int) -> runtime.PointerAttributes:
    kind = _memory_type(address)
    if kind == runtime.memoryTypeUnregistered:
        return runtime.PointerAttributes(-2, 0, address, kind)
    return runtime.PointerAttributes(0, address, address * (kind == runtime.memoryTypeHost), kind)


def _copy_2d(
    target: int, target_pitch: int, source: int, source_pitch: int,
    width: int, height: int, kind: int, stream: int = 0,
) -> None:  # fmt: skip
    for row in range(height):
        memory.copy(target + row * target_pitch, source + row * source_pitch, width, kind)


def _create_stream(flags: int = 0, priority: int = 0) -> int:
    stream = next(_handles)
    _streams[stream] = flags, priority
    return stream


def _record(event: int, stream: int) -> None:
    _event_times[event] = time.perf_counter()


def _elapsed_ms(start: int, end: int) -> float:
    if start not in _event_times or end not in _event_times:
        raise runtime.CUDARuntimeError(_INVALID_HANDLE)
    return (_event_times[end] - _event_times[start]) * 1000


_NO_EFFECT = [
    "_ensure_context",
    "deviceSynchronize",
    "streamSynchronize",
    "streamWaitEvent",
    "eventSynchronize",
    "profilerStart",
    "profilerStop",
]

FUNCTIONS: dict[str, Callable] = {
    **dict.fromkeys(_NO_EFFECT, _constant(None)),
    "driverGetVersion": _constant(device.CUDA_VERSION),
    "runtimeGetVersion": _constant(device.CUDA_VERSION),
    "getDeviceCount": _constant(1),
    "getDevice": _constant(0),
    "setDevice": _check_device,
    "deviceGetAttribute": _attribute,
    "getDeviceProperties": _properties,
    "deviceGetPCIBusId": _constant("0000:00:00.0"),
    "deviceCanAccessPeer": _constant(0),
    # Memory
    "malloc": memory.allocate,
    "free": memory.release,
    "hostAlloc": lambda size, flags: memory.allocate(size, on_device=False),
    "freeHost": memory.release,
    "memGetInfo": lambda: (max(settings.memory_limit - memory_in_use(), 0), settings.memory_limit),
    "pointerGetAttributes": _pointer_attributes,
    "pointerGetMemoryType": _memory_type,
    "memcpy": memory.copy,
    "memcpyAsync": lambda target, source, size, kind, stream: memory.copy(target, source, size, kind),
    "memcpy2D": _copy_2d,
    "memcpy2DAsync": _copy_2d,
    "memset": memory.fill,
    "memsetAsync": lambda address, value, size, stream: memory.fill(address, value, size),
    # Streams
    "streamCreate": _create_stream,
    "streamCreateWithFlags": _create_stream,
    "streamCreateWithPriority": _create_stream,
    "streamDestroy": lambda stream: _streams.pop(stream, None),
    "streamGetFlags": lambda stream: _streams.get(stream, (0, 0))[0],
    "streamGetPriority": lambda stream: _streams.get(stream, (0, 0))[1],
    "streamQuery": _constant(0),
    "streamIsCapturing": _constant(False),
    "streamAddCallback": lambda stream, callback, arg, flags=0: callback(stream, 0, arg),
    "launchHostFunc": lambda stream, callback, arg: callback(arg),
    "_launchHostFuncUnmanaged": lambda stream, call: call[0](call[1]),
    # Events
    "eventCreate": lambda: next(_handles),
    "eventCreateWithFlags": lambda flags: next(_handles),
    "eventDestroy": lambda event: _event_times.pop(event, None),
    "eventRecord": _record,
    "eventQuery": _constant(0),
    "eventElapsedTime": _elapsed_ms,
}
