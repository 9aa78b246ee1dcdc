"""The forms in which an image is handed over. To send one needs no image library."""

import hashlib
import io
import os
from collections.abc import Hashable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import BinaryIO, TypeAlias

import numpy as np

from colonykit.errors import ImageError
from colonykit.images.formats import HEAD, refuse_unread_format
from colonykit.images.limits import Limits

Buffer: TypeAlias = bytes | bytearray | memoryview

# GenICam names a Bayer pattern by the first two pixels of its first row, and OpenCV by all four.
BAYER_PATTERNS = {"RG": "RGGB", "GR": "GRBG", "GB": "GBRG", "BG": "BGGR"}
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
} | {
    f"Bayer{start}{bits}": ("u1" if bits == 8 else "<u2", 1)
    for bits in (8, 12, 16)
    for start in BAYER_PATTERNS
}


@dataclass(frozen=True)
class Frame:
    """Raw pixels from a camera, top row first. 12 bits sit in the low ones of 16; alpha is ignored."""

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
        name = self.pixel_format
        if name.endswith("12") and array.max() > 4095:
            raise ImageError(f"a {name} frame holds the value {array.max()}, over 4095; is it {name[:-2]}16?")
        if name.startswith("Bayer"):
            import cv2  # Only a server needs it.

            pattern = BAYER_PATTERNS[name.removeprefix("Bayer")[:2]]
            return cv2.cvtColor(np.ascontiguousarray(array), getattr(cv2, f"COLOR_Bayer{pattern}2RGB"))
        return array[..., 2::-1] if self.pixel_format.startswith("BGR") else array[..., :3]

    def _row_bytes(self) -> tuple[int, int]:
        dtype, channels = PIXEL_FORMATS[self.pixel_format]
        row = self.width * channels * np.dtype(dtype).itemsize
        return row, self.stride or row


@dataclass(frozen=True)
class OnDisk(os.PathLike[str]):
    """A file that a client reads as it sends it, so as not to hold it in memory."""

    path: Path
    size: int  # bytes

    def __fspath__(self) -> str:
        return str(self.path)

    def __len__(self) -> int:
        return self.size

    def chunks(self, most: int) -> Iterator[bytes]:
        """If the file has gone or shrunk they end early, which the server reports."""
        with suppress(OSError), self.path.open("rb") as file:
            while chunk := file.read(min(most, self.size - file.tell())):
                yield chunk


# A path, the bytes of an image file, a camera frame, or an (M, N) or (M, N, C) array.
Source: TypeAlias = str | os.PathLike[str] | Buffer | Frame | np.ndarray


@contextmanager
def open_file(source: str | os.PathLike[str] | Buffer) -> Iterator[BinaryIO]:
    if not isinstance(source, str | os.PathLike):
        yield io.BytesIO(source)
        return
    try:
        with Path(source).open("rb") as file:
            yield file if file.seekable() else io.BytesIO(file.read())
    except OSError as error:
        raise ImageError(f"the file cannot be read: {error.strerror}") from error


def file_size(file: BinaryIO) -> int:
    """Bytes in an open file, which is left at its start."""
    size = file.seek(0, os.SEEK_END)
    file.seek(0)
    return size


def file_name(source: Source) -> str:
    """The name of the file, without its folder; empty if `source` is no path."""
    return Path(source).name if isinstance(source, str | os.PathLike) else ""


def read_file(path: str | os.PathLike[str], limits: Limits) -> bytes:
    """The bytes of an image file, unless it is too large or a picture of a kind that is not read."""
    with open_file(path) as file:
        check_file(file, file_name(path), limits)
        return file.read()


def check_file(file: BinaryIO, name: str, limits: Limits) -> None:
    refuse_unread_format(file.read(HEAD), name)
    limits.check_bytes(file_size(file))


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


def file_identity(file: BinaryIO) -> Hashable:
    """A value that stays the same for as long as an open file's content does."""
    if isinstance(file, io.BytesIO):
        return sha256(file.getvalue())
    status = os.fstat(file.fileno())
    return file.name, status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


def file_sha256(path: Path) -> str:
    """It is read once for as long as it is unchanged, however many of its pages ask."""
    with open_file(path) as file:
        return _file_sha256(path, file_identity(file))


@lru_cache(maxsize=16)
def _file_sha256(path: Path, _identity: Hashable) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
