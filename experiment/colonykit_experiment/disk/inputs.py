"""Find the images among files and folders."""

import os
import re
import stat
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from colonykit.errors import ParameterError
from colonykit.images.formats import HEAD, file_format, format_by_name
from colonykit.images.stacks import is_text_pdf, pages_of
from colonykit_experiment import phrases
from colonykit_experiment.disk import layout

SYSTEM_FOLDERS = ("__MACOSX", "@eaDir", "$RECYCLE.BIN", "System Volume Information")


@dataclass(frozen=True)
class Input:
    path: Path  # absolute
    shown: PurePosixPath  # from the folder that was named
    page: int | None = None


@dataclass(frozen=True)
class Found:
    files: list[Input]  # each once, in natural order
    passed_over: list[Input]  # the other files in the folders
    unreadable: dict[Path, str]  # the folders and links that could not be followed, each with the cause


class Stamp(NamedTuple):
    """What the system tells of a file without reading it. Any of it may be all that shows a change."""

    size: int = 0
    modified_ns: int = 0
    changed_ns: int = 0
    inode: int = 0


def stamp_of(path: Path) -> Stamp:
    """All 0 if the system does not tell, as for a broken link."""
    try:
        status = path.stat()
    except OSError:
        return Stamp()
    return Stamp(status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino)


def search(paths: Sequence[Path], *excluded: Path | None) -> Found:
    """The files that were named, and the pictures in the folders that were, readable or not."""
    files: dict[Path, Input] = {}
    others: dict[Path, Input] = {}
    unreadable: dict[Path, str] = {}
    unwanted = {_real(path) for path in excluded if path}
    for path in paths:
        if not path.exists():
            raise ParameterError(f"{path}: there is no such file or folder")
        is_folder = path.is_dir()
        for file in _walk(path, unwanted, set(), unreadable) if is_folder else [path]:
            shown = PurePosixPath(*file.relative_to(path if is_folder else path.parent).parts)
            kept = others if is_folder and not _is_picture(file) else files
            kept.setdefault(_real(file), Input(_real(file.parent) / file.name, shown))
    passed_over = [file for path, file in others.items() if path not in files and not _is_result(path)]
    return Found(list(files.values()), passed_over, unreadable)


def unreadable_remarks(found: Found) -> list[str]:
    return [
        f"warning: {path} cannot be read, so no image there is counted: {cause}"
        for path, cause in found.unreadable.items()
    ]


def passed_over_remark(files: Sequence[Input]) -> str:
    """A line that says how many files are no pictures, and names the first. A PDF might have been one."""
    pdfs = [file for file in files if format_by_name(file.path.name) == "PDF"]
    names = [str(file.shown) for file in dict.fromkeys([*pdfs, *files])]
    what = "1 file that is no picture" if len(files) == 1 else f"{len(files)} files that are no pictures"
    of_text = f" ({len(pdfs)} {'PDF' if len(pdfs) == 1 else 'PDFs'} with no scanned page)" if pdfs else ""
    return f"Passed over {what}{of_text}: {phrases.some(names)}"


def by_page(files: Sequence[Input]) -> list[Input]:
    return [
        Input(file.path, file.shown, page)
        for file in files
        for page in ([None] if is_special(file.path) else pages_of(file.path))
    ]


def is_special(path: Path) -> bool:
    """Whether it is a pipe, a device or the like. To open one may take for ever."""
    try:
        return not stat.S_ISREG(path.stat().st_mode)
    except OSError:
        return False


def natural(text: str) -> list[str | int]:
    """A sort key under which plate2 comes before plate10."""
    return [int(part) if k % 2 else part for k, part in enumerate(re.split(r"(\d+)", text.casefold()))]


def _real(path: Path) -> Path:
    """As `Path.resolve`, which before Python 3.13 raises if links point at each other."""
    return Path(os.path.realpath(path))


def _walk(
    folder: Path, unwanted: set[Path], visited: set[Path], unreadable: dict[Path, str]
) -> Iterator[Path]:
    visited.add(_real(folder))
    entries = []
    with _noting_failure(folder, unreadable):
        entries = sorted(os.scandir(folder), key=lambda entry: (natural(entry.name), entry.name))
    for entry in entries:
        path = Path(entry.path)
        with _noting_failure(path, unreadable):
            if (
                entry.name.startswith(".")
                or entry.name in SYSTEM_FOLDERS
                or layout.is_ours(path)
                or _real(path) in unwanted
            ):
                continue
            if not entry.is_dir():
                yield path
            elif _real(path) not in visited:
                yield from _walk(path, unwanted, visited, unreadable)


@contextmanager
def _noting_failure(path: Path, unreadable: dict[Path, str]) -> Iterator[None]:
    try:
        yield
    except FileNotFoundError:
        pass  # It was removed during the search.
    except OSError as error:
        unreadable[path] = error.strerror or str(error)


def _is_result(path: Path) -> bool:
    """Whether a file is a table or record of ours, in a folder that holds both images and results."""
    is_so_named = path.name.endswith(layout.ENDINGS) or path.name.startswith(
        ("summary.", "report.", "assay.", layout.SAVED, layout.ALL_COLONIES, layout.HISTORY)
    )
    return is_so_named and os.path.isdir(path.parent / layout.PRIVATE)  # noqa: PTH112  (It never raises.)


def _is_picture(path: Path) -> bool:
    """By its content, or else by its ending: a file that is meant to be a picture and is none is an error."""
    try:
        if path.is_file():
            return _holds_picture(path, stamp_of(path))
    except OSError:
        pass
    return format_by_name(path.name) is not None


@lru_cache(maxsize=2**16)  # `watch` asks every second.
def _holds_picture(path: Path, _stamp: Stamp) -> bool:
    by_name = format_by_name(path.name)
    if by_name not in (None, "PDF"):
        return True
    with path.open("rb") as file:
        by_content = file_format(file.read(HEAD))
    return not is_text_pdf(path) if by_content == "PDF" else bool(by_content or by_name)
