"""Find the table in a CSV file or a workbook, as spreadsheets save them and people type them."""

import csv
import io
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from colonykit.errors import TableError
from colonykit.files.cells import Cell, Line, decimal_mark, is_date_or_time, split_number, tidy
from colonykit.files.text import decode, read_bytes

SEPARATORS = ",;\t|"
# A spreadsheet takes a cell that starts with one of these for a formula.
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
NOTHING = ("", "na", "n/a", "nan", "null", "none", "-", "\u2013", "\u2014")
# What a spreadsheet shows for a formula that failed, or for a column that is too narrow.
FAILED = re.compile(r"#(N/A|NAME\?|[A-Z/0]+!|##+)")
# The first bytes of .xlsx files; and of .xls files and workbooks with a password.
ZIP, OLE = b"PK\3\4", b"\xd0\xcf\x11\xe0"
# Lines that are searched for a fuller header than the first, which may be a title such as `File: a.xlsx`.
TITLE_LINES = 20

ColumnOf = Callable[[str], str | None]  # The column that a header stands for, if any.


@dataclass(frozen=True)
class Row:
    """The cells of one line, by column; a column that the file lacks is empty."""

    where: str  # the file and the line
    line: int
    cells: Mapping[str, Cell]
    decimal: str | None  # the file's decimal mark, where its other numbers show it

    def text(self, column: str) -> str:
        cell = self.cells.get(column, Cell())
        if cell.flaw or FAILED.fullmatch(cell.text):
            raise self.error(f"{column} {cell.flaw or f'holds the error {cell.text}'}")
        return without_guard(cell.text)

    def quantity(self, column: str, *, whole: bool = False) -> tuple[float, str] | None:
        """The number in a cell and the words after it; None for an empty cell."""
        text = self.text(column)
        if text.lower() in NOTHING:
            return None
        if is_date_or_time(text) and not re.fullmatch(r"\d+(\.\d{3})+", text):
            raise self.error(
                f"{column} is the date or time {text!r}, perhaps made so by a spreadsheet; "
                "format the column as text, and type it again"
            )
        cell = self.cells[column]
        decimal = "." if cell.is_number else cell.decimal or self.decimal
        try:
            found = split_number(text, decimal, whole=whole and not cell.is_number)
        except ValueError as error:
            raise self.error(f"{column} {text!r} {error}") from error
        if found is None or (whole and found[0] % 1):
            raise self.no_number(column, whole=whole)
        return found

    def number(self, column: str, *, whole: bool = False) -> float | None:
        """None for an empty cell."""
        value, rest = self.quantity(column, whole=whole) or (None, "")
        if rest:
            raise self.no_number(column, whole=whole)
        return value

    def needed(self, column: str, *, whole: bool = False) -> float:
        if (value := self.number(column, whole=whole)) is None:
            raise self.error(f"{column} is empty")
        return value

    def with_cell(self, column: str, cell: Cell) -> "Row":
        return replace(self, cells={**self.cells, column: cell})

    def no_number(self, column: str, *, whole: bool = False) -> TableError:
        return self.error(f"{column} must be a {'whole ' * whole}number, not {self.text(column)!r}")

    def error(self, message: str) -> TableError:
        return TableError(f"{self.where}: {message}")


@dataclass(frozen=True)
class Table:
    where: str  # the file, and the worksheet
    headers: list[str]
    lines: list[Line]  # below the header, each with a cell for every header
    usual_decimal: str | None  # the mark to assume where no number shows it
    notes: list[str]  # on the rest of the file
    roles: Mapping[str, str | None] = field(default_factory=dict)  # for some headers, which column each is

    def rows(self, columns: Sequence[str | None], numeric: Sequence[str]) -> list[Row]:
        """`columns` has a name or None for each header. The `numeric` ones show the decimal mark."""
        named = [
            (number, {name: cell for name, cell in zip(columns, cells, strict=True) if name})
            for number, cells in self.lines
        ]
        typed = [cells[name] for _, cells in named for name in numeric if name in cells]
        shown = {decimal_mark(cell.text) for cell in typed if not cell.is_number} - {None}
        decimal = shown.pop() if len(shown) == 1 else self.usual_decimal
        return [Row(f"{self.where}, line {number}", number, cells, decimal) for number, cells in named]


def find_table(path: Path, data: bytes, required: Sequence[str], column_of: ColumnOf) -> Table:
    """The table whose header has the `required` columns, in `data`, the content of `path`."""
    if data.startswith(OLE):
        raise TableError(f"{path}: this workbook is an old .xls or has a password; save it as .xlsx or CSV")
    table = (_in_workbook if data.startswith(ZIP) else _in_text)(path, data, required, column_of)
    if table is None:
        raise TableError(f"{path}: no line has the column{'s' * (len(required) > 1)} {', '.join(required)}")
    return table


