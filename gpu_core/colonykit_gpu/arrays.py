"""Moving arrays between the host and the device, and reading entries of them."""

from collections.abc import Sequence

import cupy
import cupyx
import numpy as np

from colonykit_gpu.launching import launch

# Each array of a joint download starts at a multiple of this many bytes, as the widest type must.
ALIGNMENT = 8
# The driver takes up to this many bytes along with the command to copy them, and so waits for nothing.
SMALL_UPLOAD = 2**16


def host_buffer(size: int) -> np.ndarray:
    """Pinned memory from CuPy's pool."""
    try:
        return cupyx.empty_pinned((size,), np.uint8)
    except cupy.cuda.runtime.CUDARuntimeError:  # The upload meets it again, where no decoder is blamed.
        return np.empty(size, np.uint8)


def upload(array: np.ndarray) -> cupy.ndarray:
    """The host goes on while the stream transfers."""
    array = np.ascontiguousarray(array)
    if array.nbytes > SMALL_UPLOAD:
        return cupy.asarray(array)  # It stages in pinned memory what is not there.
    on_device = cupy.empty(array.shape, array.dtype)
    on_device.data.copy_from_host_async(array.ctypes.data, array.nbytes)
    return on_device


def download(array: cupy.ndarray) -> np.ndarray:
    if not array.size:
        return np.empty(array.shape, array.dtype)
    pinned = cupyx.empty_pinned(array.shape, array.dtype)
    return cupy.asarray(array, order="C").get(out=pinned).copy()  # Host sync.


def download_all(*arrays: cupy.ndarray) -> list[np.ndarray]:
    """They are gathered in one buffer on the device."""
    starts = np.cumsum([0, *(array.nbytes + -array.nbytes % ALIGNMENT for array in arrays)]).tolist()
    gathered = cupy.empty(starts.pop(), np.uint8)
    for array, start in zip(arrays, starts, strict=True):
        source = cupy.ascontiguousarray(array)
        (gathered.data + start).copy_from_device_async(source.data, source.nbytes)
    on_host = download(gathered)
    return [
        on_host[start : start + array.nbytes].view(array.dtype).reshape(array.shape)
        for array, start in zip(arrays, starts, strict=True)
    ]


def wait_for_device(arrays: Sequence[cupy.ndarray]) -> None:
    arrays[0].device.synchronize()  # Host sync.


def flatnonzero(mask: cupy.ndarray) -> np.ndarray:
    """The mask comes down as bits, whose size is known without asking the device."""
    bits = cupy.empty(-(-mask.size // 8), np.uint8)
    launch("arrays", "pack_bits", bits.size, mask, mask.size, bits)
    return np.flatnonzero(np.unpackbits(download(bits), bitorder="little").view(bool))


def look_up(table: cupy.ndarray | np.ndarray, indices: cupy.ndarray | np.ndarray) -> cupy.ndarray:
    table, indices = (upload(each) if isinstance(each, np.ndarray) else each for each in (table, indices))
    return table.take(indices)
