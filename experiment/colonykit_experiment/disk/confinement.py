"""An experiment on a shared server may use no file outside its own folder, whatever its history says.

The sign of that lies beside the folder, where no upload reaches, and holds for every process that opens it.
"""

import os
from functools import lru_cache
from pathlib import Path

SIGN = "confined"


def confine(root: Path) -> None:
    root.with_name(f"{root.name}.{SIGN}").touch()
    _is_confined.cache_clear()


def may_use(root: Path, path: Path) -> bool:
    return not _is_confined(root) or Path(os.path.realpath(path)).is_relative_to(os.path.realpath(root))


@lru_cache(maxsize=4096)
def _is_confined(root: Path) -> bool:
    return Path(f"{os.path.realpath(root)}.{SIGN}").exists()
