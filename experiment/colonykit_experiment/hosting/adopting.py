"""Check a folder of results that somebody has uploaded, before a server works on it."""

from pathlib import Path

from colonykit_experiment import phrases
from colonykit_experiment.actions.precedence import Precedence
from colonykit_experiment.actions.settings import settings_of
from colonykit_experiment.store.folder import Folder


def adopt(path: Path, person: str) -> list[str]:
    """Raise unless it opens, and can be counted with what it holds. Return what there is to remark."""
    remarks: list[str] = []
    folder = Folder(path, person, remarks.append)
    if folder.database.path.exists():
        folder.database.check_form()
    folder.take_in_edits()
    state = folder.state()
    precedence = Precedence(folder.archive, settings_of(state), {})
    for plate in state.present():
        precedence.order(plate)
    if missing := [
        plate.image for plate in state.present() if plate.count and not plate.original(folder.root)
    ]:
        remarks.append(
            f"warning: the zip file lacks the picture of {phrases.some(missing)}. Its results are there; "
            "add the picture to count it again, or to add colonies"
        )
    return remarks
