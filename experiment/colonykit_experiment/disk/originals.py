"""Where the image of a plate is now, and whether it is still the same."""

import os
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from unicodedata import normalize

from colonykit.errors import ImageError
from colonykit.images.limits import NO_LIMITS
from colonykit.images.sources import file_sha256, read_file, sha256
from colonykit.images.stacks import several_pages
from colonykit_experiment.disk import layout
from colonykit_experiment.disk.confinement import may_use


@dataclass(frozen=True)
class Location:
    """It finds an image also after that has moved together with `root`, the experiment's folder."""

    source: str  # the absolute path
    relative_source: str | None  # from `root`; None if it is on another drive

    @classmethod
    def of(cls, path: Path, root: Path) -> "Location":
        try:
            relative = printable(Path(os.path.relpath(path, root)).as_posix())
        except ValueError:
            relative = None
        return cls(printable(str(path)), relative)

    def places(self, root: Path) -> list[Path]:
        """Where the image may be: as far from the folder as it was, or else just where it was.

        A folder that may use neither has it among its own images, if at all.
        """
        moved = [Path(os.path.normpath(root / self.relative_source))] if self.relative_source else []
        usable = [path for path in dict.fromkeys([*moved, Path(self.source)]) if may_use(root, path)]
        return usable or [root / layout.IMAGES / self.file_name.replace("..", "_")]

    def find(self, root: Path, sha256: str | None) -> Path | None:
        """The place that holds a file with that very content."""
        return next((path for path in self.places(root) if sha256 and digest(path) == sha256), None)

    @property
    def file_name(self) -> str:
        """Only the relative path is written alike on every system."""
        return Path(self.relative_source or self.source).name


def printable(text: str) -> str:
    """A name that is not valid Unicode, with its stray bytes spelt out."""
    return text.encode(errors="surrogateescape").decode(errors="backslashreplace")


def comparable(name: str) -> str:
    """macOS spells accents in file names otherwise than Windows does."""
    return normalize("NFC", printable(name))


def read_original(path: Path, page: int | None) -> bytes:
    """The file; or of a stack, that page as a file of its own."""
    if page:
        with several_pages(path) as stack:
            if stack:
                return stack.cut(page, NO_LIMITS)
    return read_file(path, NO_LIMITS)


def page_digests(path: Path) -> dict[int | None, str]:
    """The SHA-256 of each page of a stack that can be cut out, as a file of its own."""
    digests: dict[int | None, str] = {}
    with several_pages(path) as stack:
        if not stack:
            return digests
        for page in range(1, stack.pages + 1):
            with suppress(ImageError):
                digests[page] = sha256(stack.cut(page, NO_LIMITS))
    return digests


def digest(path: Path) -> str | None:
    """The SHA-256 of a file; None if it cannot be read."""
    try:
        status = path.stat()
        stamp = status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
        return _digest(path, stamp) if path.is_file() else None
    except (OSError, ImageError):
        return None


@lru_cache(maxsize=2**16)
def _digest(path: Path, _stamp: tuple[int, ...]) -> str:
    return file_sha256(path)
