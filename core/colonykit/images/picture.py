"""An image as the method takes it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from colonykit.errors import ImageError
from colonykit.images.limits import Limits
from colonykit.images.tags import FileScale

# A pixel is pure white over this share of the full scale.
WHITE = 0.995


@dataclass(frozen=True)
class Picture:
    pixels: np.ndarray  # (M, N, 1) grey or (M, N, 3) RGB; uint8 or uint16, contiguous, read-only
    opaque: np.ndarray | None = None  # (M, N) bool, where part of the image is transparent
    gain: float = 1.0  # a level of the source is `offset + gain * pixel`
    offset: float = 0.0
    scale: FileScale | None = None

    @property
    def size(self) -> tuple[int, int]:
        """Width and height."""
        return self.pixels.shape[1], self.pixels.shape[0]

    @cached_property
    def full_scale(self) -> int:
        """The highest value that a pixel can have. A camera may use only 10 or 12 bits of 16."""
        bits = 8 if self.pixels.itemsize == 1 else int(self.pixels[::16, ::16].max()).bit_length()
        return 2 ** max(bits, 8) - 1

    @property
    def white(self) -> float:
        """The full scale, as a level of the source."""
        return self.offset + self.gain * self.full_scale

    def nearest_pixels(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The rows and columns for points x + iy."""
        width, height = self.size
        rows, columns = np.clip(points.imag, 0, height - 1), np.clip(points.real, 0, width - 1)
        return np.rint(rows).astype(int), np.rint(columns).astype(int)


def channels_last(array: np.ndarray, limits: Limits) -> np.ndarray:
    """An array as (M, N, C), if it can be an image."""
    if array.dtype.kind not in "buif":
        raise ImageError(f"pixels must be real numbers, not {array.dtype}")
    if array.ndim == 2:
        array = array[..., None]
    if array.ndim == 3 and array.shape[0] in (1, 3, 4) and array.shape[2] > 4:
        array = np.moveaxis(array, 0, -1)
    if array.ndim != 3 or not 1 <= array.shape[2] <= 4:
        raise ImageError(
            f"an image has the shape (M, N) or (M, N, C) with 1 to 4 channels, not {array.shape}"
        )
    limits.check_size(array.shape[1], array.shape[0])
    return array


def from_array(array: np.ndarray, limits: Limits) -> Picture:
    """Take grey or RGB pixels of any real type, with or without alpha, channels last or first."""
    array = channels_last(array, limits)
    if array.dtype.kind == "f" and not np.isfinite(array).all():
        raise ImageError(f"the image holds {np.count_nonzero(~np.isfinite(array))} NaN or infinite values")

    opaque = None
    if array.shape[2] in (2, 4):
        array, alpha = array[..., :-1], array[..., -1]
        if not alpha.max() > 0:
            raise ImageError("the whole image is transparent")
        if alpha.min() <= alpha.max() / 2:
            opaque = alpha > alpha.max() / 2
    pixels, gain, offset = _unsigned(array)
    if pixels.shape[2] == 3 and _is_grey(pixels[::16, ::16]) and _is_grey(pixels):
        pixels = pixels[..., :1]
    pixels = np.ascontiguousarray(pixels).view()
    pixels.flags.writeable = False  # Some decoders give such arrays, and Numba would compile for both kinds.
    return Picture(pixels, opaque, gain, offset)


def _is_grey(pixels: np.ndarray) -> bool:
    return all(np.array_equal(pixels[..., 0], pixels[..., channel]) for channel in (1, 2))


def _unsigned(array: np.ndarray) -> tuple[np.ndarray, float, float]:
    """The array in 8 or 16 bits, with the gain and offset that lead back."""
    if array.dtype.kind == "u" and array.itemsize <= 2:
        return array.astype(f"=u{array.itemsize}", copy=False), 1.0, 0.0
    low, high = min(float(array.min()), 0.0), float(array.max())
    if array.dtype.kind != "f" and high - low <= 65535:
        shifted = array.astype(np.int32) - int(low) if low else array
        return shifted.astype(np.uint8 if high - low <= 255 else np.uint16), 1.0, low
    gain = (max(high, 1.0 if high > 0.1 else high) - low) / 65535 or 1.0
    pixels = np.empty(array.shape, np.uint16)
    for top in range(0, len(array), 256):  # In bands, so as to hold no second float image.
        pixels[top : top + 256] = np.rint((array[top : top + 256].astype(np.float64) - low) / gain)
    return pixels, gain, low
