"""What was plated on each dish, from the rows of a sheet, checked and in common units."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from colonykit.errors import TableError
from colonykit.files.spreadsheets import NOTHING, Row
from colonykit_experiment.sheets import amounts, units
from colonykit_experiment.sheets.column_names import PLAQUES, TYPED, Column, Columns, is_vehicle, role_of
from colonykit_experiment.sheets.conditions import spelt_alike
from colonykit_experiment.sheets.counts import Typed, read_typed
from colonykit_experiment.sheets.units import Unit

# The amounts of a sample that a titre can be for, as the names of its columns end.
PER_ML, PER_GRAM, PER_100_ML = "ml", "g", "100ml"


@dataclass(frozen=True)
class Sample:
    where: str
    line: int
    image: str  # only a name, and perhaps empty, if the count is `typed`
    region: str  # empty for every region of the image
    condition: str
    experiment: str  # the independent repeat; empty if the sheet names none
    dose: float | None
    dose_unit: Unit | None  # the same throughout a condition; None if the sheet does not say
    is_concentration: bool  # Its dose is that of a drug, and not of radiation.
    cells_seeded: float | None
    multiplicity: float | None  # the mean number of cells that each had become when it was treated
    dilution: float | None  # the share of the original in what was plated
    volume_ml: float | None
    per: str  # the amount that its titre is to be reported for
    typed: Typed | None  # None if the count is to come from the image
    is_plaques: bool  # The sheet says so.
    unused: dict[str, str]  # the other cells of its row, by header

    def cells(self) -> dict[str, str | float]:
        """What the sheet says of it, under the names of the assay's tables."""
        cells = {
            "condition": self.condition,
            "experiment": self.experiment,
            "dose": self.dose,
            "dose_unit": self.dose_unit.name if self.dose_unit else None,
            "cells_seeded": self.cells_seeded,
            "multiplicity": self.multiplicity,
            "dilution": self.dilution,
            "volume_ml": self.volume_ml,
        }
        return {name: value for name, value in (self.unused | cells).items() if value not in (None, "")}


def read_samples(
    rows: Sequence[Row], conditions: Sequence[str], columns: Columns, *, with_images: bool
) -> list[Sample]:
    samples = [
        _sample(row, condition, experiment, columns, with_images=with_images)
        for row, condition, experiment in zip(rows, conditions, spelt_alike(rows, "experiment"), strict=True)
    ]
    for role, usual in (("dose", units.GRAY), ("volume", units.MILLILITRE)):
        if role in columns:
            _refuse_missing_units(rows, role, columns[role], usual)
    return _with_common_dose_units(samples, columns["dose"]) if "dose" in columns else samples


def _sample(row: Row, condition: str, experiment: str, columns: Columns, *, with_images: bool) -> Sample:
    dose = amounts.read_dose(row, columns["dose"]) if "dose" in columns else None
    cells = amounts.read_cells(row, columns["cells_seeded"]) if "cells_seeded" in columns else None
    volume = amounts.read_volume(row, columns["volume"]) if "volume" in columns else None
    dilution = amounts.read_dilution(row, columns["dilution"]) if "dilution" in columns else None
    is_typed = not (with_images and row.text("image"))
    if is_typed and not any(role in columns for role in TYPED):
        raise row.error("image is empty")
    targets = [row.text(key) for key, column in columns.items() if column.role == "target"]
    headers = [column.header for column in columns.values() if column.role != "condition"]
    if "dilution" in columns and (volume is None) != (dilution is None):
        raise row.error("CFU/mL needs both dilution (1 for none) and volume")
    return Sample(
        where=row.where,
        line=row.line,
        image=row.text("image"),
        region=re.sub(r"(?<=[A-Z])[ 0]+(?=\d)", "", row.text("region").upper()),  # A01 is A1.
        condition=condition,
        experiment=experiment,
        dose=dose[0] if dose else None,
        dose_unit=dose[1] if dose else None,
        is_concentration=False,
        cells_seeded=cells,
        multiplicity=amounts.read_multiplicity(row) if "multiplicity" in columns else None,
        dilution=dilution or (volume and 1.0),
        volume_ml=volume,
        per=_amount(row, columns, targets),
        typed=read_typed(row) if is_typed else None,
        is_plaques=any(re.search(PLAQUES, text.lower()) for text in targets or headers),
        unused={key: row.cells[key].text for key, column in columns.items() if not column.role},
    )


def _amount(row: Row, columns: Columns, targets: Sequence[str]) -> str:
    """A gram of what was weighed, and 100 mL of what was filtered, unless a column of units differs."""
    if stated := next((text.partition("/")[2] for text in targets if "/" in text), None):
        return stated.lower().replace(" ", "")
    if any(
        row.text(key).lower() not in NOTHING for key, column in columns.items() if column.role == "weight"
    ):
        return PER_GRAM
    return PER_100_ML if "volume" in columns and amounts.is_filtered(columns["volume"]) else PER_ML


def _refuse_missing_units(rows: Sequence[Row], role: str, column: Column, usual: Unit) -> None:
    """Beside `100 µL`, a bare 50 could be in µL or in the `usual` unit."""
    numbers = [row for row in rows if not is_vehicle(row.text(role))]
    measures = [(row, found) for row in numbers if (found := amounts.read_measure(row, role, column))]
    other = next((unit for _, (_, unit) in measures if unit not in (None, usual)), None)
    for row, (value, unit) in measures:
        if other and value and not unit:
            raise row.error(f"{role} {value:g} has no unit, while others are in {other.name}; write its unit")


def _with_common_dose_units(samples: Sequence[Sample], column: Column) -> list[Sample]:
    """Radiation in Gy; another kind of dose in the unit of the header, or else in its first."""
    of_kind = {unit.kind: unit for unit in (column.unit, units.GRAY) if unit}
    of_condition: dict[str, Unit] = {}
    for sample in samples:
        if sample.dose and sample.dose_unit:
            unit = of_kind.setdefault(sample.dose_unit.kind, sample.dose_unit)
            if (first := of_condition.setdefault(sample.condition, unit)) != unit:
                raise TableError(
                    f"{sample.where}: one condition has doses in {first.name} and {sample.dose_unit.name}; "
                    "give each its own column"
                )
    is_headed_concentration = role_of(column.header) == "concentration"
    converted = []
    for sample in samples:
        common, dose = of_condition.get(sample.condition), sample.dose
        if dose and common and sample.dose_unit:
            dose = sample.dose_unit.convert(dose, common)
        is_concentration = is_headed_concentration or bool(common and common.is_concentration)
        converted.append(replace(sample, dose=dose, dose_unit=common, is_concentration=is_concentration))
    return converted
