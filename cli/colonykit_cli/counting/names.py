"""Give each image a name in the folder that no other has, on any file system."""

import itertools
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import PurePosixPath

from colonykit_cli.counting.inputs import Input
from colonykit_cli.store import layout
from colonykit_cli.store.folder import Folder, Record
from colonykit_cli.store.originals import (
    digest,
    file_name_of,
    find_original,
    is_named_as,
    places_of,
    printable,
    whereabouts,
)
from colonykit_cli.store.removing import admit
from colonykit_cli.store.renaming import rename

# File systems take 255 bytes, and the endings need some.
LONGEST_NAME = 200
# Windows takes a file of such a name for a device, whatever its ending. "con" is a usual name for a control.
DEVICE = re.compile(r"^(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[0-9¹²³])(?= *(\.|$))", re.IGNORECASE)


@dataclass(frozen=True)
class Entry:
    """An image, and what it is called in the results."""

    source: Input
    name: str  # the start of its files' names
    image: str  # in the summary
    renamed: Record | None = None  # its record, if that is still under the name of before


def name_inputs(inputs: Sequence[Input], folder: Folder) -> list[Entry]:
    """An image keeps its name in the folder. A new or renamed one takes its stem, or as much more as sets it
    apart."""
    records, known = folder.records(), _known(inputs, folder)
    renamed = {item: record for item, record in known.items() if not is_named_as(record, item.path)}
    new = [item for item in inputs if item not in known or item in renamed]
    taken_images = {_key(record["image"]) for record in records}
    taken_images -= {_key(record["image"]) for record in renamed.values()}
    names = _unique(new, [_names(item) for item in new], {_key(record["name"]) for record in records}, folder)
    images = _unique(new, [_images(item) for item in new], taken_images, None)
    for item in known.keys() - renamed.keys():
        names[item], images[item] = known[item]["name"], known[item]["image"]
    return [Entry(item, names[item], images[item], renamed.get(item)) for item in inputs]


def enrol(inputs: Sequence[Input], folder: Folder) -> list[Entry]:
    """Name the inputs, and bring the folder into line with those names. Call it in a turn."""
    admit(folder, inputs)
    entries = name_inputs(inputs, folder)
    for entry in entries:
        if entry.renamed:
            changes = {"name": entry.name, "image": entry.image, **whereabouts(entry.source.path, folder)}
            rename(folder, entry.renamed, changes)
    return entries


def _known(inputs: Sequence[Input], folder: Folder) -> dict[Input, Record]:
    """The record of each input that has one: by its place and content, else its content, else its place."""
    by_place: dict[tuple[str, int | None], list[Record]] = {}
    by_content: dict[tuple[str | None, int | None], list[Record]] = {}
    for record in folder.records():
        for path in places_of(record, folder):
            by_place.setdefault((str(path), record["page"]), []).append(record)
        by_content.setdefault((record.get("input_sha256", ""), record["page"]), []).append(record)

    def in_its_place(item: Input) -> list[Record]:
        return by_place.get((printable(str(item.path)), item.page), [])

    def unchanged(item: Input) -> list[Record]:
        return [record for record in in_its_place(item) if record.get("input_sha256") == digest(item.path)]

    def alike(item: Input) -> list[Record]:
        return by_content.get((digest(item.path), item.page), [])

    def copied(item: Input) -> list[Record]:
        return [record for record in alike(item) if record["image"] == _images(item)[0]]

    def moved(item: Input) -> list[Record]:
        namesakes = [record for record in alike(item) if is_named_as(record, item.path)]
        return [record for record in namesakes if not find_original(record, folder)]

    def renamed(item: Input) -> list[Record]:
        lost = [record for record in alike(item) if not find_original(record, folder)]
        beside = {record["name"]: item.path.parent / file_name_of(record) for record in lost}
        return [record for record in lost if digest(beside[record["name"]]) != record["input_sha256"]]

    known: dict[Input, Record] = {}
    claimed: set[str] = set()
    for candidates in (unchanged, copied, moved, renamed, in_its_place) if by_place else ():
        for item in (item for item in inputs if item not in known):
            if found := next((each for each in candidates(item) if each["name"] not in claimed), None):
                known[item] = found
                claimed.add(found["name"])
    return known


def _unique(
    items: list[Input], options: list[list[str]], taken: set[str], folder: Folder | None
) -> dict[Input, str]:
    wanted = Counter(key for own in options for key in {_key(option) for option in own})
    chosen = {}
    for item, own in zip(items, options, strict=True):
        numbered: Iterator[str] = (f"{own[0]}-{number}" for number in itertools.count(2))
        candidates = itertools.chain(
            (option for option in own if wanted[_key(option)] == 1), own[:1], numbered
        )
        chosen[item] = next(
            name
            for name in candidates
            if _key(name) not in taken and not (folder and _is_foreign(name, folder))
        )
        taken.add(_key(chosen[item]))
    return chosen


def _names(item: Input) -> list[str]:
    page = f".p{item.page:03}" if item.page else ""
    parts = item.path.parts[1:]
    starts = ["".join(f"{part}-" for part in parts[-1 - depth : -1]) for depth in range(min(len(parts), 4))]
    names = [start + end for start in starts for end in (item.path.stem, item.path.name)]
    return [safe_name(name) + page for name in names]


def safe_name(name: str) -> str:
    """A name that every file system takes, and that is not hidden."""
    safe = re.sub(r'[\\/:*?"<>|\x00-\x1f]', "_", printable(name))
    safe = safe.encode()[-LONGEST_NAME:].decode(errors="ignore").lstrip(".") or "_"
    return DEVICE.sub(r"\1_", safe)


def _images(item: Input) -> list[str]:
    page, parts = f"#{item.page}" if item.page else "", item.path.parts[1:]
    return [
        printable(f"{PurePosixPath(*parts[-depth:])}{page}")
        for depth in range(len(item.shown.parts), len(parts) + 1)
    ]


def _key(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def _is_foreign(name: str, folder: Folder) -> bool:
    """Whether the name's files would overwrite what is not ours, such as annotations beside the images."""
    if f"{name.casefold()}{layout.RECORD}".endswith((layout.CORRECTIONS, layout.SETTINGS)):
        return True
    return not folder.private(name, layout.AUTOMATIC).exists() and any(
        folder.file(name, end).exists() for end in layout.ENDINGS
    )
