"""A grid's sheet may have a line for each row and each column. Crossed, they give one for each position."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from colonykit.errors import TableError
from colonykit.files.cells import Cell, Line
from colonykit.files.spreadsheets import NOTHING, Table, squeezed
from colonykit.region_names import row_letters
from colonykit_experiment.sheets.column_names import role_of

ROW, COLUMN = ("row",), ("column", "col")
PLACE = re.compile(r"(?:ROW *)?([A-Z]{1,2})?[ 0]*(?:COL(?:UMN)? *)?([1-9]\d?)?")


class Part(NamedTuple):
    """What one line says: of a row, a column, a position if it has both, or else the whole image."""

    row: str
    column: str
    line: int
    cells: list[Cell]


def crossed(table: Table) -> Table:
    """A table that speaks of no rows and columns stays as it is."""
    image, region = (
        _index([role_of(each) for each in table.headers], [role]) for role in ("image", "region")
    )
    row, column = (_index(list(map(squeezed, table.headers)), names) for names in (ROW, COLUMN))
    has_regions = region is not None and any(cells[region].text for _, cells in table.lines)
    by_image: defaultdict[str, list[Part]] = defaultdict(list)
    name, unreadable = "", []
    for line, cells in table.lines:
        name = _text(cells, image) or name
        place = _text(cells, region) if has_regions else _as_letters(_text(cells, row)) + _text(cells, column)
        if found := PLACE.fullmatch(place.upper()):
            by_image[name].append(Part(found[1] or "", found[2] or "", line, cells))
        else:
            unreadable.append(
                f"{table.where}, line {line}: {place!r} is no row such as A, and no column such as 1"
            )
    if not any(_has_axes(parts + by_image.get("", []), by_names=has_regions) for parts in by_image.values()):
        return table
    if unreadable and has_regions:  # They have names of their own.
        return table
    if unreadable:
        raise TableError(unreadable[0])

    places = {image, region} if has_regions else {image, region, row, column}
    kept = [index for index in range(len(table.headers)) if index not in places]
    of_all = by_image.pop("", []) if len(by_image) > 1 else []
    lines: list[Line] = []
    for name, parts in by_image.items():
        for place, cells in _positions(table, [*of_all, *parts], kept):
            lines.append((len(lines) + 2, [*([] if image is None else [Cell(name)]), Cell(place), *cells]))
    headers = [
        *([] if image is None else [table.headers[image]]),
        "region",
        *(table.headers[k] for k in kept),
    ]
    note = f"The rows and columns of {table.where} were crossed into {len(lines)} lines, numbered anew"
    return replace(table, headers=headers, lines=lines, notes=[*table.notes, note])


def _index(names: Sequence[str | None], wanted: Sequence[str]) -> int | None:
    return next((index for index, name in enumerate(names) if name in wanted), None)


def _text(cells: Sequence[Cell], index: int | None) -> str:
    text = "" if index is None else cells[index].text
    return "" if text.lower() in NOTHING else re.sub(r"^(\d+)\.0$", r"\1", text)  # pandas writes 3.0 for 3.


def _as_letters(row: str) -> str:
    return row_letters(int(row) - 1) if row.isdecimal() and int(row) else row


def _has_axes(parts: Sequence[Part], *, by_names: bool) -> bool:
    """Regions may be called A or 1 as they are, and a single dish may stand in a row of a rack."""
    kinds = {(bool(part.row), bool(part.column)) for part in parts}
    if by_names:
        return {(True, False), (False, True)} <= kinds
    return len({(part.row, part.column) for part in parts}) > 1


def _positions(table: Table, parts: Sequence[Part], kept: Sequence[int]) -> Iterator[tuple[str, list[Cell]]]:
    """Each with its cells. What is said of the position itself overrides the rest."""
    rows = list(dict.fromkeys(part.row for part in parts if part.row and not part.column))
    columns = list(dict.fromkeys(part.column for part in parts if part.column and not part.row))
    by_place = defaultdict(list)
    for part in parts:
        by_place[part.row, part.column].append(part)
    whole_lines = [(row, column) for row in rows or [""] for column in columns or [""] if row or column]
    for row, column in dict.fromkeys([*whole_lines, *(place for place in by_place if all(place))]):
        across = [*by_place[row, ""] * bool(row), *by_place["", column] * bool(column)]
        ranks = by_place[row, column], across, by_place["", ""]
        yield row + column, [_cell(table, row + column, ranks, index) for index in kept]


def _cell(table: Table, place: str, ranks: Sequence[Sequence[Part]], index: int) -> Cell:
    for parts in ranks:
        filled = [part for part in parts if part.cells[index].text]
        if other := next(
            (part for part in filled if part.cells[index].text != filled[0].cells[index].text), None
        ):
            raise TableError(
                f"{table.where}: lines {filled[0].line} and {other.line} give {place} two values for "
                f"{table.headers[index]}; leave one of them empty"
            )
        if filled:
            return filled[0].cells[index]
    return Cell()
