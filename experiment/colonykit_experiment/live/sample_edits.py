"""Edits to the grid of samples. It changes cell by cell, so tabs can share it."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from colonykit.errors import ParameterError
from colonykit.files.cells import Cell, decimal_mark, tidy
from colonykit_experiment.actions.settings import change_settings
from colonykit_experiment.live.sample_grid import NEW, Key, rows_of, shown_headers
from colonykit_experiment.model.change import Change
from colonykit_experiment.model.sample_table import in_order, table_of
from colonykit_experiment.model.samples import SampleColumns, SampleRow
from colonykit_experiment.model.state import State
from colonykit_experiment.sheets import column_names
from colonykit_experiment.sheets.conditions import SEPARATOR, spelling
from colonykit_experiment.sheets.sheet import marked
from colonykit_experiment.store.archive import Archive

# What a person can say that a column is; None is a note, which is not used.
CHOOSABLE_ROLES = ("condition", "experiment", "concentration", *column_names.NUMERIC, None)


def set_cells(change: Change, cells: Sequence[Mapping[str, Any]]) -> None:
    """Set the `text` of each, which has the `key` of its row and its `column`. That may be a new one."""
    columns, grid = (
        _settled_columns(change.state),
        rows_of(_narrowed(change.state, {each["key"][0] for each in cells})),
    )
    decimal = _decimal_mark([cell["text"] for cell in cells])
    edited: dict[Key, dict[str, Cell]] = {}
    for cell in cells:
        if (key := tuple(cell["key"])) not in grid:
            raise ParameterError(
                f"the table has no row for {' '.join(key[:2])} any more, so nothing was changed"
            )
        header = cell["column"] if cell["column"] in columns.shown else _header(cell["column"])
        text = tidy(" ".join(cell["text"].split()))
        edited.setdefault(key, dict(grid[key].cells))[header] = marked(Cell(text), decimal)

    shown = list(dict.fromkeys([*columns.shown, *(header for row in edited.values() for header in row)]))
    change.set_columns(change.state.columns or columns)
    _set_rows(change, grid, edited)
    _set_columns(change, replace(columns, shown=shown))


def set_column(change: Change, header: str, old: str | None, chosen: Mapping[str, str | None]) -> None:
    """Add a column, or rename the `old` one. A new name that says nothing leaves it what it was.

    `chosen` may hold its `role`, which then overrules its name.
    """
    columns, header = _settled_columns(change.state), _header(header)
    if header != old and header in columns.shown:
        raise ParameterError(f"there is a column {header} already")
    if old is not None and old not in columns.shown:
        raise ParameterError(f"there is no column {old} any more")
    if chosen.get("role") not in CHOOSABLE_ROLES:
        raise ParameterError(f"a column cannot be {chosen['role']!r}")
    roles = {name: role for name, role in columns.roles.items() if name != old}
    if "role" in chosen:
        roles[header] = chosen["role"]
    elif old is not None and not column_names.role_of(header):
        roles[header] = columns.roles.get(old, column_names.role_of(old))

    change.set_columns(change.state.columns or columns)
    for row in list(change.state.samples.values()):
        change.set_samples(
            [replace(row, cells={header if key == old else key: cell for key, cell in row.cells.items()})]
        )
    shown = (
        [*columns.shown, header]
        if old is None
        else [header if each == old else each for each in columns.shown]
    )
    _set_columns(change, replace(columns, shown=shown, roles=roles))


def follow_control(change: Change, archive: Archive) -> None:
    """If a change has given the chosen control a name of its own, choose that."""
    if not (control := change.state.assay_options["control"]):
        return
    before, after = (
        {
            spelling(text): text
            for text in {cell.text for row in state.samples.values() for cell in row.cells.values()}
        }
        for state in (change.before, change.state)
    )
    gone, come = before.keys() - after.keys(), [after[name] for name in after.keys() - before.keys()]
    if len(gone) == len(come) == 1:
        renamed = SEPARATOR.join(
            come[0] if spelling(part) in gone else part for part in control.split(SEPARATOR)
        )
        if renamed != control:
            change_settings(change, archive, {"control": renamed})


def _settled_columns(state: State) -> SampleColumns:
    """With the order that the grid shows, and with each role fixed that a typed word could change."""
    columns = state.columns or SampleColumns()
    roles = columns.roles
    if any(header not in roles and column_names.depends_on_content(header) for header in columns.others):
        roles = column_names.roles_by_content(table_of(state, in_order(state))) | roles
    return replace(columns, shown=shown_headers(columns), roles=roles, error=None)


def _set_columns(change: Change, columns: SampleColumns) -> None:
    """The sheet has those that are filled. A new one is what its name says, whatever is typed into it."""
    filled = set[str]().union(*(row.cells for row in change.state.samples.values()))
    named = {each: column_names.role_of(each) for each in filled if column_names.depends_on_content(each)}
    headers = [columns.image, columns.region, *(header for header in columns.shown if header in filled)]
    change.set_columns(replace(columns, headers=headers, roles=named | columns.roles))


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
