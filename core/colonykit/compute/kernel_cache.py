"""Numba keeps compiled kernels beside the source, or else in the user's cache. Where neither can be
written, as for a service account without a home, every start would compile them anew."""

import os
import tempfile
from contextlib import suppress
from pathlib import Path


def ensure_writable() -> None:
    user_cache = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))  # noqa: PTH111
    if (
        os.name != "posix"
        or "NUMBA_CACHE_DIR" in os.environ
        or any(map(_is_writable, (Path(__file__).parents[1], user_cache)))
    ):
        return
    with suppress(OSError):  # The kernels then do without a cache.
        os.environ["NUMBA_CACHE_DIR"] = _private_folder()


def _private_folder() -> str:
    folder = Path(tempfile.gettempdir()) / f"colonykit-kernels-{os.getuid()}"
    folder.mkdir(0o700, exist_ok=True)
    # Kernels are code, so a folder that somebody else has put there is not used.
    is_private = folder.lstat().st_uid == os.getuid() and not folder.lstat().st_mode & 0o077
    return str(folder) if is_private else tempfile.mkdtemp()


def _is_writable(folder: Path) -> bool:
    return os.access(next(path for path in (folder, *folder.parents) if os.access(path, os.F_OK)), os.W_OK)
