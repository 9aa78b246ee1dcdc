"""`colonykit assay`: statistics and figures from a sheet that holds the counts."""

from pathlib import Path
from typing import Any

from colonykit.errors import ParameterError
from colonykit_cli import terminal
from colonykit_cli.assay import phrases
from colonykit_cli.assay.analysis import analyse
from colonykit_cli.assay.files import FILE_NAMES, assay_files
from colonykit_cli.assay.sheet import read_sheet
from colonykit_cli.store import layout
from colonykit_cli.store.replacing import discard, write_together, write_waiting

# The columns of each table that the terminal shows, where a row has them.
SHOWN = {
    "conditions": (
        "condition", "dose", "plates", "cfu_per_ml", "pfu_per_ml", "log_reduction", "plating_efficiency",
        "surviving_fraction", "relative_coverage",
    ),
    "survival": ("condition", "alpha", "beta", "alpha_over_beta", "sf2", "d10", "dispersion"),
    "comparisons": ("condition", "reference", "test", "statistic", "p", "p_holm", "dmf10"),
    "dose_response": ("condition", "response", "ic50", "hill", "bottom"),
}  # fmt: skip


def assay(sheet: Path, out: Path, *, countable: str | None = None, control: str | None = None) -> int:
    """Write the assay's files to `out`, in place of those of an earlier one. Return the exit code."""
    if out.exists() and not out.is_dir():
        raise ParameterError(f"{out} is a file; --out needs a folder")
    if sheet.resolve() in {(out / name).resolve() for name in FILE_NAMES}:
        raise ParameterError(f"{sheet} would be written over; choose another --out")
    samples = read_sheet(sheet, with_images=False)
    terminal.tell(f"The columns of {sheet} were read as:")
    width = max(len(header) for header, _ in samples.readings)
    for header, reading in samples.readings:
        terminal.tell(f"  {header:<{width}}  {reading}")

    results = analyse(samples, [], countable=countable, control=control)
    files = assay_files(results, [])
    out.mkdir(parents=True, exist_ok=True)
    write_together({out / name: content for name, content in files.items()})
    for name in set(FILE_NAMES) - set(files):
        discard(out / name)
    held = write_waiting(out)

    _print_tables(results)
    for remark in results["remarks"]:
        terminal.tell(remark)
    if (out / layout.PRIVATE).is_dir():
        terminal.tell(f"warning: {out} holds counted images, whose own assay will replace this one")
    terminal.tell(f"Wrote {len(files)} files to {out}")
    for path in held:
        terminal.tell(f"error: {path} is out of date; close it, and run the same command again")
    return 1 if held else 0


def _print_tables(results: dict[str, Any]) -> None:
    for table, names in SHOWN.items():
        columns = {name: [_cell(row, name) for row in results[table]] for name in names}
        if filled := {name: cells for name, cells in columns.items() if any(cells)}:
            terminal.print_table(list(filled), list(zip(*filled.values(), strict=True)))
            print()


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
