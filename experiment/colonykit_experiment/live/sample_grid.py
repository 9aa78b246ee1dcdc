"""The samples as a grid with a row for each region. It changes cell by cell, so tabs can share it."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from colonykit.errors import ParameterError
from colonykit.files.cells import Cell, decimal_mark, tidy
from colonykit.files.spreadsheets import without_guard
from colonykit_experiment.model.change import Change
from colonykit_experiment.model.plate import PRESENT
from colonykit_experiment.model.sample_table import in_order
from colonykit_experiment.model.samples import SampleColumns, SampleRow
from colonykit_experiment.model.state import State
from colonykit_experiment.regions.shapes import as_in_sheets
from colonykit_experiment.sheets import column_names
from colonykit_experiment.sheets.sheet import marked

USUAL_COLUMNS = ("condition", "dose (Gy)", "cells seeded", "dilution", "volume (mL)", "experiment")
Key = tuple[str, str, int]  # image, region, and how many earlier rows have both
# The line of a row that is not in the samples yet.
NEW = 0


def read_grid(state: State) -> dict[str, Any]:
    """`columns`, and `rows` with their `key`, `cells` and `line`. The page has their counts."""
    rows = [
        {
            "key": key,
            "cells": {name: without_guard(cell.text) for name, cell in row.cells.items()},
            "line": row.line or None,
        }
        for key, row in _grid(state).items()
    ]
    columns = state.columns.others if state.columns else []
    roles = set(map(column_names.role_of, columns))
    usual = [header for header in USUAL_COLUMNS if column_names.role_of(header) not in roles]
    rank = {column_names.role_of(header): index for index, header in enumerate(USUAL_COLUMNS)}
    ordered = sorted([*columns, *usual], key=lambda header: rank.get(column_names.role_of(header), len(rank)))
    return {"columns": ordered, "rows": rows}


def change_grid(change: Change, cells: Sequence[Mapping[str, Any]], headers: Mapping[str, str]) -> None:
    """Set the `text` of `cells`, each with the `key` of its row and its `column`; then rename `headers`."""
    columns = change.state.columns or SampleColumns()
    grid = _grid(_narrowed(change.state, {cell["key"][0] for cell in cells}))
    decimal = _decimal_mark([cell["text"] for cell in cells])
    edited: dict[Key, dict[str, Cell]] = {}
    for cell in cells:
        if (key := tuple(cell["key"])) not in grid:
            raise ParameterError(
                f"the table has no row for {' '.join(key[:2])} any more, so nothing was changed"
            )
        header = cell["column"] if cell["column"] in columns.others else _header(cell["column"])
        text = tidy(" ".join(cell["text"].split()))
        edited.setdefault(key, dict(grid[key].cells))[header] = marked(Cell(text), decimal)

    known = [*columns.headers, *(header for row in edited.values() for header in row)]
    change.set_columns(
        replace(columns, headers=list(dict.fromkeys([columns.image, columns.region, *known])), error=None)
    )
    _set_rows(change, grid, edited)
    _rename_columns(change, headers)
    if not change.state.samples:
        change.set_sheet(None)


def _set_rows(change: Change, grid: dict[Key, SampleRow], edited: dict[Key, dict[str, Cell]]) -> None:
    """A row that stood for every region of its image becomes one for each."""
    lines = {grid[key].line for key in edited} - {NEW}
    last, taken = max(change.state.samples, default=0), set[int]()
    for key, row in grid.items():
        if key not in edited and row.line not in lines:
            continue
        cells = {header: cell for header, cell in edited.get(key, row.cells).items() if cell.text}
        if cells:
            is_new = row.line == NEW or row.line in taken
            last += is_new
            taken.add(last if is_new else row.line)
            change.set_samples([replace(row, line=last if is_new else row.line, cells=cells)])
    for line in lines - taken:
        change.drop_sample(line)


def _rename_columns(change: Change, names: Mapping[str, str]) -> None:
    """And drop those that have become empty."""
    columns, rows = change.state.columns or SampleColumns(), list(change.state.samples.values())
    filled = {columns.image, columns.region}.union(*(row.cells for row in rows))
    renamed = {
        old: _header(names[old]) if old in names and old in columns.others else old
        for old in columns.headers
        if old in filled
    }
    if len(set(renamed.values())) < len(renamed):
        raise ParameterError("two columns cannot have the same name")
    change.set_columns(replace(columns, headers=list(renamed.values())))
    for row in rows if names else ():
        change.set_samples(
            [replace(row, cells={renamed[header]: cell for header, cell in row.cells.items()})]
        )


def _decimal_mark(texts: Sequence[str]) -> str | None:
    """That of cells which come in together. If none shows it, it is a point, unless there is a comma."""
    shown = set(map(decimal_mark, texts)) - {None}
    if len(shown) == 1:
        return shown.pop()
    return None if shown or any(re.search(r"\d,\d", text) for text in texts) else "."


def _header(text: str) -> str:
    header = " ".join(text.split())
    if not header or column_names.role_of(header) in ("image", "region"):
        raise ParameterError(f"a column needs a name, and one that does not mean image or region: {text!r}")
    return header


def _narrowed(state: State, images: set[str]) -> State:
    """Only the plates and samples of some images."""
    plates = {plate.id: plate for plate in state.present() if plate.image in images}
    samples = {
        line: row
        for line, row in state.samples.items()
        if (row.plate in plates if row.plate else row.image in images)
    }
    return replace(state, plates=plates, samples=samples)


def _grid(state: State) -> dict[Key, SampleRow]:
    """The rows of the samples among those of the regions, in the sheet's own order if it has one."""
    filled, repeats = {}, Counter[tuple[str, str]]()
    for image, row in _by_region(state):
        filled[image, row.region, repeats[image, row.region]] = row
        repeats[image, row.region] += 1
    sampled = {row.plate for row in filled.values()}
    empty = {
        (plate.image, name, 0): filled.get((plate.image, name, 0))
        or SampleRow(NEW, None, plate.id, plate.image, name, {})
        for plate in state.listed
        for name in [region.name for region in plate.regions] or [""] * (plate.id not in sampled)
    }
    is_in_order = [key for key in empty if key in filled] == [key for key in filled if key in empty]
    return empty | filled if is_in_order else filled | empty


def _by_region(state: State) -> Iterator[tuple[str, SampleRow]]:
    """Each row with its image's name. One for a whole image comes once for each of its regions."""
    for row in in_order(state):
        if (plate := state.plates.get(row.plate or 0)) is None:
            yield row.image, row
        elif plate.presence == PRESENT:
            meant = [
                each.name
                for each in plate.regions
                if as_in_sheets(row.region) in ("", as_in_sheets(each.name))
            ]
            yield from (
                (plate.image, row if name == row.region else replace(row, region=name))
                for name in meant or [row.region]
            )
