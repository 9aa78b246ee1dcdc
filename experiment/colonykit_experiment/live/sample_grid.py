"""The samples as a grid with a row for each region, as the app shows them."""

import contextlib
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from colonykit.errors import TableError
from colonykit.files.spreadsheets import Table, without_guard
from colonykit_experiment.model.plate import PRESENT
from colonykit_experiment.model.sample_table import in_order, table_of
from colonykit_experiment.model.samples import SampleColumns, SampleRow
from colonykit_experiment.model.state import State
from colonykit_experiment.sheets import column_names
from colonykit_experiment.sheets.problems import problems_in

USUAL_COLUMNS = ("condition", "dose (Gy)", "cells seeded", "dilution", "volume (mL)", "experiment")
Key = tuple[str, str, int]  # image, region, and how many earlier rows have both
# The line of a row that is not in the samples yet.
NEW = 0


def read_grid(state: State) -> dict[str, Any]:
    """The page has the counts itself.

    - `columns`: each with its `header`, its `role` and its `unit`;
    - `rows`: each with its `key` and `line`, and by header its `cells` and the `problems` of some.
    """
    columns, table = state.columns or SampleColumns(), table_of(state, in_order(state))
    problems = defaultdict[int, dict[str, str]](dict)
    with contextlib.suppress(TableError):  # That one is shown with the results.
        for problem in problems_in(table):
            problems[problem.line][problem.header] = problem.message
    rows = [
        {
            "key": key,
            "line": row.line or None,
            "cells": {name: without_guard(cell.text) for name, cell in row.cells.items()},
            "problems": problems.get(row.line, {}),
        }
        for key, row in rows_of(state).items()
    ]
    return {"columns": _described(shown_headers(columns), table), "rows": rows}


def texts_of(state: State) -> dict[Key, dict[str, str]]:
    """What the grid's filled rows say."""
    rows = rows_of(state).items()
    return {key: {header: cell.text for header, cell in row.cells.items()} for key, row in rows if row.cells}


def shown_headers(columns: SampleColumns) -> list[str]:
    """Until somebody has changed the grid, the usual columns are offered beside those of the sheet."""
    if columns.shown:
        return list(dict.fromkeys([*columns.shown, *columns.others]))
    roles = {_place(header) for header in columns.others}
    usual = [header for header in USUAL_COLUMNS if _place(header) not in roles]
    return sorted([*columns.others, *usual], key=_place)


def _place(header: str) -> int:
    role, usual = column_names.role_of(header), list(map(column_names.role_of, USUAL_COLUMNS))
    role = "dose" if role == "concentration" else role
    return usual.index(role) if role in usual else len(usual)


def _described(headers: list[str], table: Table) -> list[dict[str, Any]]:
    """An empty column has the role that it would get by itself."""
    read = {}
    with contextlib.suppress(TableError):
        read = {column.header: column for column in column_names.assign(table).values()}
    columns = [read.get(header) or column_names.by_itself(header, table.roles) for header in headers]
    return [
        {"header": each.header, "role": each.role, "unit": each.unit and each.unit.name} for each in columns
    ]


def rows_of(state: State) -> dict[Key, SampleRow]:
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
            meant = [region.name for region in plate.regions_named(row.region)]
            yield from (
                (plate.image, row if name == row.region else replace(row, region=name))
                for name in meant or [row.region]
            )
