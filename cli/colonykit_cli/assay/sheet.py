"""The sample sheet: what was plated on each dish."""

import contextlib
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from colonykit.errors import TableError
from colonykit.files.options import suggestion
from colonykit.files.spreadsheets import Table, find_table
from colonykit.files.text import read_bytes
from colonykit_cli.assay import blanks, column_names, counts, readings
from colonykit_cli.assay.conditions import name_conditions
from colonykit_cli.assay.plated import Sample, read_samples
from colonykit_cli.counting.inputs import matching


@dataclass(frozen=True)
class Sheet:
    data: bytes  # the file as it was read
    samples: list[Sample]
    readings: list[tuple[str, str]]  # each header, and how its column was read
    remarks: list[str]


def read_sheet(path: Path, *, with_images: bool = True) -> Sheet:
    """A row that names an image takes its count from that, unless `with_images` is false."""
    data = read_bytes(path, TableError)
    table = column_names.with_line_of_units(_find_table(path, data, with_images=with_images))
    if not table.lines:
        raise TableError(f"{table.where}: there is no row under the header")
    columns = column_names.assign(table)
    if not with_images and not any(role in columns for role in column_names.TYPED):
        raise TableError(f"{table.where}: name one column 'count', and give each plate its own row")
    rows = table.rows(list(columns), (*column_names.NUMERIC, "coverage"))
    if not (with_images and rows[-1].text("image")):
        counts.refuse_summary(rows)

    factors = [key for key, column in columns.items() if column.role == "condition"]
    rows, filled_names = blanks.fill_names(rows, factors)
    conditions = name_conditions(rows, factors)
    rows, filled_numbers = blanks.fill_numbers(rows, conditions)
    samples = read_samples(rows, conditions, columns, with_images=with_images)
    if not any(sample.cells_seeded or sample.volume_ml or _gives_coverage(sample) for sample in samples):
        unused = ", ".join(map(repr, readings.unused(columns, samples)))
        hint = f"; these columns were not understood: {unused}" if unused else ""
        raise TableError(f"{path}: no row has cells_seeded or volume, so there is nothing to work out{hint}")

    remarks = [
        *table.notes,
        *readings.fillings(columns, filled_names | filled_numbers),
        *readings.overruled(columns, rows, samples),
        *readings.worded_doses(columns, rows),
        *readings.doubts(table.where, columns, samples),
    ]
    return Sheet(data, samples, readings.describe(columns, samples), remarks)


def find_image(sample: Sample, images: Collection[str]) -> str:
    """The one of `images` that a sample names; empty if its count is typed, and it needs none."""
    if sample.typed:
        return ""
    found = matching(sample.image, images)
    if len(found) > 1:
        raise TableError(f"{sample.where}: {sample.image!r} could be {' or '.join(sorted(found))}")
    if not found:
        raise TableError(
            f"{sample.where}: there is no image {sample.image!r}{suggestion(sample.image, images)}"
        )
    return found[0]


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
