"""CSV files as spreadsheets save them and people type them."""

import csv
import io
import math
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from colonykit.errors import TableError
from colonykit.files.text import read_text

SEPARATORS = ",;\t|"
# A spreadsheet takes a cell that starts with one of these for a formula.
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
NOTHING = ("", "na", "n/a", "nan", "null", "none", "-")
_GROUPED = r"[+-]?[1-9]\d{{0,2}}(\{0}\d{{3}})+"


@dataclass(frozen=True)
class Row:
    """The cells of one line, by column; a column that the file lacks is empty."""

    where: str  # the file and the line
    cells: Mapping[str, str]
    headers: Mapping[str, str]  # as the file spells them
    decimal: str | None  # the file's decimal mark, where its other numbers show it

    def text(self, column: str) -> str:
        cell = self.cells.get(column, "")
        return cell[1:] if cell.startswith("'") and cell[1:].startswith(FORMULA_STARTS) else cell

    def number(self, column: str, *, whole: bool = False) -> float | None:
        """None for an empty cell."""
        cell = self.text(column)
        if cell.lower() in NOTHING:
            return None
        digits = re.sub(r"(?<=\d)[\s'\u2019](?=\d{3})", "", cell.lstrip("'").replace("\u2212", "-"))
        marks = re.findall("[.,]", digits)
        decimal = marks[-1] if marks else "."
        if re.fullmatch(_GROUPED.format(decimal), digits):  # As 1,234 or 1.234.
            if whole or len(marks) > 1 or self.decimal not in (None, decimal):
                decimal = ",."[decimal == ","]
            elif self.decimal is None:
                raise self.error(
                    f"{column} {cell!r} could be thousands or decimals; write it without the mark"
                )
        try:
            value = float(digits.replace(",."[decimal == ","], "").replace(",", "."))
        except ValueError:
            value = math.nan
        if (
            not math.isfinite(value)
            or (whole and value % 1)
            or (len(marks) > 1 and not re.search(r"\d[.,]\d{3}", digits))
        ):
            raise self.error(f"{column} must be a {'whole ' * whole}number, not {cell!r}")
        return value

    def needed(self, column: str, *, whole: bool = False) -> float:
        if (value := self.number(column, whole=whole)) is None:
            raise self.error(f"{column} is empty")
        return value

    def error(self, message: str) -> TableError:
        return TableError(f"{self.where}: {message}")


def read_table(path: Path, required: Sequence[str], names: Mapping[str, Sequence[str]]) -> list[Row]:
    """Read the rows below the first line that holds the `required` columns.

    `names` gives each column's other spellings. Case, punctuation and a unit in brackets do not matter.
    """
    text = unicodedata.normalize("NFC", read_text(path, TableError))
    if text.startswith(("PK\3\4", "\xd0\xcf")):
        raise TableError(f"{path}: this is a workbook; save the sheet as CSV")
    columns = {_plain(spelling): name for name, others in names.items() for spelling in (name, *others)}
    for separator in SEPARATORS:
        lines = _split(path, text, separator)
        for start, (_, cells) in enumerate(lines):
            header = [columns.get(_plain(cell), "") for cell in cells]
            if set(required) <= set(header) and (len(cells) > 1 or not set(cells[0]) & set(SEPARATORS)):
                return _rows(path, header, cells, lines[start + 1 :], separator)
    raise TableError(f"{path}: no line has the column{'s' * (len(required) > 1)} {', '.join(required)}")


def as_text(cell: str) -> str:
    """Keep a name from being run as a formula."""
    return f"'{cell}" if cell.startswith(FORMULA_STARTS) else cell


def _plain(header: str) -> str:
    return re.sub(r"[(\[].*|[\W_]", "", header.lower())


def _split(path: Path, text: str, separator: str) -> list[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        lines = [
            (reader.line_num, [cell.replace("\u200b", "").strip() for cell in cells]) for cells in reader
        ]
    except csv.Error as error:
        raise TableError(f"{path}, line {reader.line_num}: {error}") from error
    return [(number, cells) for number, cells in lines if any(cells)]


def _rows(
    path: Path, header: list[str], spelt: list[str], lines: list[tuple[int, list[str]]], separator: str
) -> list[Row]:
    if twice := next((name for name in header if name and header.count(name) > 1), None):
        raise TableError(f"{path}: two columns are named {twice}")
    known = [cell for _, cells in lines for name, cell in zip(header, cells, strict=False) if name]
    shown = {
        found[1] or found[2]
        for cell in known
        if (found := re.fullmatch(r"-?(?:\d+([.,])(?:\d\d?|\d{4,})|(?:0|\d{4,})([.,])\d+)", cell))
    }
    decimal = shown.pop() if len(shown) == 1 else "." if separator == "," else None
    rows = []
    for number, cells in lines:
        if any(cells[len(header) :]):
            raise TableError(
                f"{path}, line {number}: {len(cells)} cells under {len(header)} headers; a decimal comma?"
            )
        if cells != spelt and not (cells[0].startswith("#") and not any(cells[1:])):
            rows.append(
                Row(
                    f"{path}, line {number}",
                    dict(zip(header, cells, strict=False)),
                    dict(zip(header, spelt, strict=True)),
                    decimal,
                )
            )
    return rows
