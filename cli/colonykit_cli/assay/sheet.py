"""The sample sheet: what was plated on each dish."""

from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from colonykit.errors import TableError
from colonykit.files.options import suggestion
from colonykit.files.spreadsheets import find_table
from colonykit.files.text import read_bytes
from colonykit_cli.assay import blanks, column_names, readings
from colonykit_cli.assay.conditions import name_conditions
from colonykit_cli.assay.plated import Sample, read_samples
from colonykit_cli.counting.inputs import matching


@dataclass(frozen=True)
class Sheet:
    data: bytes  # the file as it was read
    samples: list[Sample]
    readings: list[tuple[str, str]]  # each header, and how its column was read
    remarks: list[str]


def read_sheet(path: Path) -> Sheet:
    data = read_bytes(path, TableError)
    table = column_names.with_line_of_units(find_table(path, data, ["image"], column_names.role_of))
    if not table.lines:
        raise TableError(f"{table.where}: there is no row under the header")
    columns = column_names.assign(table)
    rows = table.rows(list(columns), column_names.NUMERIC)

    factors = [key for key, column in columns.items() if column.role == "condition"]
    rows, filled_names = blanks.fill_names(rows, factors)
    conditions = name_conditions(rows, factors)
    rows, filled_numbers = blanks.fill_numbers(rows, conditions)
    samples = read_samples(rows, conditions, columns)
    if not any(sample.cells_seeded or sample.volume_ml for sample in samples):
        unused = ", ".join(map(repr, readings.unused(columns, samples)))
        hint = f"; these columns were not understood: {unused}" if unused else ""
        raise TableError(f"{path}: no row has cells_seeded or volume, so there is nothing to work out{hint}")

    remarks = [
        *table.notes,
        *readings.fillings(columns, filled_names | filled_numbers),
        *readings.doubts(table.where, columns, samples),
    ]
    return Sheet(data, samples, readings.describe(columns, samples), remarks)


def find_image(sample: Sample, images: Collection[str]) -> str:
    found = matching(sample.image, images)
    if len(found) > 1:
        raise TableError(f"{sample.where}: {sample.image!r} could be {' or '.join(sorted(found))}")
    if not found:
        raise TableError(
            f"{sample.where}: there is no image {sample.image!r}{suggestion(sample.image, images)}"
        )
    return found[0]
