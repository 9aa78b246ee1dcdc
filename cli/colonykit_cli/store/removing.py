"""Take an image out of a folder of results. The image's own file is never touched."""

from collections.abc import Sequence
from pathlib import Path

from colonykit.files.text import read_text
from colonykit_cli.counting.inputs import Input
from colonykit_cli.store import layout
from colonykit_cli.store.documents import opened, reading, to_json
from colonykit_cli.store.folder import Folder, Record
from colonykit_cli.store.originals import digest, is_named_as, places_of
from colonykit_cli.store.replacing import discard, write_together

# The list of removed images, without which the next search of their folder would bring them back.
REMOVED, FORMAT, FORMAT_VERSION = "removed.json", "colonykit-removed", 1
NOTED = ("image", "source", "relative_source", "page", "input_sha256")


def remove(folder: Folder, record: Record) -> None:
    """Call it in a turn, and write the overview afterwards."""
    _write(folder, [*removed(folder), {key: record.get(key) for key in NOTED}])
    with folder.editing():
        delete_files(folder, record["name"])


def delete_files(folder: Folder, name: str) -> None:
    """Call it in a turn, while `folder.editing()`."""
    for ending in layout.ENDINGS:
        discard(folder.file(name, ending))
    for ending in layout.PRIVATE_ENDINGS:
        discard(folder.private(name, ending))
    folder.forget(name)


def removed(folder: Folder) -> list[Record]:
    def read(file: Path) -> list[Record]:
        with reading(file):
            return opened(read_text(file), FORMAT, FORMAT_VERSION)["images"]

    return folder.cached(folder.private(REMOVED, ""), read) or []


def is_removed(item: Input, folder: Folder) -> bool:
    return any(_is_of(note, item, folder) for note in removed(folder))


def admit(folder: Folder, inputs: Sequence[Input]) -> None:
    """Strike images off the list, since they are being counted again."""
    notes = removed(folder)
    others = [note for note in notes if not any(_is_of(note, item, folder) for item in inputs)]
    if others != notes:
        _write(folder, others)


def _is_of(note: Record, item: Input, folder: Folder) -> bool:
    if note["page"] != item.page or not is_named_as(note, item.path):
        return False
    is_same = note["input_sha256"] == digest(item.path)
    return item.path in places_of(note, folder) and (is_same or note["input_sha256"] is None)


def _write(folder: Folder, notes: list[Record]) -> None:
    document = {"format": FORMAT, "format_version": FORMAT_VERSION, "images": notes}
    write_together({folder.private(REMOVED, ""): to_json(document)})
