"""The statistics of an assay, from Python."""

import os
from pathlib import Path
from typing import Any

from colonykit.errors import ColonykitError, ParameterError
from colonykit_experiment import phrases
from colonykit_experiment.analysis.analysis import analyse
from colonykit_experiment.analysis.files import assay_files
from colonykit_experiment.disk import layout
from colonykit_experiment.disk.csv_files import Row
from colonykit_experiment.disk.replacing import discard, write_together, write_waiting
from colonykit_experiment.sheets.frames import Rows, table_from
from colonykit_experiment.sheets.sheet import read_sheet, sheet_of


def assay(
    sheet: str | os.PathLike[str] | Rows,
    *,
    countable: str | None = None,
    control: str | None = None,
    error_bars: str | None = None,
) -> "Assay":
    """Work out titres, survival curves and IC50s from a sheet that holds the counts.

    `sheet` is a DataFrame, rows that each map a column's name to a value, or a CSV or .xlsx file.
    `countable` is a range such as `30..300`, and `control` names a condition. `error_bars` is `ci`, `sd`,
    `sem` or `points`.
    """
    if isinstance(sheet, str | os.PathLike):
        samples = read_sheet(Path(sheet), with_images=False)
    else:
        samples = sheet_of(table_from(sheet), with_images=False)
    return Assay(analyse(samples, [], countable=countable, control=control, error_bars=error_bars))


class Assay:
    """What `assay` and `Experiment.assay` give."""

    tables: dict[str, list[Row]]  # the rows of each `assay.<name>.csv`, by that name
    methods: str  # a paragraph for a methods section
    remarks: list[str]  # on what was left out, or is in doubt
    readings: list[tuple[str, str]]  # each header of the sheet, and how its column was read

    def __init__(self, analysis: dict[str, Any], /) -> None:
        self._analysis = analysis
        self.tables = {name: analysis[name] for name in layout.ASSAY_TABLES}
        self.methods, self.remarks, self.readings = (
            analysis["methods"],
            analysis["remarks"],
            analysis["readings"],
        )

    def save(self, folder: str | os.PathLike[str]) -> list[Path]:
        """Write its tables, figures and texts, in place of those of an earlier assay; return their paths."""
        out, files = Path(folder), assay_files(self._analysis)
        if out.exists() and not out.is_dir():
            raise ParameterError(f"{out} is a file; the assay needs a folder")
        out.mkdir(parents=True, exist_ok=True)
        write_together({out / name: content for name, content in files.items()})
        for name in set(layout.ASSAY_FILES) - set(files):
            discard(out / name)
        if held := write_waiting(out):
            raise ColonykitError(
                f"{phrases.some(map(str, held))} is out of date; close it, and do this again"
            )
        return [out / name for name in files]
