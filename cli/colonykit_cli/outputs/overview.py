"""The files that cover a whole folder: the summary, all colonies, the assay's tables and the report."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from colonykit_cli.outputs import tables
from colonykit_cli.outputs.all_colonies import Samples, write_all_colonies
from colonykit_cli.outputs.kept_assay import kept_assay, write_assay
from colonykit_cli.outputs.plate import rewrite
from colonykit_cli.report.page import render
from colonykit_cli.store.folder import Folder
from colonykit_cli.store.replacing import write_together
from colonykit_cli.store.saved_settings import read_saved

if TYPE_CHECKING:
    from colonykit_cli.assay.sheet import Sheet


def write_summary(folder: Folder) -> None:
    rows = [row for record in folder.records() for row in tables.summary_rows(record)]
    write_together(folder.failures() | {folder.path / "summary.csv": tables.from_dicts(rows, tables.SUMMARY)})


def write_overview(
    folder: Folder, sheet: "Sheet | None" = None, flags: Mapping[str, Any] | None = None
) -> list[str]:
    """Write them all, with the folder locked; return what there is to remark.

    Edits that were made meanwhile, or in an app that was killed, are applied first.
    """
    for record in folder.records():
        if folder.is_stale(record):
            rewrite(folder, record)
        else:
            folder.put(record)  # It may have been ticked off or left out.
    write_summary(folder)
    samples: Samples = {}
    try:
        samples = write_assay(folder, sheet, read_saved(folder.path) | dict(flags or {}))
    finally:
        remarks = write_all_colonies(folder, samples)
        write_together({folder.path / "report.html": render(folder)})
    return [*kept_assay(folder).get("remarks", []), *remarks]
