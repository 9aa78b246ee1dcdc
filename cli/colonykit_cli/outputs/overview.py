"""The files that cover a whole folder: the summary, the assay's tables and the report."""

import contextlib
from pathlib import Path
from typing import TYPE_CHECKING, Any

from colonykit.errors import TableError
from colonykit.files.spreadsheets import ZIP
from colonykit_cli.outputs import tables
from colonykit_cli.report.page import render
from colonykit_cli.store.folder import Folder
from colonykit_cli.store.replacing import latest, write_together

if TYPE_CHECKING:
    from colonykit_cli.assay.sheet import Sheet

# The sample sheet is kept with the results, so that corrections and later runs update the assay too.
KEPT_CSV, KEPT_WORKBOOK = "samples.csv", "samples.xlsx"


def write_summary(folder: Folder) -> None:
    rows = [row for record in folder.records() for row in tables.summary_rows(record)]
    write_together(folder.failures() | {folder.path / "summary.csv": tables.from_dicts(rows, tables.SUMMARY)})


def write_overview(folder: Folder, sheet: "Sheet | None" = None) -> list[str]:
    """Write them all, with the folder locked; return what the assay has to remark."""
    write_summary(folder)
    assay: dict[str, Any] = {}
    try:
        assay = _write_assay(folder, sheet)
    except TableError as error:
        assay = {"remarks": [f"The assay could not be worked out, and any tables of it are old: {error}"]}
        raise
    finally:
        write_together({folder.path / "report.html": render(folder, assay)})
    return assay.get("remarks", [])


def _write_assay(folder: Folder, sheet: "Sheet | None") -> dict[str, Any]:
    """The assay from `sheet`, which is then kept, or else from the kept one; empty without either."""
    kept = [path for name in (KEPT_CSV, KEPT_WORKBOOK) if (path := folder.private(name, "")).exists()]
    if not sheet and not kept:
        return {}
    from colonykit_cli.assay.analysis import TABLES, analyse  # It loads SciPy.
    from colonykit_cli.assay.sheet import read_sheet

    assay = analyse(sheet or read_sheet(max(map(latest, kept), key=_changed)), folder.records())
    files = {folder.file(f"assay.{name}", ".csv"): assay[name] for name in TABLES}
    written = {path: tables.from_dicts(rows) for path, rows in files.items() if rows or path.exists()}
    if sheet:
        written[folder.private(KEPT_WORKBOOK if sheet.data.startswith(ZIP) else KEPT_CSV, "")] = sheet.data
    write_together(written)
    for outdated in set(kept) - set(written) if sheet else ():
        with contextlib.suppress(PermissionError):  # If it is held open, it is told by its age.
            outdated.unlink()
    return assay


def _changed(path: Path) -> int:
    return path.stat().st_mtime_ns
