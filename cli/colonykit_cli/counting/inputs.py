"""Find the images among files and folders."""

import itertools
import os
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from colonykit.errors import ParameterError
from colonykit.files.text import other_readings
from colonykit.images.sources import HEAD, file_format, pages_of
from colonykit_cli.store import layout

# A file with one of these endings is meant to be an image, so it is an error if it is none.
EXTENSIONS = (".tif", ".tiff", ".jpg", ".jpeg", ".png", ".bmp", ".webp", ".heic", ".heif")
SYSTEM_FOLDERS = ("__MACOSX", "@eaDir", "$RECYCLE.BIN", "System Volume Information")
# A name is compared as it is, and then without its case.
_FOLDS: tuple[Callable[[str], str], ...] = (str, str.casefold)


@dataclass(frozen=True)
class Input:
    path: Path  # absolute
    shown: PurePosixPath  # from the folder that was named
    page: int | None = None


def find_files(paths: Sequence[Path], out: Path, mask: Path | None) -> list[Input]:
    """The files that were named, and the images in the folders that were, each once and in natural order."""
    found: dict[Path, Input] = {}
    passed_over = {path.resolve() for path in (out, mask) if path}
    for path in paths:
        if not path.exists():
            raise ParameterError(f"{path}: there is no such file or folder")
        for file in _walk(path, passed_over, set()) if path.is_dir() else [path]:
            shown = file.relative_to(path if path.is_dir() else path.parent)
            found.setdefault(
                file.resolve(), Input(file.parent.resolve() / file.name, PurePosixPath(*shown.parts))
            )
    return list(found.values())


def by_page(files: Sequence[Input]) -> list[Input]:
    return [Input(file.path, file.shown, page) for file in files for page in pages_of(file.path)]


def natural(text: str) -> list[str | int]:
    """A sort key under which plate2 comes before plate10."""
    return [int(part) if k % 2 else part for k, part in enumerate(re.split(r"(\d+)", text.casefold()))]


def _walk(folder: Path, passed_over: set[Path], visited: set[Path]) -> Iterator[Path]:
    visited.add(folder.resolve())
    for entry in sorted(os.scandir(folder), key=lambda entry: (natural(entry.name), entry.name)):
        path = Path(entry.path)
        if (
            entry.name.startswith(".")
            or entry.name in SYSTEM_FOLDERS
            or layout.is_ours(path)
            or path.resolve() in passed_over
        ):
            continue
        if entry.is_dir():
            yield from () if path.resolve() in visited else _walk(path, passed_over, visited)
        elif path.suffix.lower() in EXTENSIONS or (entry.is_file() and _has_image_content(path)):
            yield path


def _has_image_content(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return file_format(file.read(HEAD)) is not None
    except OSError:
        return False


def matching(written: str, images: Iterable[str]) -> list[str]:
    """The images that a name in somebody's table may mean, with or without its folder, extension and case."""
    known = {image: _spellings(image) for image in images}
    for reading in (written, *other_readings(written)):
        wanted = unicodedata.normalize("NFKC", reading).replace("\\", "/")
        for rank, fold in itertools.product(range(4), _FOLDS):
            if found := [image for image, forms in known.items() if fold(forms[rank]) == fold(wanted)]:
                return found
        if found := [image for image, forms in known.items() if wanted.endswith(f"/{forms[0]}")]:
            return found
    return []


def _spellings(image: str) -> list[str]:
    path, mark, page = image.rpartition("#") if re.search(r"#\d+$", image) else (image, "", "")
    file = PurePosixPath(unicodedata.normalize("NFKC", path))
    return [f"{form}{mark}{page}" for form in (file, file.with_suffix(""), file.name, file.stem)]
