"""Write files whole, also while another program holds one open, as Excel does on Windows.

The new version of a held file waits beside it as `.<name>.waiting`, until a run finds the file free. One
that is to be deleted has an empty `.<name>.unwanted` beside it until then.
"""

import errno
import os
import secrets
import sys
import time
from collections.abc import Mapping
from pathlib import Path

from colonykit.files.text import read_bytes

WAITING, UNWANTED = ".waiting", ".unwanted"
# Random bytes in the name of a file that is still being written.
DRAFT_BYTES = 6
# What replacing an open file gives: on Windows, and on a Windows share that is mounted elsewhere.
HELD = (errno.EACCES, errno.EPERM, errno.EBUSY)
# A virus scanner holds a new file for a moment. These are the seconds between tries to rename it.
PAUSES = (0.02, 0.1, 0.3, 0.6, 1.0)
# Characters in a path, unless Windows has been set to allow more.
LONGEST_WINDOWS_PATH = 259


def write_together(files: Mapping[Path, bytes], *, is_durable: bool = False) -> None:
    """Write all files or, if the disk is full, none. They take their names in the order given.

    Those that cannot be made again are durable: they reach the disk first, and so outlast a power cut.
    """
    drafts = {path: path.with_name(f".{secrets.token_hex(DRAFT_BYTES)}.part") for path in files}
    try:
        for path, draft in drafts.items():
            try:
                draft.write_bytes(files[path])
                if is_durable:
                    with draft.open("r+b") as file:
                        os.fsync(file.fileno())
            except OSError as error:
                raise _failure(error, path) from error
        for path, draft in drafts.items():
            _beside(path, UNWANTED).unlink(missing_ok=True)
            if _waiting(path).exists():
                _rename(draft, _waiting(path))
                _put_in_place(_waiting(path), path)
            elif not _put_in_place(draft, path):
                _rename(draft, _waiting(path))
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)


def latest(path: Path) -> Path:
    """The file that has what was last written to `path`."""
    return _waiting(path) if _waiting(path).exists() else path


def read_latest(path: Path) -> bytes | None:
    """What was last written to `path`; None if there is no such file, or it waits to be deleted."""
    file = latest(path)
    return read_bytes(file) if file.exists() and not _beside(path, UNWANTED).exists() else None


def drop_drafts(directory: Path) -> None:
    """Delete what a killed run had begun to write. Nobody else may be writing there."""
    for draft in directory.glob(f".{'[0-9a-f]' * 2 * DRAFT_BYTES}.part"):
        draft.unlink(missing_ok=True)


def write_waiting(directory: Path) -> list[Path]:
    """Do the writing and deleting that had to wait; return the files that are still held."""
    unwanted = [path for path in _marked(directory, UNWANTED) if not discard(path)]
    return unwanted + [
        path for path in _marked(directory, WAITING) if not _put_in_place(_waiting(path), path)
    ]


def delete(path: Path) -> None:
    """Delete a file, and any version of it that waits."""
    _waiting(path).unlink(missing_ok=True)
    path.unlink(missing_ok=True)


def discard(path: Path) -> bool:
    """Delete a file: now or, if it is held, once it is free. Return whether it is gone."""
    try:
        delete(path)
    except OSError as error:
        if error.errno not in HELD:
            raise
        _beside(path, UNWANTED).touch()
        return False
    _beside(path, UNWANTED).unlink(missing_ok=True)
    return True


def _beside(path: Path, ending: str) -> Path:
    return path.with_name(f".{path.name}{ending}")


def _waiting(path: Path) -> Path:
    return _beside(path, WAITING)


def _marked(directory: Path, ending: str) -> list[Path]:
    """The files that have one with that ending beside them."""
    return sorted(directory / file.name[1:].removesuffix(ending) for file in directory.glob(f".?*{ending}"))


def _put_in_place(new: Path, path: Path) -> bool:
    """False if the file is held."""
    try:
        if path.is_file():
            new.replace(path)
        else:
            _rename(new, path)
    except OSError as error:
        if error.errno in HELD and path.is_file():
            return False
        new.unlink(missing_ok=True)
        raise _failure(error, path) from error
    return True


def _rename(new: Path, path: Path) -> None:
    for pause in PAUSES:
        try:
            new.replace(path)
            return
        except PermissionError:
            time.sleep(pause)
    new.replace(path)


def _failure(error: OSError, path: Path) -> OSError:
    """Under the name of the file and not of its draft. Windows says of a long path that it does not exist."""
    length = max(len(str(each.absolute())) for each in (path, Path(error.filename or path)))
    cause = error.strerror
    if sys.platform == "win32" and error.errno == errno.ENOENT and length > LONGEST_WINDOWS_PATH:
        cause = "the path is too long for Windows; choose a shorter folder, or turn on long paths in Windows"
    return OSError(error.errno, cause, os.fspath(path))
