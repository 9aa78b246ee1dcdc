"""The worksheets of an .xlsx file, with each cell as its author sees it."""

import datetime
import io
import re
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.cell.rich_text import CellRichText, TextBlock

from colonykit.errors import TableError
from colonykit.files.cells import Cell, Line, tidy

# Text in a number format, such as the unit in `0.0" Gy"`; and all of a format before its first digit.
_LITERAL = re.compile(r'"([^"]*)"|\\(.)')
_BEFORE_DIGITS = re.compile(r'(?:"[^"]*"|\\.|\[[^]]*]|[^0#?G])*')


@dataclass(frozen=True)
class Worksheet:
    title: str
    is_visible: bool
    lines: list[Line]  # those that are not empty, all equally long
    hidden_rows: list[int]


def read_workbook(path: Path, data: bytes) -> list[Worksheet]:
    try:
        with warnings.catch_warnings(action="ignore"):  # They are about styles and extensions.
            values = openpyxl.load_workbook(io.BytesIO(data), data_only=True, rich_text=True)
            formulas = openpyxl.load_workbook(io.BytesIO(data))
    except MemoryError:
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise.
        raise TableError(f"{path}: this is damaged, or no .xlsx workbook; save it as .xlsx or CSV") from error
    return [_worksheet(sheet, formulas[sheet.title]) for sheet in values.worksheets]


def _worksheet(values: Any, formulas: Any) -> Worksheet:
    # iter_rows would make a billion cells if the last one of the worksheet has a colour.
    stored = {place: _cell(cell, formulas.cell(*place)) for place, cell in values._cells.items()}
    cells = {place: cell for place, cell in stored.items() if cell.text}
    rows, columns = sorted({row for row, _ in cells}), sorted({column for _, column in cells})
    for merged in values.merged_cells.ranges:
        first = cells.get((merged.min_row, merged.min_col))
        is_banner = (
            first and len(columns) > 1 and merged.min_col <= columns[0] < columns[-1] <= merged.max_col
        )
        if first and not is_banner:
            cells |= dict.fromkeys(merged.cells, first)
    lines = [
        (row, [cells.get((row, column), Cell()) for column in range(1, columns[-1] + 1)]) for row in rows
    ]
    hidden = [row for row in rows if values.row_dimensions[row].hidden]
    return Worksheet(values.title, values.sheet_state == "visible", lines, hidden)


def _cell(cell: Any, source: Any) -> Cell:
    """`source` is the same cell with its formula."""
    value = cell.value
    if value is None:
        if source.data_type == "f" and cell.data_type == "n":  # A formula that gave "" has another type.
            return Cell("=", flaw="is a formula that was never calculated; open the workbook, and save it")
        return Cell()
    if isinstance(value, CellRichText):
        return Cell(tidy("".join(map(_run, value))))
    if isinstance(value, datetime.time) and not value.second:
        return Cell(f"{value.hour}:{value.minute:02}")  # What was typed, as for a dilution of 1:10.
    if isinstance(value, datetime.datetime):
        return Cell(value.isoformat(" ").removesuffix(" 00:00:00"))
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Cell(tidy(_formatted(value, cell.number_format)), is_number=True)
    return Cell(tidy(str(value)))


def _run(part: TextBlock | str) -> str:
    """A stretch of text in one font. Without its ^, ten to the fifth would read 105."""
    is_raised = isinstance(part, TextBlock) and part.font.vertAlign == "superscript"
    return f"^{part}" if is_raised and re.match(r"[-\u2212\u2013\d]", str(part)) else str(part)


def _formatted(value: float, number_format: str) -> str:
    """The number in full, with the text, percent sign or leading zeros that its format gives it."""
    positive = number_format.split(";")[0]
    if re.fullmatch("00+", positive) and value % 1 == 0:
        return f"{value:0{len(positive)}.0f}"
    start = _BEFORE_DIGITS.match(positive)
    split = start.end() if start else 0
    before, after = (
        "".join(quoted or escaped for quoted, escaped in _LITERAL.findall(part))
        for part in (positive[:split], positive[split:])
    )
    if "%" in _LITERAL.sub("", positive):
        value, after = 100 * value, f"%{after}"
    return f"{before}{value:.15g}{after}"
