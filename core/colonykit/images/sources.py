"""The forms in which an image is handed over. Nothing here needs an image library."""

import hashlib
import io
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

import numpy as np

from colonykit.errors import ImageError
from colonykit.images.limits import Limits

Buffer: TypeAlias = bytes | bytearray | memoryview

# The little-endian type of a sample, and the samples in a pixel.
PIXEL_FORMATS = {
    "Mono8": ("u1", 1),
    "Mono12": ("<u2", 1),
    "Mono16": ("<u2", 1),
    "RGB8": ("u1", 3),
    "BGR8": ("u1", 3),
    "RGBA8": ("u1", 4),
    "BGRA8": ("u1", 4),
    "RGB16": ("<u2", 3),
}


@dataclass(frozen=True)
class Frame:
    """Raw pixels from a camera, top row first. Mono12 sits in the low bits of 16; alpha is ignored."""

    data: Buffer
    width: int
    height: int
    pixel_format: str
    stride: int | None = None  # bytes from one row to the next; by default rows are not padded

    def check(self, size: int, limits: Limits) -> None:
        """Refuse a frame of `size` bytes that cannot be what its header says."""
        if self.pixel_format not in PIXEL_FORMATS:
            raise ImageError(
                f"the pixel format must be one of {', '.join(PIXEL_FORMATS)}, not {self.pixel_format!r}"
            )
        limits.check_size(self.width, self.height)
        row, stride = self._row_bytes()
        if stride < row:
            raise ImageError(
                f"the stride is {stride} bytes, but {self.width} {self.pixel_format} pixels have {row}"
            )
        # The last row may come without its padding.
        if not stride * (self.height - 1) + row <= size <= stride * self.height:
            raise ImageError(
                f"the frame has {size} bytes, but {self.height} rows with a stride of {stride} "
                f"have {stride * self.height}"
            )

    def pixels(self, limits: Limits) -> np.ndarray:
        """The frame as an (M, N, 1) grey or (M, N, 3) RGB array."""
        self.check(memoryview(self.data).nbytes, limits)
        dtype, channels = PIXEL_FORMATS[self.pixel_format]
        sample = np.dtype(dtype).itemsize
        strides = self._row_bytes()[1], channels * sample, sample
        array = np.ndarray((self.height, self.width, channels), dtype, self.data, strides=strides)
        if self.pixel_format == "Mono12" and array.max() > 4095:
            raise ImageError(f"a Mono12 frame holds the value {array.max()}, over 4095; is it Mono16?")
        return array[..., 2::-1] if self.pixel_format.startswith("BGR") else array[..., :3]

    def _row_bytes(self) -> tuple[int, int]:
        dtype, channels = PIXEL_FORMATS[self.pixel_format]
        row = self.width * channels * np.dtype(dtype).itemsize
        return row, self.stride or row


# A path, the bytes of an image file, a camera frame, or an (M, N) or (M, N, C) array.
Source: TypeAlias = str | os.PathLike[str] | Buffer | Frame | np.ndarray


def read_file(path: str | os.PathLike[str], limits: Limits) -> bytes:
    try:
        limits.check_bytes(Path(path).stat().st_size)
        return Path(path).read_bytes()
    except OSError as error:
        raise ImageError(f"the file cannot be read: {error.strerror}") from error


@contextmanager
def naming(source: Source) -> Iterator[None]:
    """Put the name of the file, if there is one, before an error in it."""
    try:
        yield
    except ImageError as error:
        if not isinstance(source, str | os.PathLike):
            raise
        raise type(error)(f"{os.fspath(source)}: {error}") from error


def sha256(data: Buffer) -> str:
    return hashlib.sha256(data).hexdigest()


_SIGNATURES = {
    "jpeg": (b"\xff\xd8\xff",),
    "png": (b"\x89PNG\r\n\x1a\n",),
    "tiff": (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"),
}
_HEIF_BRANDS = (b"heic", b"heix", b"hevc", b"heim", b"heis", b"mif1", b"msf1")
# The bytes that `file_format` needs.
HEAD = 32


def file_format(head: bytes) -> str | None:
    """The format that a file's first bytes announce, if it is one that colonykit reads."""
    if head[:4] == b"RIFF" and head[8:12] == b"WEBP":
        return "webp"
    if head[4:8] == b"ftyp" and head[8:12] in _HEIF_BRANDS:
        return "heic"
    if head[:2] == b"BM" and head[15:18] == b"\0\0\0":
        return "bmp"
    return next((name for name, starts in _SIGNATURES.items() if head.startswith(starts)), None)


def pages_of(source: Source) -> list[int] | list[None]:
    """The page numbers of a stack; `[None]` for any other image, and for one that cannot be read."""
    try:
        data = source if isinstance(source, bytes) else b""
        with Path(source).open("rb") if isinstance(source, str | os.PathLike) else io.BytesIO(data) as file:
            if file_format(file.read(HEAD)) != "tiff":
                return [None]
            from colonykit.images.tiff import count_pages

            file.seek(0)
            count = count_pages(file)
    except Exception:  # Counting it will name the cause.
        return [None]
    return list(range(1, count + 1)) if count > 1 else [None]
