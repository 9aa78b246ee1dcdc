"""Write files whole, also while another program holds one open, as Excel does on Windows.

The new version of a held file waits beside it as `.<name>.waiting`, until a run finds the file free.
"""

import errno
import os
import secrets
from collections.abc import Mapping
from pathlib import Path

WAITING = ".waiting"
# What replacing an open file gives: on Windows, and on a Windows share that is mounted elsewhere.
HELD = (errno.EACCES, errno.EPERM, errno.EBUSY)


def write_together(files: Mapping[Path, bytes]) -> None:
    """Write all files or, if the disk is full, none. They take their names in the order given."""
    drafts = {path: path.with_name(f".{secrets.token_hex(6)}.part") for path in files}
    try:
        for path, draft in drafts.items():
            try:
                draft.write_bytes(files[path])
            except OSError as error:
                raise OSError(error.errno, error.strerror, os.fspath(path)) from error
        for path, draft in drafts.items():
            if _waiting(path).exists():
                draft.replace(_waiting(path))
                _put_in_place(_waiting(path), path)
            elif not _put_in_place(draft, path):
                draft.replace(_waiting(path))
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)


def latest(path: Path) -> Path:
    """The file that has what was last written to `path`."""
    return _waiting(path) if _waiting(path).exists() else path


def write_waiting(directory: Path) -> list[Path]:
    """Put each waiting version in its place; return the files that are still held."""
    names = sorted(file.name[1:].removesuffix(WAITING) for file in directory.glob(f".?*{WAITING}"))
    paths = [directory / name for name in names]
    return [path for path in paths if not _put_in_place(_waiting(path), path)]


def delete(path: Path) -> None:
    """Delete a file, and any version of it that waits."""
    _waiting(path).unlink(missing_ok=True)
    path.unlink(missing_ok=True)


def _waiting(path: Path) -> Path:
    return path.with_name(f".{path.name}{WAITING}")


def _put_in_place(new: Path, path: Path) -> bool:
    """False if the file is held."""
    try:
        new.replace(path)
    except OSError as error:
        if error.errno in HELD and path.is_file():
            return False
        new.unlink(missing_ok=True)
        raise OSError(error.errno, error.strerror, os.fspath(path)) from error
    return True
