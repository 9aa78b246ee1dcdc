"""Where the image of a record is now, and whether it is still the same."""

import os
from functools import lru_cache
from pathlib import Path
from unicodedata import normalize

from colonykit.errors import ImageError
from colonykit.images.limits import NO_LIMITS
from colonykit.images.sources import file_sha256, read_file
from colonykit.images.stacks import several_pages
from colonykit_cli.store.folder import Folder, Record


def printable(text: str) -> str:
    """A name that is not valid Unicode, with its stray bytes spelt out."""
    return text.encode(errors="surrogateescape").decode(errors="backslashreplace")


def whereabouts(path: Path, folder: Folder) -> Record:
    """The keys by which a record finds its image, also after both have moved together."""
    try:
        relative = printable(Path(os.path.relpath(path, folder.path.resolve())).as_posix())
    except ValueError:  # It is on another drive.
        relative = None
    return {"source": printable(str(path)), "relative_source": relative}


def places_of(record: Record, folder: Folder) -> list[Path]:
    """Where the image may be: as far from the folder as it was, or else just where it was."""
    relative = record.get("relative_source")
    moved = [Path(os.path.normpath(folder.path.resolve() / relative))] if relative else []
    return [*moved, Path(record["source"])]


def file_name_of(record: Record) -> str:
    """Of its image. Only the relative path is written alike on every system."""
    return Path(record.get("relative_source") or record["source"]).name


def is_named_as(record: Record, path: Path) -> bool:
    """macOS spells accents in file names otherwise than Windows does."""
    return normalize("NFC", file_name_of(record)) == normalize("NFC", printable(path.name))


def find_original(record: Record, folder: Folder) -> Path | None:
    """The file that holds the very image that was counted."""
    wanted = record.get("input_sha256")
    return next((path for path in places_of(record, folder) if wanted and digest(path) == wanted), None)


def read_original(path: Path, page: int | None) -> bytes:
    """The file; or of a stack, that page as a file of its own."""
    if page:
        with several_pages(path) as stack:
            if stack:
                return stack.cut(page, NO_LIMITS)
    return read_file(path, NO_LIMITS)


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
