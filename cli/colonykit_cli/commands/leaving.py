"""`colonykit leave-out` and `colonykit remove`."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from colonykit.errors import ParameterError
from colonykit.files.options import suggestion
from colonykit_cli import terminal
from colonykit_cli.commands.sharing import results_in, turn, wait_for_held
from colonykit_cli.counting.inputs import matching
from colonykit_cli.outputs.overview import write_overview
from colonykit_cli.store.folder import Folder, Record
from colonykit_cli.store.removing import remove


def leave_out(images: Sequence[str], out: Path, *, undo: bool) -> int:
    def mark(folder: Folder, record: Record) -> None:
        with folder.editing():
            folder.keep_settings(record["name"], replace(folder.settings(record["name"]), left_out=not undo))

    return _for_each(images, out, mark, "Took in" if undo else "Left out")


def remove_images(images: Sequence[str], out: Path) -> int:
    return _for_each(images, out, remove, "Removed")


def _for_each(images: Sequence[str], out: Path, change: Callable[[Folder, Record], None], verb: str) -> int:
    folder = results_in(out)
    with turn(folder):
        by_image = {record["image"]: record for record in folder.records()}
        for image in {_find(written, by_image): None for written in images}:
            change(folder, by_image[image])
            terminal.tell(f"{verb} {image}")
        for remark in write_overview(folder):
            terminal.tell(remark)
    return int(not wait_for_held(folder))


def _find(written: str, by_image: dict[str, Record]) -> str:
    found = matching(written, by_image)
    if len(found) > 1:
        raise ParameterError(f"{written!r} could be {' or '.join(found)}")
    if not found:
        raise ParameterError(f"there is no image {written!r} in the results{suggestion(written, by_image)}")
    return found[0]
