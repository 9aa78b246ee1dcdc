"""All that is wrong in a table, cell by cell, so that an editor can mark each and go on."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from colonykit.errors import TableError
from colonykit.files.cells import Cell
from colonykit.files.spreadsheets import Row, Table
from colonykit_experiment.sheets import amounts, blanks, column_names, counts, units
from colonykit_experiment.sheets.column_names import Column, Columns
from colonykit_experiment.sheets.conditions import name_conditions

MISSING = "missing"
READERS: dict[str, Callable[[Row, Column], object]] = {
    "dose": amounts.read_dose,
    "cells_seeded": amounts.read_cells,
    "dilution": amounts.read_dilution,
    "volume": amounts.read_volume,
    "multiplicity": lambda row, _: amounts.read_multiplicity(row),
    "count": lambda row, _: counts.read_count(row),
    "coverage": lambda row, _: counts.read_coverage(row),
}


class Problem(NamedTuple):
    line: int
    header: str
    message: str


def problems_in(table: Table) -> list[Problem]:
    """At most one for each cell. What is wrong with the table as a whole is a `TableError`."""
    columns = column_names.assign(table)
    rows = table.rows(list(columns), ())
    unreadable = list(_unreadable(rows, columns))
    # Further checks compare rows, and take such a cell for a word like any other.
    by_line = {row.line: row for row in rows}
    for line, key, _ in unreadable:
        by_line[line] = by_line[line].with_cell(key, Cell("?"))
    rows = list(by_line.values())
    found = {(line, key): message for line, key, message in (*_missing(rows, columns), *unreadable)}
    found |= {(line, key): message for line, key, message in _stray_units(rows, columns)}
    return [Problem(line, columns[key].header, message) for (line, key), message in found.items()]


def _unreadable(rows: Sequence[Row], columns: Columns) -> Iterator[tuple[int, str, str]]:
    for key, column in columns.items():
        read = READERS.get(key)
        known: dict[tuple[Cell | None, ...], str | None] = {}  # A column has few different values.
        for row in rows:
            if (value := (row.cells[key], row.cells.get(f"{key}_unit"))) not in known:
                try:
                    _ = read(row, column) if read else row.text(key)
                    known[value] = None
                except TableError as error:
                    known[value] = str(error).removeprefix(f"{row.where}: ")
            if message := known[value]:
                yield row.line, key, message


def _missing(rows: Sequence[Row], columns: Columns) -> Iterator[tuple[int, str, str]]:
    """A number that other rows of the same condition have, and a name that tells conditions apart."""
    factors = column_names.factors_of(columns)
    for factor in blanks.needed_factors(rows, factors):
        yield from ((row.line, factor, MISSING) for row in rows if not row.text(factor))
    of_condition = defaultdict(list)
    for row, condition in zip(rows, name_conditions(rows, factors), strict=True):
        of_condition[condition].append(row)
    for own in of_condition.values():
        for key in (key for key in column_names.NUMERIC if any(row.text(key) for row in own)):
            yield from ((row.line, key, MISSING) for row in own if not row.text(key))


def _stray_units(rows: Sequence[Row], columns: Columns) -> Iterator[tuple[int, str, str]]:
    """A unit that we do not know is one only if most doses have it. Otherwise it is a slip, as in `2q`."""
    if "dose" not in columns:
        return
    doses = [(row, amounts.read_dose(row, columns["dose"])) for row in rows if row.text("dose") != "?"]
    stated = [(row, dose[1]) for row, dose in doses if dose and dose[0]]
    uses = Counter(unit for _, unit in stated)
    for row, unit in stated:
        if unit and not units.find_unit(unit.name) and 2 * uses[unit] <= len(stated):
            yield row.line, "dose", f"dose must be a number, not {row.text('dose')!r}"
