"""Put an image that was dropped on the page into the experiment's folder."""

import itertools
import os
from pathlib import Path

from colonykit.errors import ParameterError
from colonykit.images.formats import HEAD, file_format, format_by_name
from colonykit_experiment.disk import layout
from colonykit_experiment.disk.file_names import safe_name
from colonykit_experiment.disk.originals import digest


def settle(root: Path, draft: Path, offered_name: str) -> Path:
    """Move an image to its place, and return that. It replaces no other file, and a twin is kept once."""
    try:
        last_part = offered_name.replace("\\", "/").rpartition("/")[2]
        name = Path(safe_name(last_part.rstrip(". ")))  # Windows would drop those from the file's name.
        with draft.open("r+b") as file:
            os.fsync(file.fileno())  # Its sender may now delete the only other copy.
            if not (file_format(file.read(HEAD)) or format_by_name(name.name)):
                raise ParameterError("it is not an image")
        images = root / layout.IMAGES
        if images.is_symlink():
            raise ParameterError(f"{images} is a link, which may lead out of the experiment")
        images.mkdir(exist_ok=True)
        others = (f"{name.stem} ({number}){name.suffix}" for number in itertools.count(2))
        for path in (images / each for each in itertools.chain([name.name], others)):
            if not (path.exists() or path.is_symlink()):
                return draft.replace(path)
            if not path.is_symlink() and digest(path) == digest(draft):
                return path
        raise AssertionError("the names have no end")
    finally:
        draft.unlink(missing_ok=True)
