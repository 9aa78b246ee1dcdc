"""The sample sheet as a table with a row for each region. It changes cell by cell, so tabs can share it."""

import csv
import io
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from colonykit.errors import ParameterError
from colonykit.files.spreadsheets import FORMULA_STARTS, as_text, find_table
from colonykit.files.text import read_bytes
from colonykit_cli.assay import column_names
from colonykit_cli.counting.inputs import matching, unambiguous
from colonykit_cli.outputs.kept_assay import keep_sheet, kept_sheet, successors_of
from colonykit_cli.regions.shapes import as_in_sheets
from colonykit_cli.store.folder import Folder, Record
from colonykit_cli.store.removing import removed

USUAL_COLUMNS = ("condition", "dose (Gy)", "cells seeded", "dilution", "volume (mL)", "experiment")
# It leaves the decimal mark open, so that `1,250` is refused and not misread.
SEPARATOR = ";"
Key = tuple[str, str, int]  # image, region, and how many earlier rows have both


@dataclass
class Row:
    image: str
    region: str
    cells: dict[str, str] = field(default_factory=dict)  # by header; none is empty
    line: int | None = None  # in the kept file


def read_table(folder: Folder) -> dict[str, Any]:
    """`columns`, and `rows` with their `key`, `cells` and `line`. The page has their counts."""
    columns, rows = _table(folder)
    listed = [{"key": key, "cells": row.cells, "line": row.line} for key, row in rows.items()]
    roles = set(map(column_names.role_of, columns))
    usual = [header for header in USUAL_COLUMNS if column_names.role_of(header) not in roles]
    rank = {column_names.role_of(header): index for index, header in enumerate(USUAL_COLUMNS)}
    ordered = sorted([*columns, *usual], key=lambda header: rank.get(column_names.role_of(header), len(rank)))
    return {"columns": ordered, "rows": listed}


def change_table(folder: Folder, cells: Sequence[Mapping[str, Any]], headers: Mapping[str, str]) -> None:
    """Set the `text` of `cells`, each with the `key` of its row and its `column`; then rename `headers`."""
    with folder.editing():
        columns, rows = _table(folder)
        for cell in cells:
            image, region, repeat = cell["key"]
            row = rows.setdefault((image, region, repeat), Row(image, region))
            row.cells[cell["column"] if cell["column"] in columns else _header(cell["column"])] = " ".join(
                cell["text"].split()
            )
        used = (header for row in rows.values() for header, text in row.cells.items() if text)
        filled = dict.fromkeys(used)
        columns = [header for header in dict.fromkeys([*columns, *filled]) if header in filled]
        written = [_header(headers[header]) if header in headers else header for header in columns]
        if len(set(written)) < len(written):
            raise ParameterError("two columns cannot have the same name")

        images = tuple(record["image"] for record in folder.records())
        known, text = set(images), io.StringIO()
        lines = [
            [unambiguous(row.image, images) if row.image in known else row.image, row.region]
            + [row.cells.get(header, "") for header in columns]
            for row in rows.values()
            if any(row.cells.values())
        ]
        writer = csv.writer(text, delimiter=SEPARATOR, lineterminator="\n")
        writer.writerows(map(as_text, line) for line in [["image", "region", *written], *lines])
        keep_sheet(folder, text.getvalue().encode() if lines else None)


def _header(text: str) -> str:
    header = " ".join(text.split())
    if not header or column_names.role_of(header) in ("image", "region"):
        raise ParameterError(f"a column needs a name, and one that does not mean image or region: {text!r}")
    return header


def _table(folder: Folder) -> tuple[list[str], dict[Key, Row]]:
    """The kept sheet's columns; and its rows among those of the regions, in its own order if it has one."""
    records = folder.records()
    columns, kept = _kept(folder)
    filled, repeats = {}, Counter[tuple[str, str]]()
    for row in _by_region(kept, records, removed(folder)):
        filled[row.image, row.region, repeats[row.image, row.region]] = row
        repeats[row.image, row.region] += 1
    empty = {
        (record["image"], name, 0): Row(record["image"], name)
        for record in records
        for name in _regions(record) or [""] * all(image != record["image"] for image, _ in repeats)
    }
    is_in_order = [key for key in empty if key in filled] == [key for key in filled if key in empty]
    return columns, empty | filled if is_in_order else filled | empty | filled


def _kept(folder: Folder) -> tuple[list[str], list[Row]]:
    if (path := kept_sheet(folder)) is None:
        return [], []
    table = column_names.with_line_of_units(
        find_table(path, read_bytes(path), ["image"], column_names.role_of)
    )
    headers: list[str] = []
    for number, header in enumerate(map(_unguarded, table.headers), start=1):
        headers.append(header if header and header not in headers else f"{header} (column {number})".strip())
    image_header, region_header = _header_for("image", headers), _header_for("region", headers)
    rows: list[Row] = []
    for line, cells in table.lines:
        texts = {
            header: _unguarded(cell.text) for header, cell in zip(headers, cells, strict=True) if cell.text
        }
        image, region = texts.pop(image_header, ""), texts.pop(region_header, "")
        if not image and region and rows:  # Merged cells leave it blank.
            image = rows[-1].image
        rows.append(Row(image, region, texts, line))
    return [header for header in headers if header not in (image_header, region_header)], rows


def _header_for(role: str, headers: Sequence[str]) -> str:
    """Of the headers that have a role, the shortest; empty if none has."""
    return min((header for header in headers if column_names.role_of(header) == role), key=len, default="")


def _by_region(rows: Sequence[Row], records: Sequence[Record], gone: Sequence[Record]) -> Iterator[Row]:
    """The rows under the present names. One for a whole image becomes one for each of its regions."""
    by_image = {record["image"]: record for record in records}
    images, successors = tuple(by_image), successors_of(records, gone)
    for row in rows:
        found: Sequence[str | None] = matching(row.image, images)
        found = found or [successors[old] for old in matching(row.image, successors)]
        image = found[0] if len(found) == 1 else None
        if image is None:
            yield row
            continue
        regions = _regions(by_image[image])
        meant = [name for name in regions if not row.region or as_in_sheets(name) == as_in_sheets(row.region)]
        yield from (Row(image, name, dict(row.cells), row.line) for name in meant or [row.region])


def _regions(record: Record) -> list[str]:
    return [region["name"] for region in record.get("regions", ())]


def _unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and text[1:].startswith(FORMULA_STARTS) else text
