"""The sample sheet: what was plated on each dish."""

import contextlib
import re
from dataclasses import dataclass, replace
from pathlib import Path

from colonykit.errors import ParameterError, TableError
from colonykit.files.cells import Cell
from colonykit.files.spreadsheets import Row, Table, find_table
from colonykit.files.text import read_bytes
from colonykit_experiment.disk.image_names import ImageNames
from colonykit_experiment.sheets import blanks, column_names, counts, readings
from colonykit_experiment.sheets.conditions import name_conditions
from colonykit_experiment.sheets.crossing import crossed
from colonykit_experiment.sheets.own_tables import as_input
from colonykit_experiment.sheets.plated import Sample, read_samples


@dataclass(frozen=True)
class Sheet:
    samples: list[Sample]
    readings: list[tuple[str, str]]  # each header, and how its column was read
    remarks: list[str]
    left_out: tuple[str, ...] = ()  # the images whose rows are not among the samples, each with the reason


def read_sheet(path: Path, *, with_images: bool = True) -> Sheet:
    """A row that names an image takes its count from that, unless `with_images` is false."""
    table = table_in(path, read_bytes(path, TableError), with_images=with_images)
    return sheet_of(settled(table, with_images=with_images), with_images=with_images)


def table_in(path: Path, data: bytes, *, with_images: bool = True) -> Table:
    table = column_names.with_line_of_units(as_input(_find_table(path, data, with_images=with_images)))
    return crossed(table) if with_images else table


def settled(table: Table, *, with_images: bool = True, may_be_merged: bool = True) -> Table:
    """A file's table with the guesses made that suit a file: on its merged cells and its decimal mark."""
    columns, rows, _, filled = _rows(table, with_images=with_images, may_be_merged=may_be_merged)
    lines = [(row.line, [marked(row.cells[key], row.decimal) for key in columns]) for row in rows]
    notes = [*table.notes, *readings.fillings(columns, filled)]
    return replace(table, lines=lines, usual_decimal=None, notes=notes)


def marked(cell: Cell, decimal: str | None) -> Cell:
    """A number takes its decimal mark along, so that no other cell bears on it later."""
    return replace(cell, decimal=cell.decimal or decimal) if re.search(r"\d[.,]\d", cell.text) else cell


def sheet_of(table: Table, *, with_images: bool = True) -> Sheet:
    """The samples of a table that is `settled`, or that was never a file."""
    columns, rows, conditions, filled = _rows(table, with_images=with_images, may_be_merged=False)
    blanks.refuse_unclear(rows, column_names.factors_of(columns), conditions)
    rows = [replace(row, decimal=None) for row in rows]
    samples = read_samples(rows, conditions, columns, with_images=with_images)
    if not any(sample.cells_seeded or sample.volume_ml or _gives_coverage(sample) for sample in samples):
        unused = ", ".join(map(repr, readings.unused(columns, samples)))
        hint = f"; these columns were not understood: {unused}" if unused else ""
        raise TableError(
            f"{table.where}: no row has cells_seeded or volume, so there is nothing to work out{hint}"
        )
    remarks = [
        *table.notes,
        *readings.fillings(columns, filled),
        *readings.overruled(columns, rows, samples),
        *readings.worded_doses(columns, rows),
        *readings.doubts(table.where, columns, samples),
    ]
    return Sheet(samples, readings.describe(columns, samples), remarks)


def find_image(sample: Sample, images: ImageNames) -> str:
    try:
        return images.find(sample.image)
    except ParameterError as error:
        raise TableError(f"{sample.where}: {error}") from error


def _rows(
    table: Table, *, with_images: bool, may_be_merged: bool
) -> tuple[column_names.Columns, list[Row], list[str], blanks.Filled]:
    """The columns; the rows, with blanks filled; the condition of each; and the lines that were filled."""
    if not table.lines:
        raise TableError(f"{table.where}: there is no row under the header")
    columns = column_names.assign(table)
    if not with_images and not any(role in columns for role in column_names.TYPED):
        raise TableError(f"{table.where}: name one column 'count', and give each plate its own row")
    rows = table.rows(list(columns), (*column_names.NUMERIC, "coverage", "multiplicity"))
    if not (with_images and rows[-1].text("image")):
        counts.refuse_summary(rows)

    factors = column_names.factors_of(columns)
    rows, filled_names = blanks.fill_names(rows, factors, may_be_merged=may_be_merged)
    conditions = name_conditions(rows, factors)
    rows, filled_numbers = blanks.fill_numbers(rows, conditions, may_be_merged=may_be_merged)
    return columns, rows, conditions, filled_names | filled_numbers


def _find_table(path: Path, data: bytes, *, with_images: bool) -> Table:
    """The table with a column of images if there is one, and else the one with counts."""
    if with_images:
        with contextlib.suppress(TableError):  # What else is wrong with the file shows again below.
            return find_table(path, data, ["image"], column_names.role_of)
    roles, name = (
        (("image", *column_names.TYPED), "image or count") if with_images else (column_names.TYPED, "count")
    )

    def column_of(header: str) -> str | None:
        role = column_names.role_of(header)
        return name if role in roles else role

    return find_table(path, data, [name], column_of)


def _gives_coverage(sample: Sample) -> bool:
    """The coverages of a drug's wells compare without the cells seeded."""
    return sample.is_concentration and (not sample.typed or sample.typed.coverage is not None)
