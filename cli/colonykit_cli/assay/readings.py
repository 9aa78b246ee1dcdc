"""Tell the author of a sheet how it was read, and what may have been meant otherwise."""

import re
from collections.abc import Sequence

from colonykit.errors import TableError
from colonykit_cli.assay import column_names
from colonykit_cli.assay.blanks import Filled
from colonykit_cli.assay.column_names import Column, Columns
from colonykit_cli.assay.plated import Sample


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
    if is_undiluted:
        remarks.append("warning: there is no column of dilutions, so CFU/mL is that of what was plated")
    factors = {round(1 / sample.dilution, 6) for sample in samples if sample.dilution} - {1}
    if factors and factors <= set(range(2, 10)):
        low = int(min(factors))
        remarks.append(
            f"warning: a dilution of {low} was read as 1:{low}; for a power of ten, write 10^-{low}"
        )
    return remarks


def _reading(column: Column, samples: Sequence[Sample]) -> str:
    """How a column was read, with the range of its numbers, in which a wrong unit shows."""
    if column.role not in column_names.NUMERIC:
        return str(column.role).replace("_", " ")
    field = "volume_ml" if column.role == "volume" else column.role
    values = {getattr(sample, field) for sample in samples} - {None}
    ends = sorted({min(values), max(values)}) if values else []
    span = " to ".join(f"{value:g}" for value in ends) or "empty"
    dose_units = " or ".join(dict.fromkeys(each.dose_unit.name for each in samples if each.dose_unit))
    unit = {"dose": dose_units, "volume": "mL"}.get(column.role, "") if values else ""
    return f"{column.role.replace('_', ' ')}, {span} {unit}".strip()
