"""Tell the author of a sheet how it was read, and what may have been meant otherwise."""

import re
from collections.abc import Collection, Sequence

from colonykit.errors import TableError
from colonykit.files.spreadsheets import Row
from colonykit_experiment import phrases
from colonykit_experiment.sheets import column_names
from colonykit_experiment.sheets.blanks import Filled
from colonykit_experiment.sheets.column_names import Column, Columns
from colonykit_experiment.sheets.plated import PER_100_ML, PER_GRAM, Sample


def describe(columns: Columns, samples: Sequence[Sample]) -> list[tuple[str, str]]:
    """Each header, and how its column was read."""
    used = [(column.header, _reading(column, samples)) for column in columns.values() if column.role]
    return used + [(key, "not used") for key in unused(columns, samples)]


def unused(columns: Columns, samples: Sequence[Sample]) -> list[str]:
    """The keys of the columns that were not used. One without header and cells is only a margin."""
    return [
        key
        for key, column in columns.items()
        if not column.role and (column.header or any(sample.unused[key] for sample in samples))
    ]


def fillings(columns: Columns, filled: Filled) -> list[str]:
    return [
        f"warning: blanks under {columns[key].header!r} were read as the value above them, as for merged "
        f"cells (line {', '.join(map(str, lines))})"
        for key, lines in filled.items()
    ]


def overruled(columns: Columns, rows: Sequence[Row], samples: Sequence[Sample]) -> list[str]:
    """Remarks on the typed numbers that gave way to an image."""
    return [
        f"warning: {columns[role].header!r} was not used where a row names an image; "
        "'colonykit assay' works from that column alone"
        for role in column_names.TYPED
        if role in columns
        and any(row.cells[role].text and not sample.typed for row, sample in zip(rows, samples, strict=True))
    ]


def worded_doses(columns: Columns, rows: Sequence[Row]) -> list[str]:
    """Remarks on words among the doses: that stand for 0, or have made the column a condition."""
    vehicles = sorted(filter(column_names.is_vehicle, {row.text("dose") for row in rows}))
    warning = "warning: " * (len(vehicles) > 1)
    remarks = (
        [f"{warning}{phrases.listed(list(map(repr, vehicles)))} was read as a dose of 0"] if vehicles else []
    )
    for key, column in columns.items() if "dose" not in columns else ():
        if column.role == "condition" and column_names.role_of(column.header) in ("dose", "concentration"):
            texts = {row.text(key) for row in rows} - {""}
            words = sorted(text for text in texts if not re.match(r"[\d.,]", text))
            if 0 < len(words) < len(texts):
                remarks.append(
                    f"warning: {column.header!r} holds {words[0]!r}, so it was read as a condition, and "
                    "gives no curve; write 0 for the untreated plates"
                )
    return remarks


def doubts(where: str, columns: Columns, samples: Sequence[Sample]) -> list[str]:
    """Remarks on what was not used, or may have been meant otherwise. A dilution must not go unused."""
    keys = unused(columns, samples)
    remarks = [f"Columns that were not used: {', '.join(map(repr, keys))}"] if keys else []
    is_undiluted = "dilution" not in columns and any(sample.volume_ml for sample in samples)
    for key in keys:
        texts = [sample.unused[key] for sample in samples if sample.unused[key]]
        role = (
            column_names.resembles(key) if texts and all(re.match(r"-?\d", text) for text in texts) else None
        )
        if role == "dilution" and is_undiluted:
            raise TableError(f"{where}: {key!r} may be the dilution; name it 'dilution', or add that column")
        if role:
            remarks.append(f"warning: {key!r} looks like {role.replace('_', ' ')}, and was not used as that")
    if is_undiluted and any(sample.per != PER_100_ML for sample in samples):
        remarks.append("warning: there is no column of dilutions, so CFU/mL is that of what was plated")
    if any(sample.per == PER_GRAM and sample.volume_ml for sample in samples):
        remarks.append(
            "For a titre per gram, each dilution was taken as that of the sample itself, where 25 g in "
            "225 mL is 1e-1. Its weight does not divide the result again"
        )
    if len({bool(sample.experiment) for sample in samples}) > 1:
        lines = phrases.some(str(sample.line) for sample in samples if not sample.experiment)
        remarks.append(f"warning: the rows that name no experiment were taken for one more (line {lines})")
    factors = {round(1 / sample.dilution, 6) for sample in samples if sample.dilution} - {1}
    if factors and factors <= set(range(2, 10)):
        low = int(min(factors))
        remarks.append(
            f"warning: a dilution of {low} was read as 1:{low}; for a power of ten, write 10^-{low}"
        )
    return remarks


def _reading(column: Column, samples: Sequence[Sample]) -> str:
    """How a column was read, with the range of its numbers, in which a wrong unit shows."""
    if column.role in column_names.TYPED:
        return _typed_reading(column.role, samples)
    if column.role == "experiment":
        return f"experiment, {len({sample.experiment for sample in samples})} in all"
    if column.role == "weight":
        return "a sample that was weighed, so its titre is per gram"
    if column.role == "target":
        return "what was counted"
    if column.role not in (*column_names.NUMERIC, "multiplicity"):
        return str(column.role).replace("_", " ")
    field = "volume_ml" if column.role == "volume" else column.role
    values = {getattr(sample, field) for sample in samples} - {None}
    dose_units = " or ".join(dict.fromkeys(each.dose_unit.name for each in samples if each.dose_unit))
    unit = {"dose": dose_units, "volume": "mL"}.get(column.role, "") if values else ""
    return f"{column.role.replace('_', ' ')}, {_span(values)} {unit}".strip()


def _typed_reading(role: str, samples: Sequence[Sample]) -> str:
    typed = [getattr(sample.typed, role) for sample in samples if sample.typed]
    return f"{role}, {_span(set(typed) - {None})}" if typed else "not used: the images are counted"


def _span(values: Collection[float]) -> str:
    ends = sorted({min(values), max(values)}) if values else []
    return " to ".join(f"{value:g}" for value in ends) or "empty"