def read_table(
    path: Path, needed: Mapping[str, Sequence[str]], optional: Mapping[str, Sequence[str]] | None = None
) -> tuple[dict[str, str], list[Row]]:
    """How the file spells each of its columns, and the rows. Those that are asked for are given with their
    other spellings; any other goes by its header."""
    names = {**needed, **(optional or {})}
    known = {squeezed(spelling): name for name, others in names.items() for spelling in (name, *others)}
    table = find_table(
        path, read_bytes(path, TableError), list(needed), lambda cell: known.get(squeezed(cell))
    )
    columns = [known.get(squeezed(header)) for header in table.headers]
    if twice := next((name for name in names if columns.count(name) > 1), None):
        raise TableError(f"{table.where}: two columns are named {twice}")
    headers = {name or header: header for name, header in zip(columns, table.headers, strict=True) if header}
    return headers, table.rows(columns, list(names))


def as_text(cell: str) -> str:
    """Keep a name from being run as a formula."""
    return f"'{cell}" if cell.startswith(FORMULA_STARTS) else cell


def without_guard(cell: str) -> str:
    """The text that `as_text` was given."""
    return cell[1:] if cell.startswith("'") and cell[1:].startswith(FORMULA_STARTS) else cell


def squeezed(header: str) -> str:
    """A header without case, punctuation and what stands in brackets."""
    return re.sub(r"[(\[].*|[\W_]", "", header.lower())


def _in_text(path: Path, data: bytes, required: Sequence[str], column_of: ColumnOf) -> Table | None:
    text, found = decode(data), []
    for separator in SEPARATORS:
        lines = _split(path, text, separator)
        if header := _find_header(lines, required, column_of):
            found.append((*header, lines, separator))
    if not found:
        return None
    _, start, lines, separator = max(found, key=lambda each: each[0])
    return _table(str(path), lines, start, "." if separator == "," else None, [])


def _in_workbook(path: Path, data: bytes, required: Sequence[str], column_of: ColumnOf) -> Table | None:
    from colonykit.files.workbooks import read_workbook  # It loads openpyxl.

    sheets = [sheet for sheet in read_workbook(path, data) if sheet.lines]
    found = [
        (sheet, header[1])
        for sheet in sheets
        if sheet.is_visible and (header := _find_header(sheet.lines, required, column_of))
    ]
    if not found:
        return None
    if len(found) > 1:
        titles = " and ".join(repr(sheet.title) for sheet, _ in found)
        raise TableError(f"{path}: the worksheets {titles} could each be meant; hide all but one")
    ((sheet, start),), notes = found, []
    if others := [repr(other.title) for other in sheets if other is not sheet]:
        notes.append(f"Only the worksheet {sheet.title!r} was read, and not {', '.join(others)}")
    if sheet.hidden_rows:
        notes.append(f"Hidden rows were read like the others: {', '.join(map(str, sheet.hidden_rows))}")
    return _table(f"{path}, worksheet {sheet.title!r}", sheet.lines, start, None, notes)


def _split(path: Path, text: str, separator: str) -> list[Line]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        lines = [(reader.line_num, [Cell(tidy(cell)) for cell in cells]) for cells in reader]
    except csv.Error as error:
        raise TableError(f"{path}, line {reader.line_num}: {error}") from error
    return [(number, cells) for number, cells in lines if any(cell.text for cell in cells)]


def _find_header(lines: list[Line], required: Sequence[str], column_of: ColumnOf) -> tuple[int, int] | None:
    """How many columns the fullest header has, and its index in `lines`."""
    found: list[tuple[int, int]] = []
    for index, (_, cells) in enumerate(lines):
        if found and index > found[0][1] + TITLE_LINES:
            break
        if len(cells) == 1 and set(cells[0].text) & set(SEPARATORS):  # It has another separator.
            continue
        columns = {column_of(cell.text) for cell in cells} - {None}
        if set(required) <= columns:
            found.append((len(columns), index))
    return max(found, key=lambda each: each[0], default=None)


def _table(where: str, lines: list[Line], start: int, decimal: str | None, notes: list[str]) -> Table:
    header, body = lines[start][1], []
    for number, cells in lines[start + 1 :]:
        if any(cell.text for cell in cells[len(header) :]):
            raise TableError(
                f"{where}, line {number}: {len(cells)} cells under {len(header)} headers; a decimal comma?"
            )
        is_comment = cells[0].text.startswith("#") and not any(cell.text for cell in cells[1:])
        if cells != header and not is_comment:
            body.append((number, (cells + [Cell()] * len(header))[: len(header)]))
    if any(not cells[0].text.startswith(("sep=", "#")) for _, cells in lines[:start]):
        notes = [*notes, f"What stands above the header, in line {lines[start][0]}, was not read"]
    return Table(where, [cell.text for cell in header], body, decimal, notes)
