"""Edits, which are places on an image and so outlast a count; and the file that holds them."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

from colonykit.files.text import read_text
from colonykit.result import Colony, Region, Rejected
from colonykit_experiment.disk.documents import opened, pixels, reading, refuse_other_keys, to_json

FORMAT, FORMAT_VERSION = "colonykit-corrections", 3
# A file that names no class is written as version 2, which release 0.2.0 reads.
VERSION_WITHOUT_CLASSES = 2
KINDS = ("remove", "restore", "add", "count", "class")
LONGEST_CLASS = 40  # letters
# More colonies than anybody counts by eye.
MOST_TYPED = 1_000_000
# Version 1 has ids of colonies to `remove`, indexes of rejected objects to `restore`, and discs to `add`.
Ids = dict[str, list[Any]]


class Place(NamedTuple):
    """A disc on the image, in pixels."""

    x: float
    y: float
    radius: float


@dataclass(frozen=True)
class Edit:
    """Two edits are the same if they do the same at the same spot."""

    kind: str
    x: float
    y: float
    radius: float = field(compare=False)
    count: int | None = None  # of kind `count`: what was typed for the region here; None for uncountable
    splits: Place | None = field(default=None, compare=False)  # of kind `add`: the colony that it lies on
    beside: int | None = field(default=None, compare=False)  # of kind `add`: colonies in its `zone` back then
    name: str | None = None  # of kind `class`: the class of the colony here
    id: int | None = field(default=None, compare=False)  # in a series: that of its colony; it is not stored

    @property
    def place(self) -> Place:
        return Place(self.x, self.y, self.radius)

    @property
    def zone(self) -> Place:
        """Where a later count would show an added colony, if it found it by itself."""
        return self.splits or self.place

    def __str__(self) -> str:
        typed = "uncountable" if self.count is None else self.count
        what = {"count": f"count {typed}", "class": f"class {self.name}"}.get(self.kind, self.kind)
        return f"{what} at ({self.x:g}, {self.y:g})"

    def to_document(self) -> dict[str, Any]:
        document = {"kind": self.kind, **self.place._asdict()}
        if self.kind == "count":
            return document | {"count": self.count}
        extras = {"splits": self.splits and list(self.splits), "beside": self.beside, "name": self.name}
        return document | {key: value for key, value in extras.items() if value is not None}


@dataclass(frozen=True)
class Corrections:
    """The edits of one image."""

    name: str
    input_sha256: str
    run: str | None  # the result that they were made on, if the file says
    edits: tuple[Edit, ...]
    undo: tuple[Edit, ...] | None = None  # earlier edits that are taken back; None if the file does not say
    times: Mapping[Edit, datetime] = field(default_factory=dict)  # when those were made that a report added

    def to_file(self) -> bytes:
        edits = [edit.to_document() for edit in self.edits]
        plate = {"name": self.name, "input_sha256": self.input_sha256, "edits": edits}
        version = FORMAT_VERSION if any(edit.name for edit in self.edits) else VERSION_WITHOUT_CLASSES
        return to_json({"format": FORMAT, "format_version": version, "plates": [plate]})


@dataclass(frozen=True)
class CorrectionsById:
    """The same in version 1, which has a meaning only beside the result of its `run`."""

    name: str
    input_sha256: str
    run: str
    edits: Ids
    undo: Ids | None


def place_of(found: Colony | Rejected) -> Place:
    return Place(round(found.x, 1), round(found.y, 1), round(math.sqrt(found.area_px / math.pi), 1))


def place_of_region(region: Region) -> Place:
    """The middle of its box, and half of the box's mean side."""
    low, high = region.outline.min(axis=0), region.outline.max(axis=0)
    x, y = ((low + high) / 2).tolist()
    return Place(x, y, float((high - low).mean() / 2))


def read_corrections(path: Path) -> list[Corrections | CorrectionsById]:
    text = read_text(path)
    with reading(f"the corrections file {path}"):
        file = opened(text, FORMAT, FORMAT_VERSION)
        return [(_by_id if int(file["format_version"]) == 1 else _by_place)(each) for each in file["plates"]]


def parse_edits(documents: Iterable[dict[str, Any]]) -> tuple[Edit, ...]:
    return tuple(dict.fromkeys(map(parse_edit, documents)))


def parse_edit(document: dict[str, Any]) -> Edit:
    refuse_other_keys(document, "kind", "x", "y", "radius", "count", "splits", "beside", "name")
    kind, beside, splits = document["kind"], document.get("beside"), document.get("splits")
    if kind not in KINDS:
        raise ValueError(f"an edit is one of {', '.join(KINDS)}, not {kind!r}")
    x, y, radius = (pixels(document[key]) for key in Place._fields)
    if radius <= 0:
        raise ValueError(f"the edit at ({x:g}, {y:g}) has no size")
    count = document["count"] if kind == "count" else None
    for number in (count, beside):
        if number is not None and not (type(number) is int and 0 <= number <= MOST_TYPED):
            raise ValueError(f"a count is a whole number from 0 to {MOST_TYPED:,}, not {number!r}")
    if kind != "class" and document.get("name") is not None:
        raise ValueError(f"the edit at ({x:g}, {y:g}) has a name, so its kind must be class")
    name = class_name(document["name"]) if kind == "class" else None
    return Edit(kind, x, y, radius, count, Place(*map(pixels, splits)) if splits else None, beside, name)


def plain_class(written: str) -> str:
    """In lower case, so that Blue and blue are one class."""
    return " ".join(written.lower().split())


def class_name(written: str) -> str:
    name = plain_class(written) if isinstance(written, str) else ""
    if not (0 < len(name) <= LONGEST_CLASS and name.isprintable()):
        raise ValueError(f"the name of a class is text of 1 to {LONGEST_CLASS} letters, not {written!r}")
    return name


def _by_place(plate: dict[str, Any]) -> Corrections:
    undo = parse_edits(plate.get("undo", ()))
    name, digest = str(plate["name"]), str(plate["input_sha256"])
    dated = zip(map(parse_edit, plate["edits"]), plate.get("times", ()), strict=False)
    times = {edit: datetime.fromisoformat(time).astimezone() for edit, time in dated if time}
    return Corrections(name, digest, plate.get("run"), parse_edits(plate["edits"]), undo, times)


def _by_id(plate: dict[str, Any]) -> CorrectionsById:
    name, digest, run = (str(plate[key]) for key in ("name", "input_sha256", "run"))
    return CorrectionsById(name, digest, run, _ids(plate), _ids(plate["undo"]) if "undo" in plate else None)


def _ids(lists: dict[str, Any]) -> Ids:
    if not all(type(number) is int for number in lists["remove"] + lists["restore"]):
        raise ValueError("remove and restore hold whole numbers")
    add = [Place(pixels(x), pixels(y), pixels(radius)) for x, y, radius in lists["add"]]
    return {"remove": sorted(set(lists["remove"])), "restore": sorted(set(lists["restore"])), "add": add}
