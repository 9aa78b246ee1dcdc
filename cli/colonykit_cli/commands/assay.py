"""`colonykit assay`: statistics and figures from a sheet that holds the counts."""

from pathlib import Path
from typing import Any

import colonykit_experiment
from colonykit.errors import ParameterError
from colonykit_cli import terminal
from colonykit_experiment import phrases
from colonykit_experiment.disk import layout

# The columns of each table that the terminal shows, where a row has them.
SHOWN = {
    "conditions": (
        "condition", "dose", "plates", "titre", "log_reduction", "plating_efficiency",
        "surviving_fraction", "relative_coverage",
    ),
    "survival": ("condition", "alpha", "beta", "alpha_over_beta", "sf2", "d10", "dispersion"),
    "comparisons": ("condition", "reference", "test", "statistic", "p", "p_holm", "dmf10"),
    "dose_response": ("condition", "response", "ic50", "hill", "bottom"),
}  # fmt: skip


def assay(sheet: Path, out: Path, **options: str | None) -> int:
    """Write the assay's files to `out`, in place of those of an earlier one. Return the exit code."""
    if out.exists() and not out.is_dir():
        raise ParameterError(f"{out} is a file; --out needs a folder")
    if sheet.resolve() in {(out / name).resolve() for name in layout.ASSAY_FILES}:
        raise ParameterError(f"{sheet} would be written over; choose another --out")
    results = colonykit_experiment.assay(sheet, **options)
    for line in phrases.readings(sheet, results.readings):
        terminal.tell(line)
    _print_tables(results.tables)
    for remark in results.remarks:
        terminal.tell(remark)
    if any((out / name).is_dir() for name in (layout.KEPT, layout.PRIVATE)):
        terminal.tell(f"warning: {out} holds counted images, whose own assay will replace this one")
    terminal.tell(f"Wrote {len(results.save(out))} files to {out}")
    return 0


def _print_tables(tables: dict[str, list[terminal.Row]]) -> None:
    for table, shown in SHOWN.items():
        rows = tables[table]
        titres = dict.fromkeys(filter(None, map(_titre_column, rows)))
        names = [name for each in shown for name in (titres if each == "titre" else [each])]
        columns = {
            name: [
                _cell(row, name) if name not in titres or name == _titre_column(row) else "" for row in rows
            ]
            for name in names
        }
        if filled := {name: cells for name, cells in columns.items() if any(cells)}:
            terminal.print_table(list(filled), list(zip(*filled.values(), strict=True)))
            print()


def _titre_column(row: terminal.Row) -> str:
    """As `cfu_per_g`; empty without a titre."""
    return row.get("titre_unit", "").lower().replace("/", "_per_").replace(" ", "")


def _cell(row: dict[str, Any], name: str) -> str:
    """A number as it is to be reported, with its interval."""
    value, reported = row.get(name), row.get(f"{name}_reported")
    if name == "dose" and value is not None:
        return phrases.amount(value, row.get("dose_unit"))
    text = reported or (
        phrases.rounded(value) if isinstance(value, float) else "" if value is None else str(value)
    )
    ends = [row.get(f"{name}_{end}") for end in ("low", "high")]
    if ends == [None, None] or (reported and not value):
        return text
    low, high = ("open" if end is None else phrases.rounded(end) for end in ends)
    return f"{text} ({low} to {high})"
