"""Files that look like colonykit's and are no part of the experiment, as Dropbox leaves after a conflict."""

import os
import re
from contextlib import suppress
from pathlib import Path

from colonykit_experiment import phrases
from colonykit_experiment.disk import layout
from colonykit_experiment.model.state import State
from colonykit_experiment.store.folder import Folder

# Bytes at the start of a file, within which it names its format.
HEAD = 100
# A file for `colonykit correct` has the format of corrections too, and may well lie in the folder.
OURS = re.compile(rb'"format": *"colonykit-(result|image-settings|(?P<corrections>corrections))"')
SET_ASIDE = re.compile(rf".+\.[0-9a-f]{{16}}{re.escape(layout.CORRECTIONS)}")


def stray_remarks(folder: Folder, state: State) -> list[str]:
    endings = (layout.RECORD, layout.SETTINGS, layout.CORRECTIONS)
    owned = {plate.name + ending for plate in state.present() for ending in endings}
    others = sorted(set(os.listdir(folder.path)) - owned)  # noqa: PTH208
    strays = [name for name in others if name.endswith(layout.RECORD) and _looks_ours(folder.path / name)]
    strays += [name for name in others if name != layout.SAVED and re.fullmatch(r"colonykit\W.*\.toml", name)]
    copies = (
        path.name for path in (folder.path / layout.KEPT).glob("*.sqlite") if path.name != layout.DATABASE
    )
    remarks = [
        f"warning: {folder.path / layout.KEPT / name} is a second history, as Dropbox leaves when two "
        "computers change the folder at once. Its changes are NOT used; to use them instead, "
        f"name it {layout.DATABASE}"
        for name in copies
    ]
    if strays:
        remarks.append(
            f"warning: not used, as no part of the experiment: {phrases.some(strays)}. Dropbox and the like "
            "leave such copies after a conflict; look at each, and delete it"
        )
    return remarks


def _looks_ours(path: Path) -> bool:
    with suppress(OSError), path.open("rb") as file:
        if (found := OURS.search(file.read(HEAD))) and found["corrections"]:
            return ".corrections" in path.name and not SET_ASIDE.fullmatch(path.name)
        return bool(found)
    return False
