"""CSV files: UTF-8, with commas and decimal points."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from operator import attrgetter
from typing import Any

from colonykit.files.spreadsheets import as_text
from colonykit.result import COLONY_COLUMNS, Result
from colonykit_cli.store.folder import Record

SUMMARY = (
    "image", "region", "count", "status", "coverage", "intensity", "median_area_px", "median_area_mm2",
    "automatic_count", "vessel", "mm_per_pixel", "scale_source", "warnings", "error", "name",
    "review", "review_reason", "checked", "count_source", "corrections", "count_low", "count_high", "look_at",
)  # fmt: skip


def to_csv(columns: Sequence[str], rows: Iterable[Iterable[Any]]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows([cell(value) for value in row] for row in rows)
    return text.getvalue().encode(errors="backslashreplace")


def from_dicts(rows: Sequence[dict[str, Any]], columns: Sequence[str] = ()) -> bytes:
    columns = list(dict.fromkeys([*columns, *(name for row in rows for name in row)]))
    return to_csv(columns, ([row.get(name) for name in columns] for row in rows))


def colony_columns(extra: Iterable[str]) -> list[str]:
    """The columns of earlier releases keep their places, the `extra` ones too."""
    first_new = COLONY_COLUMNS.index("relative_grey")
    return [*COLONY_COLUMNS[:first_new], *extra, *COLONY_COLUMNS[first_new:]]


def colonies_csv(result: Result, extra: dict[str, Sequence[Any]]) -> bytes:
    columns = {name: list(map(attrgetter(name), result.colonies)) for name in COLONY_COLUMNS} | extra
    columns["flags"] = [" ".join(flags) for flags in columns["flags"]]
    names = colony_columns(extra)
    return to_csv(names, zip(*(columns[name] for name in names), strict=True))


def summary_rows(record: Record) -> Iterator[dict[str, Any]]:
    """A row for each region; or one without a count, for an image that is left out or has failed."""
    if record.get("left_out") or "error" in record:
        failure = {"status": "error", "error": record.get("error"), "review": "yes"}
        row = {"image": record["image"], "region": None, "count": None, "checked": "no"}
        yield row | ({"status": "left_out", "review": "no"} if record.get("left_out") else failure)
        return
    for region in record["regions"]:
        codes = [
            notice["code"] for notice in record["warnings"] if notice["region"] in (None, region["name"])
        ]
        row = record | {"count_source": "automatic", "corrections": 0} | region
        row |= {
            "region": region["name"],
            "name": record["name"],
            "warnings": " ".join(dict.fromkeys(codes)),
            "look_at": " ".join(map(str, region.get("look_at", ()))),
            "checked": "yes" if record.get("checked") else "no",
        }
        groups = {
            f"group_{number}": count for number, count in enumerate(region.get("groups") or (), start=1)
        }
        yield {name: row.get(name) for name in SUMMARY} | groups


def cell(value: Any) -> Any:
    if isinstance(value, float):
        return f"{value:.6g}" if abs(value) < 1e3 else f"{value:.2f}"
    return as_text(value) if isinstance(value, str) else int(value) if isinstance(value, bool) else value
