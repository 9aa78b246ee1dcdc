"""Take in a sample sheet."""

import contextlib
import os
from dataclasses import dataclass, replace
from pathlib import Path

from colonykit.errors import TableError
from colonykit.files.spreadsheets import ZIP, Table
from colonykit.files.text import read_bytes
from colonykit_experiment.model.change import Change
from colonykit_experiment.model.sample_table import take_table
from colonykit_experiment.sheets.column_names import roles_by_content
from colonykit_experiment.sheets.crossing import crossed
from colonykit_experiment.sheets.frames import Rows, table_from
from colonykit_experiment.sheets.of_series import conditions_in, series_table
from colonykit_experiment.sheets.sheet import settled, sheet_of, table_in


@dataclass(frozen=True)
class GivenSheet:
    """It has been read, and the names of its images are still to be looked up."""

    table: Table
    data: bytes | None  # of its file
    readings: list[tuple[str, str]]

    @classmethod
    def of(cls, sheet: str | os.PathLike[str] | Rows, *, of_series: bool = False) -> "GivenSheet":
        if isinstance(sheet, str | os.PathLike):
            data = read_bytes(Path(sheet), TableError)
            table = settled((series_table if of_series else table_in)(Path(sheet), data))
        else:
            data, table = None, crossed(table_from(sheet))
        return cls(table, data, conditions_in(table)[1] if of_series else sheet_of(table).readings)

    @classmethod
    def to_mend(cls, path: Path, data: bytes, *, of_series: bool = False) -> "GivenSheet":
        """With whatever is wrong in its cells, for an editor that marks them."""
        table = (series_table if of_series else table_in)(path, data)
        if not table.lines:
            raise TableError(f"{table.where}: there is no row under the header")
        table = replace(table, roles=roles_by_content(table, forgiving=True))
        with contextlib.suppress(TableError):
            table = settled(table)
        return cls(table, data, [])

    def take(self, change: Change, *, is_strict: bool = True) -> None:
        """Put it in place of the samples."""
        source = (
            change.attach(self.data, ".xlsx" if self.data.startswith(ZIP) else ".csv") if self.data else None
        )
        take_table(change, self.table, source, is_strict=is_strict)
