"""What a person changed in the report, and the file that holds it."""

import json
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import cv2

from colonykit.errors import ParameterError
from colonykit.files.text import read_text
from colonykit.result import Region, Result

FORMAT, FORMAT_VERSION = "colonykit-corrections", 1
KINDS = ("remove", "restore", "add")
Edits = dict[str, list[Any]]  # a list for each of KINDS


@dataclass(frozen=True)
class Corrections:
    """All changes to the automatic result of one image."""

    name: str
    input_sha256: str
    run: str
    remove: list[int]  # ids of colonies
    restore: list[int]  # indexes of rejected objects
    add: list[list[float]]  # x, y and radius
    undo: Edits | None = None  # earlier edits that are taken back; None if the file does not say

    def edits(self) -> Edits:
        return {"remove": self.remove, "restore": self.restore, "add": self.add}

    def to_file(self) -> bytes:
        plate = {"name": self.name, "input_sha256": self.input_sha256, "run": self.run, **self.edits()}
        return json.dumps({"format": FORMAT, "format_version": FORMAT_VERSION, "plates": [plate]}).encode()

    def check(self, result: Result) -> None:
        countable = [region for region in result.regions if region.count is not None]
        problems = [
            *(f"there is no colony {k} to remove" for k in self.remove if not 1 <= k <= len(result.colonies)),
            *(
                f"there is no rejected object {k} to restore"
                for k in self.restore
                if not 0 <= k < len(result.rejected)
            ),
            *(
                f"the added colony at ({x:g}, {y:g}) is in no countable region, or has no likely size"
                for x, y, radius in self.add
                if not (
                    0 < radius < max(result.width, result.height)
                    and 0 <= round(x) < result.width
                    and 0 <= round(y) < result.height
                )
                or not any(depth_in(region, x, y) > -radius for region in countable)
            ),
        ]
        if problems:
            raise ParameterError(f"{self.name}: {problems[0]}")


def read_corrections(path: Path) -> list[Corrections]:
    text = read_text(path)
    try:
        file = json.loads(text)
        if file["format"] != FORMAT:
            raise ValueError(f"its format is {file['format']!r}")
        if int(file["format_version"]) > FORMAT_VERSION:
            raise ValueError(f"format_version {file['format_version']} needs a newer colonykit")
        return [_parsed(plate) for plate in file["plates"]]
    except (KeyError, TypeError, ValueError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else error
        raise ParameterError(f"{path} is not a corrections file that can be read: {cause}") from error


def _parsed(plate: dict[str, Any]) -> Corrections:
    name, digest, run = (str(plate[key]) for key in ("name", "input_sha256", "run"))
    undo = _edits(plate["undo"]) if "undo" in plate else None
    return Corrections(name, digest, run, **_edits(plate), undo=undo)


def _edits(lists: dict[str, Any]) -> Edits:
    if not all(type(number) is int for number in lists["remove"] + lists["restore"]):
        raise ValueError("remove and restore hold whole numbers")
    add = [[float(x), float(y), float(radius)] for x, y, radius in lists["add"]]
    if not all(math.isfinite(value) for disc in add for value in disc):
        raise ValueError("an added colony has no finite position")
    return {"remove": sorted(set(lists["remove"])), "restore": sorted(set(lists["restore"])), "add": add}


def depth_in(region: Region, x: float, y: float) -> float:
    return cv2.pointPolygonTest(region.outline, (x, y), True)
