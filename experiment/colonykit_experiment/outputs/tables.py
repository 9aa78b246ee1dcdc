"""The rows of the summary, and of an image's colonies."""

from collections.abc import Iterable, Iterator, Sequence
from operator import attrgetter
from typing import Any

from colonykit.result import COLONY_COLUMNS, POSITION, Result
from colonykit_experiment.disk.csv_files import Row, from_dicts, to_csv
from colonykit_experiment.model.plate import Plate

SUMMARY = (
    "image", "region", "count", "status", "coverage", "intensity", "median_area_px", "median_area_mm2",
    "automatic_count", "vessel", "mm_per_pixel", "scale_source", "warnings", "error", "name",
    "review", "review_reason", "checked", "count_source", "corrections", "count_low", "count_high", "look_at",
    "version", "input_sha256", "result_id", "model", "barcode",
)  # fmt: skip
# The position of a grid has these further columns.
OF_POSITION = ("growth_px", "growth_mm2", "relative_area", "relative_intensity")
# A row has these too, and `summary.csv` does without them.
IDS = ("plate_id", "region_id")


def colony_columns(extra: Iterable[str]) -> list[str]:
    """The columns of earlier releases keep their places, the `extra` ones too."""
    first_new = COLONY_COLUMNS.index("relative_grey")
    return [*COLONY_COLUMNS[:first_new], *extra, *COLONY_COLUMNS[first_new:]]


def colonies_by_column(result: Result, extra: dict[str, Sequence[Any]]) -> dict[str, Sequence[Any]]:
    columns = {name: list(map(attrgetter(name), result.colonies)) for name in COLONY_COLUMNS} | extra
    columns["flags"] = [" ".join(flags) for flags in columns["flags"]]
    return {name: columns[name] for name in colony_columns(extra)}


def colonies_csv(result: Result, extra: dict[str, Sequence[Any]]) -> bytes:
    columns = colonies_by_column(result, extra)
    return to_csv(list(columns), zip(*columns.values(), strict=True))


def summary_csv(plates: Iterable[Plate]) -> bytes:
    rows = (row for plate in plates for row in summary_rows(plate))
    return from_dicts([{name: row[name] for name in row if name not in IDS} for row in rows], SUMMARY)


def summary_rows(plate: Plate) -> Iterator[Row]:
    """A row for each region; or one without a count, for an image that is left out or has failed."""
    empty = (
        dict.fromkeys((*SUMMARY, *IDS))
        | {"image": plate.image, "checked": "no", "plate_id": plate.id}
        | _time_of(plate)
    )
    if plate.own.left_out:
        yield empty | {"status": "left_out", "review": "no"}
    elif plate.error:
        yield empty | {"status": "error", "error": plate.error, "review": "yes"}
    elif (findings := plate.findings) and plate.count:
        for region in findings.regions:
            codes = [notice.code for notice in findings.warnings if notice.region in (None, region.name)]
            yield {
                **empty,
                **{name: value for name, value in vars(region).items() if name in empty},
                "region": region.name,
                "region_id": region.id,
                "name": plate.name,
                "mm_per_pixel": findings.mm_per_pixel,
                "scale_source": findings.scale_source,
                "warnings": " ".join(dict.fromkeys(codes)),
                "look_at": " ".join(map(str, region.look_at)),
                "version": plate.count.version,
                "input_sha256": plate.count.sha256,
                "result_id": plate.count.result_id,
                "model": findings.params.get("model"),
                "barcode": " ".join(
                    code.text for code in plate.count.barcodes if code.region in (None, region.id)
                )
                or None,
                "checked": "yes" if plate.is_checked else "no",
                **{name: getattr(region, name) for name in OF_POSITION if region.vessel == POSITION},
                **{f"group_{number}": count for number, count in enumerate(region.groups or (), start=1)},
                **{f"class_{name}": count for name, count in (region.classes or {}).items()},
                **({"sample_id": plate.sample["sample_id"]} if "sample_id" in plate.sample else {}),
                **{f"label_{name}": text for name, text in plate.sample.get("sample_labels", {}).items()},
            }


def _time_of(plate: Plate) -> Row:
    return {"time": plate.moment.time, "time_unit": plate.moment.unit} if plate.moment else {}


def outcome_of(plate: Plate) -> Row:
    """What `count --json` prints for an image."""
    statuses = {row["status"] for row in summary_rows(plate)}
    findings = plate.findings.to_document() if plate.findings and not plate.error else {}
    return {
        "status": statuses.pop() if len(statuses) == 1 else max(statuses - {"ok"}, default="uncountable"),
        "image": plate.image,
        "name": plate.name,
        **{key: findings.get(key) for key in ("count", "automatic_count", "regions", "warnings")},
        "error": plate.error,
        "plate_id": plate.id,
        **_time_of(plate),
    }


def failure(image: str, cause: str) -> Row:
    """The same for something that has no plate."""
    empty = dict.fromkeys(("name", "count", "automatic_count", "regions", "warnings", "plate_id"))
    return {"status": "error", "image": image, **empty, "error": cause}
