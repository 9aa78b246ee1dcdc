"""`assay.plates.csv` as a sample sheet: what was plated and counted, without what was worked out from it."""

import re
from dataclasses import replace

from colonykit.files.cells import Cell
from colonykit.files.spreadsheets import Table

# Every release has begun that table with these.
FIRST_COLUMNS = [
    "image",
    "region",
    "condition",
    "dose",
    "cells_seeded",
    "dilution",
    "volume_ml",
    "count",
    "status",
]
WORKED_OUT = (
    r"status|line|review|checked|count_source|corrections|in_titre"
    r"|(plating_efficiency|surviving_fraction|relative_coverage|diameter_mm|[cp]fu_per_(ml|g|100ml))(_low|_high)?"
)


def as_input(table: Table) -> Table:
    """Any other table is left as it is, and so is a column that somebody has added to ours."""
    if table.headers[: len(FIRST_COLUMNS)] != FIRST_COLUMNS:
        return table
    rows = [dict(zip(table.headers, cells, strict=True)) for _, cells in table.lines]
    for row in rows:
        if not row["count"].text and row["status"].text not in ("ok", "no count"):
            row["count"] = row["status"]
        row["unit"] = Cell(_titre_unit(row))
    kept = [
        header
        for header in (*table.headers, "unit")
        if not re.fullmatch(WORKED_OUT, header) and any(row[header].text for row in rows)
    ]
    is_filtered = any(header.endswith("_per_100ml") for header in table.headers)
    headers = ["volume filtered (mL)" if each == "volume_ml" and is_filtered else each for each in kept]
    lines = [
        (line, [row[header] for header in kept]) for (line, _), row in zip(table.lines, rows, strict=True)
    ]
    note = "This is a table of colonykit's, so what it had worked out was not read"
    return replace(table, headers=headers, lines=lines, notes=[*table.notes, note])


def _titre_unit(row: dict[str, Cell]) -> str:
    """Such as pfu/ml. A plate without a count has no titre of its own, and takes that of the table."""
    titres = [header for header in row if re.fullmatch("[cp]fu_per_(ml|g|100ml)", header)]
    own = [header for header in titres if row[header].text] or titres
    return own[-1].replace("_per_", "/") if own and row["volume_ml"].text else ""
