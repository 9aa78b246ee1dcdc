"""What a person changed in the report: the file that holds it, and the result that follows."""

import json
import math
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from colonykit import runs
from colonykit.errors import ParameterError
from colonykit.result import Colony, Region, Result
from colonykit.sources import Buffer
from colonykit.text import read_text

FORMAT, FORMAT_VERSION = "colonykit-corrections", 1


@dataclass(frozen=True)
class Corrections:
    """All changes to the automatic result of one image."""

    name: str
    input_sha256: str
    run: str
    remove: list[int]  # ids of colonies
    restore: list[int]  # indexes of rejected objects
    add: list[list[float]]  # x, y and radius

    def edits(self) -> dict[str, Any]:
        return {"remove": self.remove, "restore": self.restore, "add": self.add}

    def to_file(self) -> bytes:
        return json.dumps(
            {"format": FORMAT, "format_version": FORMAT_VERSION, "plates": [asdict(self)]}
        ).encode()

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
                or not any(_depth_in(region, x, y) > -radius for region in countable)
            ),
        ]
        if problems:
            raise ParameterError(f"{self.name}: {problems[0]}")


def read_corrections(path: Path) -> list[Corrections]:
    try:
        file = json.loads(read_text(path))
        if file["format"] != FORMAT:
            raise ValueError(f"its format is {file['format']!r}")
        if file["format_version"] > FORMAT_VERSION:
            raise ValueError(f"format_version {file['format_version']} needs a newer colonykit")
        return [_parsed(plate) for plate in file["plates"]]
    except OSError as error:
        raise ParameterError(f"{path}: {error.strerror}") from error
    except (KeyError, TypeError, ValueError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else error
        raise ParameterError(f"{path} is not a corrections file that can be read: {cause}") from error


def _parsed(plate: dict[str, Any]) -> Corrections:
    if not all(type(number) is int for number in plate["remove"] + plate["restore"]):
        raise ValueError("remove and restore hold whole numbers")
    add = [[float(x), float(y), float(radius)] for x, y, radius in plate["add"]]
    if not all(math.isfinite(value) for disc in add for value in disc):
        raise ValueError("an added colony has no finite position")
    name, digest, run = (str(plate[key]) for key in ("name", "input_sha256", "run"))
    return Corrections(name, digest, run, sorted(set(plate["remove"])), sorted(set(plate["restore"])), add)


def apply(
    corrections: Corrections, automatic: Result, data: Buffer, page: int | None
) -> tuple[Result, dict[int, str]]:
    """The corrected result, and the origin of each new id. Colonies keep their ids; new ones follow."""
    from colonykit import features

    removed, restored = set(corrections.remove), set(corrections.restore)
    kept = {colony.id: colony for colony in automatic.colonies if colony.id not in removed}
    labels = automatic.labels.astype(np.int32)
    labels[np.isin(labels, corrections.remove)] = 0
    origins: dict[int, str] = {}
    first = len(automatic.colonies) + 1
    centres = {colony.id: complex(colony.x, colony.y) for colony in kept.values()}
    seeds = [
        (each.x, each.y, each.outline, "restored")
        for each in (automatic.rejected[k] for k in corrections.restore)
    ]
    seeds += [
        (x, y, cv2.ellipse2Poly((round(x), round(y)), (round(r), round(r)), 0, 0, 360, 6), "added")
        for x, y, r in corrections.add
    ]
    for number, (x, y, outline, origin) in enumerate(seeds, start=first):
        _paint(labels, outline, number, complex(x, y), centres)
        centres[number], origins[number] = complex(x, y), origin

    table = runs.encode(labels)
    colonies = _measured(table, kept, origins, automatic, data, page)
    if lost := (set(kept) | set(origins)) - {colony.id for colony in colonies}:
        raise ParameterError(
            f"{corrections.name}: an added colony hides colony {min(lost)}, or lies on its very centre"
        )
    regions = tuple(
        features.with_colonies(
            _with_growth(region, automatic.colonies, colonies), colonies, automatic.mm_per_pixel
        )
        for region in automatic.regions
    )
    rejected = tuple(each for k, each in enumerate(automatic.rejected) if k not in restored)
    return replace(automatic, colonies=colonies, regions=regions, rejected=rejected, runs=table), origins


def _paint(
    labels: np.ndarray, outline: np.ndarray, number: int, centre: complex, centres: dict[int, complex]
) -> None:
    """Fill an outline. Of another colony it takes what is nearer to its own centre, which splits a pair."""
    (left, top), (right, bottom) = np.maximum(outline.min(axis=0), 0), outline.max(axis=0) + 1
    window = labels[top:bottom, left:right]
    y, x = np.nonzero(
        cv2.fillPoly(np.zeros(window.shape, np.uint8), [(outline - (left, top)).astype(np.int32)], 1)
    )
    points = x + left + 1j * (y + top)
    theirs = np.array([centres.get(label, np.inf) for label in window[y, x].tolist()])
    is_nearer = abs(points - centre) < abs(points - theirs)
    window[y[is_nearer], x[is_nearer]] = number


def _measured(
    table: np.ndarray,
    kept: dict[int, Colony],
    origins: dict[int, str],
    automatic: Result,
    data: Buffer,
    page: int | None,
) -> tuple[Colony, ...]:
    from colonykit import features
    from colonykit.backend import load_backend
    from colonykit.images import load
    from colonykit.method.outlines import trace

    count, picture = len(automatic.colonies) + len(origins), load(data, page=page)
    shapes, outlines = trace(table, count)
    sums = load_backend("cpu").colour_sums(picture.pixels, table, count)
    columns = features.shape_columns(shapes, automatic.mm_per_pixel) | features.colour_columns(
        sums, picture, automatic.components
    )
    countable = [region for region in automatic.regions if region.count is not None]
    colonies = []
    for number in np.unique(table[:, 3]).tolist():
        row = {name: column[number].item() for name, column in columns.items()} | {
            "outline": outlines[number]
        }
        if number in kept:
            colonies.append(replace(kept[number], **row))
        else:
            home = max(countable, key=lambda region: _depth_in(region, row["x"], row["y"]))
            colonies.append(
                Colony(id=number, region=home.name, confidence=1.0, touching=False, kind=0, **row)
            )
    return tuple(colonies)


def _with_growth(region: Region, before: tuple[Colony, ...], after: tuple[Colony, ...]) -> Region:
    from colonykit.features import departure

    def growth(colonies: tuple[Colony, ...]) -> np.ndarray:
        area, grey = (
            np.array([(each.area_px, each.mean_grey) for each in colonies if each.region == region.name])
            .reshape(-1, 2)
            .T
        )
        return 100 * np.array([area.sum(), (area * departure(grey, region.ground)).sum()]) / region.area_px

    coverage, intensity = np.clip(
        growth(after) - growth(before) + np.array([region.coverage, region.intensity]), 0, 100
    ).tolist()
    return replace(region, coverage=coverage, intensity=intensity)


def _depth_in(region: Region, x: float, y: float) -> float:
    return cv2.pointPolygonTest(region.outline, (x, y), True)
