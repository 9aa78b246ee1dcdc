"""CSV files: UTF-8, with commas and decimal points."""

import csv
import io
from collections.abc import Iterable, Sequence
from typing import Any

from colonykit.files.spreadsheets import as_text

# A line of a table, by column.
Row = dict[str, Any]


def to_csv(columns: Sequence[str], rows: Iterable[Iterable[Any]]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows([cell(value) for value in row] for row in rows)
    return text.getvalue().encode(errors="backslashreplace")


def from_dicts(rows: Sequence[Row], columns: Sequence[str] = ()) -> bytes:
    columns = list(dict.fromkeys([*columns, *(name for row in rows for name in row)]))
    return to_csv(columns, ([row.get(name) for name in columns] for row in rows))


def cell(value: Any) -> Any:
    if isinstance(value, float):
        return f"{value:.6g}" if abs(value) < 1e3 else f"{value:.2f}"
    return as_text(value) if isinstance(value, str) else int(value) if isinstance(value, bool) else value
