"""The files that cover a whole folder: the summary, the assay's tables and the report."""

from pathlib import Path
from typing import Any

from colonykit_cli.outputs import tables
from colonykit_cli.report.page import render
from colonykit_cli.store.folder import Folder
from colonykit_cli.store.writing import write_together

# The sample sheet is kept with the results, so that corrections and later runs update the assay too.
SHEET = "samples.csv"


def write_summary(folder: Folder) -> None:
    rows = [row for record in folder.records() for row in tables.summary_rows(record)]
    write_together(folder.failures() | {folder.path / "summary.csv": tables.from_dicts(rows, tables.SUMMARY)})


def write_overview(folder: Folder, sheet: Path | None = None) -> list[str]:
    """Write them all, with the folder locked; return what the assay has to remark."""
    write_summary(folder)
    kept, assay = folder.private(SHEET, ""), dict[str, Any]()
    try:
        if sheet or kept.exists():
            from colonykit_cli.assay.analysis import TABLES, analyse
            from colonykit_cli.assay.sheet import read_sheet

            assay = analyse(read_sheet(sheet or kept), folder.records())
            files = {folder.file(f"assay.{name}", ".csv"): assay[name] for name in TABLES}
            written = {path: tables.from_dicts(rows) for path, rows in files.items() if rows or path.exists()}
            write_together(written | {kept: (sheet or kept).read_bytes()})
    finally:
        write_together({folder.path / "report.html": render(folder, assay)})
    return assay.get("remarks", [])
