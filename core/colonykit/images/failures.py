"""Say why a decoder failed: each has its own way, for a damaged file and for a lack of memory alike."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field

import numpy as np

from colonykit.errors import ColonykitError, ImageError, LimitError
from colonykit.images.limits import Limits

NO_MEMORY = re.compile(
    r"(out of|insufficient|not enough|allocate)[ _]memory|memory allocation (error|fail)|bad_alloc"
    r"|failed to map segment",
    re.IGNORECASE,
)
# Bytes for each pixel that the hungriest decoders hold at once.
DECODING_BYTES = 24


class NoScanError(ImageError):
    """A PDF file, or one of its pages, holds text or drawings."""


@dataclass(frozen=True, kw_only=True)
class _WatchedLimits(Limits):
    """Remembers the pixels of each image that it has let pass."""

    passed: list[int] = field(default_factory=list)

    def check_size(self, width: int, height: int) -> None:
        super().check_size(width, height)
        self.passed.append(width * height)


def is_out_of_memory(error: BaseException) -> bool:
    return isinstance(error, MemoryError) or bool(NO_MEMORY.search(str(error)))


@contextmanager
def decoding(format_name: str, limits: Limits) -> Iterator[Limits]:
    """Turn whatever a decoder raises into an error that names the cause. Decode with the limits it yields."""
    watched = _WatchedLimits(**asdict(limits))
    try:
        yield watched
    except ColonykitError:
        raise
    except Exception as error:
        # Some decoders only say that they failed, so see whether the memory that they need can be had.
        if is_out_of_memory(error) or not has_room(DECODING_BYTES * max(watched.passed, default=0)):
            raise LimitError(f"there is too little memory to decode this {format_name} file") from error
        if type(error).__name__ == "DecompressionBombError":  # Pillow's own limit, in fax and GIF files.
            raise LimitError(f"the {format_name} file is too large to decode ({error})") from error
        if isinstance(error, ImportError):  # The fault of the installation, and not of the file.
            raise ImageError(f"{format_name} files need a library that does not load ({error})") from error
        raise ImageError(f"the {format_name} file is truncated or damaged ({str(error).strip()})") from error


def has_room(size: int) -> bool:
    try:
        np.empty(size, np.uint8)
    except MemoryError:
        return False
    return True
