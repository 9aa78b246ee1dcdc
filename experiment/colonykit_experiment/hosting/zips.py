"""A whole experiment as one zip file: for a person to take home, or to bring."""

import io
import os
import shutil
import stat
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import IO

from colonykit.errors import ColonykitError, ParameterError
from colonykit_experiment.disk import layout
from colonykit_experiment.disk.file_names import safe_name
from colonykit_experiment.disk.inputs import SYSTEM_FOLDERS
from colonykit_experiment.hosting.quota import Charge

HISTORY = PurePosixPath(layout.KEPT, layout.DATABASE)
# Locks, drafts, and SQLite's journals, of which one from elsewhere could name a file to delete.
PASSING_ENDINGS = (".lock", ".part", "-journal", "-wal", "-shm")
CHUNK_BYTES = 2**20
MOST_FILES, DEEPEST = 200_000, 16
# Bytes that a file or a folder is taken to hold at least, as it does on a disk.
LEAST_SIZE = 4096


def packed(folder: Path, name: str, history: bytes) -> Iterator[bytes]:
    """The chunks of a zip file with one folder of that name. The `history` was read in one piece."""
    top, sink = PurePosixPath(safe_name(name)), _Sink()
    with zipfile.ZipFile(sink, "w", strict_timestamps=False) as archive:
        archive.writestr(str(top / HISTORY), history)
        for path in sorted(folder.rglob("*")):
            inner = PurePosixPath(*path.relative_to(folder).parts)
            if inner != HISTORY and path.is_file() and not path.name.endswith(PASSING_ENDINGS):
                with suppress(FileNotFoundError), path.open("rb") as file:  # An output may go meanwhile.
                    member = zipfile.ZipInfo.from_file(path, top / inner, strict_timestamps=False)
                    with archive.open(member, "w") as copy:
                        while chunk := file.read(CHUNK_BYTES):
                            copy.write(chunk)
                            yield sink.taken()
    yield sink.taken()


def unpack(file: IO[bytes], folder: Path, charge: Charge) -> None:
    """Into an empty folder. Nothing is written unless every name is harmless, and there is room for all."""
    try:
        with zipfile.ZipFile(file) as archive:
            places = _places(archive.infolist())
            folders = {parent for place in places.values() for parent in place.parents}
            charge(sum(max(member.file_size, LEAST_SIZE) for member in places) + LEAST_SIZE * len(folders))
            for member, place in places.items():
                (path := folder.joinpath(*place.parts)).parent.mkdir(parents=True, exist_ok=True)
                with archive.open(member) as content, path.open("xb") as copy:
                    shutil.copyfileobj(content, copy)  # It gives no more than the size that was declared.
    except ColonykitError:
        raise
    except Exception as error:  # A zip can fail in a dozen ways.
        cause = error.strerror if isinstance(error, OSError) and error.strerror else error
        raise ParameterError(f"the zip file cannot be unpacked: {cause}") from error


def _places(members: list[zipfile.ZipInfo]) -> dict[zipfile.ZipInfo, PurePosixPath]:
    """Where each file goes. One folder that holds them all is left out."""
    if len(members) > MOST_FILES:
        raise ParameterError(f"the zip file has over {MOST_FILES:,} files")
    places = {member: _place(member) for member in members if not member.is_dir()}
    places = {
        member: place
        for member, place in places.items()
        if place.parts[0] not in SYSTEM_FOLDERS and not place.name.lower().endswith(PASSING_ENDINGS)
    }
    tops = {place.parts[0] if len(place.parts) > 1 else "" for place in places.values()}
    if len(tops) == 1 and tops.isdisjoint(("", layout.KEPT, layout.IMAGES)):
        places = {member: PurePosixPath(*place.parts[1:]) for member, place in places.items()}
    if not places:
        raise ParameterError("the zip file is empty")
    for outer, *inner in (place.parts for place in places.values()):
        if inner[:1] == [layout.PRIVATE] and outer != layout.KEPT:
            raise ParameterError(f"the results lie in {outer}: zip that folder, with the images inside it")
    return places


def _place(member: zipfile.ZipInfo) -> PurePosixPath:
    place = PurePosixPath(member.filename.replace("\\", "/"))  # Some programs on Windows write those.
    is_reserved = os.name == "nt" and any(safe_name(part) != part.lstrip(".") for part in place.parts)
    if place.is_absolute() or ".." in place.parts or is_reserved or not 0 < len(place.parts) <= DEEPEST:
        raise ParameterError(
            f"the zip file names {member.filename!r:.200}, which is no place within a folder"
        )
    if stat.S_ISLNK(member.external_attr >> 16):
        raise ParameterError(f"the zip file holds the link {member.filename!r:.200}; it may hold only files")
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ParameterError("the zip file is packed by another method than deflate")  # Those have no bound.
    return place


class _Sink(io.RawIOBase):
    """It cannot seek, so a zip file is written straight through."""

    def __init__(self) -> None:
        self._chunks: list[bytes] = []

    def write(self, data: bytes) -> int:  # type: ignore[override]
        self._chunks.append(bytes(data))
        return len(data)

    def taken(self) -> bytes:
        chunks, self._chunks = self._chunks, []
        return b"".join(chunks)
