"""A sample sheet from Python: rows, or a DataFrame."""

import math
import numbers
from collections.abc import Iterable, Mapping
from typing import Any, Protocol

from colonykit.errors import TableError
from colonykit.files.cells import Cell, tidy
from colonykit.files.spreadsheets import Table
from colonykit_experiment.sheets.sheet import marked


class DataFrame(Protocol):
    def to_dict(self, orient: Any) -> Any: ...


Rows = Iterable[Mapping[str, Any]] | DataFrame


def table_from(rows: Rows) -> Table:
    """Its lines count from 1. Nothing is guessed: a blank is a blank, and the decimal mark is a point."""
    records = list(rows.to_dict("records") if hasattr(rows, "to_dict") else rows)
    if not all(isinstance(record, Mapping) for record in records):
        raise TableError("the table must be a DataFrame, or rows that each map a column's name to a value")
    headers = list(dict.fromkeys(header for record in records for header in record))
    lines = [
        (line, [_cell(record.get(header)) for header in headers]) for line, record in enumerate(records, 1)
    ]
    filled = [(line, cells) for line, cells in lines if any(cell.text for cell in cells)]
    return Table("the table", [tidy(str(header)) for header in headers], filled, None, [])


def _cell(value: Any) -> Cell:
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        return Cell() if math.isnan(value) else Cell(f"{float(value):.15g}", is_number=True)
    return Cell() if value is None else marked(Cell(tidy(str(value))), ".")
