"""What was plated on each dish, from the rows of a sheet, checked and in common units."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from colonykit.errors import TableError
from colonykit.files.spreadsheets import Row
from colonykit_cli.assay import amounts, units
from colonykit_cli.assay.column_names import Column, Columns
from colonykit_cli.assay.units import Unit


@dataclass(frozen=True)
class Sample:
    where: str
    image: str
    region: str  # empty for every region of the image
    condition: str
    dose: float | None
    dose_unit: Unit | None  # the same throughout a condition; None if the sheet does not say
    cells_seeded: float | None
    dilution: float | None  # the share of the original in what was plated
    volume_ml: float | None
    unused: dict[str, str]  # the other cells of its row, by header


def read_samples(rows: Sequence[Row], conditions: Sequence[str], columns: Columns) -> list[Sample]:
    samples = [_sample(row, condition, columns) for row, condition in zip(rows, conditions, strict=True)]
    for role, usual in (("dose", units.GRAY), ("volume", units.MILLILITRE)):
        if role in columns:
            _refuse_missing_units(rows, role, columns[role], usual)
    return _with_common_dose_units(samples, columns["dose"].unit) if "dose" in columns else samples


def _sample(row: Row, condition: str, columns: Columns) -> Sample:
    dose = amounts.read_measure(row, "dose", columns["dose"]) if "dose" in columns else None
    cells = amounts.read_cells(row, columns["cells_seeded"]) if "cells_seeded" in columns else None
    volume = amounts.read_volume(row, columns["volume"]) if "volume" in columns else None
    dilution = amounts.read_dilution(row, columns["dilution"]) if "dilution" in columns else None
    if not row.text("image"):
        raise row.error("image is empty")
    for name, value in (("cells_seeded", cells), ("volume", volume)):
        if value is not None and value <= 0:
            raise row.error(f"{name} must be over 0, not {row.text(name)!r}")
    if dose and dose[0] < 0:
        raise row.error(f"dose must not be negative, as {row.text('dose')!r} is")
    if "dilution" in columns and (volume is None) != (dilution is None):
        raise row.error("CFU/mL needs both dilution (1 for none) and volume")
    return Sample(
        where=row.where,
        image=row.text("image"),
        region=re.sub(r"(?<=[A-Z])[ 0]+(?=\d)", "", row.text("region").upper()),  # A01 is A1.
        condition=condition,
        dose=dose[0] if dose else None,
        dose_unit=dose[1] if dose else None,
        cells_seeded=cells,
        dilution=dilution or (volume and 1.0),
        volume_ml=volume,
        unused={key: row.cells[key].text for key, column in columns.items() if not column.role},
    )


def _refuse_missing_units(rows: Sequence[Row], role: str, column: Column, usual: Unit) -> None:
    """Beside `100 µL`, a bare 50 could be in µL or in the `usual` unit."""
    measures = [(row, found) for row in rows if (found := amounts.read_measure(row, role, column))]
    other = next((unit for _, (_, unit) in measures if unit not in (None, usual)), None)
    for row, (value, unit) in measures:
        if other and value and not unit:
            raise row.error(f"{role} {value:g} has no unit, while others are in {other.name}; write its unit")


def _with_common_dose_units(samples: Sequence[Sample], stated: Unit | None) -> list[Sample]:
    """Radiation in Gy; another kind of dose in the unit `stated` in the header, or else its first."""
    of_kind = {unit.kind: unit for unit in (stated, units.GRAY) if unit}
    of_condition: dict[str, Unit] = {}
    for sample in samples:
        if sample.dose and sample.dose_unit:
            unit = of_kind.setdefault(sample.dose_unit.kind, sample.dose_unit)
            if (first := of_condition.setdefault(sample.condition, unit)) != unit:
                raise TableError(
                    f"{sample.where}: one condition has doses in {first.name} and {sample.dose_unit.name}; "
                    "give each its own column"
                )
    converted = []
    for sample in samples:
        common, dose = of_condition.get(sample.condition), sample.dose
        if dose and common and sample.dose_unit:
            dose = sample.dose_unit.convert(dose, common)
        converted.append(replace(sample, dose=dose, dose_unit=common))
    return converted
