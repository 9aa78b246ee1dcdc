"""Give each image a name in the folder that no other has, on any file system."""

import itertools
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from colonykit.errors import ImageError
from colonykit.images.sources import file_sha256
from colonykit_cli.counting.inputs import Input
from colonykit_cli.store import layout
from colonykit_cli.store.folder import Folder, Record

# File systems take 255 bytes, and the endings need some.
LONGEST_NAME = 200


@dataclass(frozen=True)
class Entry:
    """An image, and what it is called in the results."""

    source: Input
    name: str  # the start of its files' names
    image: str  # in the summary


def name_inputs(inputs: Sequence[Input], folder: Folder) -> list[Entry]:
    """An image keeps its name in the folder. A new one takes its stem, or as much more as sets it apart."""
    records = folder.records()
    by_source = {(record["source"], record["page"]): record for record in records}
    by_file: dict[tuple[str, int | None], list[Record]] = {}
    for record in records:
        by_file.setdefault((Path(record["source"]).name, record["page"]), []).append(record)
    known = {item: by_source.get((printable(str(item.path)), item.page)) for item in inputs}
    claimed = {record["name"] for record in known.values() if record}
    for item in inputs:
        if not known[item]:
            namesakes = [
                record
                for record in by_file.get((item.path.name, item.page), [])
                if record["name"] not in claimed
            ]
            if moved := _moved(item, namesakes):
                known[item] = moved
                claimed.add(moved["name"])

    new = [item for item in inputs if not known[item]]
    names = _unique(new, [_names(item) for item in new], {_key(record["name"]) for record in records}, folder)
    images = _unique(
        new, [_images(item) for item in new], {_key(record["image"]) for record in records}, None
    )
    names |= {item: record["name"] for item, record in known.items() if record}
    images |= {item: record["image"] for item, record in known.items() if record}
    return [Entry(item, names[item], images[item]) for item in inputs]


def printable(text: str) -> str:
    """A name that is not valid Unicode, with its stray bytes spelt out."""
    return text.encode(errors="surrogateescape").decode(errors="backslashreplace")


def _moved(item: Input, namesakes: list[Record]) -> Record | None:
    """The record of this very file from before its folder moved."""
    gone = [record for record in namesakes if not Path(record["source"]).exists()]
    try:
        digest = file_sha256(item.path) if gone else None
    except ImageError:
        return None
    return next((record for record in gone if record.get("input_sha256") == digest), None)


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
    safe = [re.sub(r'[\\/:*?"<>|\x00-\x1f]', "_", printable(name)).lstrip(".") or "_" for name in names]
    return [name.encode()[-LONGEST_NAME:].decode(errors="ignore") + page for name in safe]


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
    if name.casefold().endswith(".corrections"):
        return True
    return not folder.private(name, layout.AUTOMATIC).exists() and any(
        folder.file(name, end).exists() for end in layout.ENDINGS
    )
