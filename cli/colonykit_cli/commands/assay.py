"""`colonykit assay`: statistics and figures from a sheet that holds the counts."""

from pathlib import Path

from colonykit_cli import terminal
from colonykit_cli.assay.analysis import analyse
from colonykit_cli.assay.files import assay_files
from colonykit_cli.assay.sheet import read_sheet
from colonykit_cli.store.replacing import write_together


def assay(sheet: Path, out: Path, *, countable: str | None = None, control: str | None = None) -> int:
    """Write the assay's files to `out`, and return the exit code."""
    results = analyse(read_sheet(sheet), [], countable=countable, control=control)
    out.mkdir(parents=True, exist_ok=True)
    write_together({out / name: content for name, content in assay_files(results, []).items()})
    for remark in results["remarks"]:
        terminal.tell(remark)
    return 0
