"""The sheet of a series. All frames show the same plate, so it only gives each region its condition."""

from pathlib import Path

from colonykit.errors import TableError
from colonykit.files.spreadsheets import Row, Table, find_table
from colonykit_experiment.sheets import blanks, column_names
from colonykit_experiment.sheets.conditions import name_conditions
from colonykit_experiment.sheets.crossing import crossed


def series_table(path: Path, data: bytes) -> Table:
    def column_of(header: str) -> str | None:
        role = column_names.role_of(header)
        return "condition" if role in ("sample", "dose", "concentration") else role

    return crossed(column_names.with_line_of_units(find_table(path, data, ["condition"], column_of)))


def conditions_in(table: Table) -> tuple[list[tuple[Row, str]], list[tuple[str, str]]]:
    """Each row with its condition, of which a dose is a part; and how each column was read."""
    columns = column_names.assign(table)
    factors = [*column_names.factors_of(columns), *["dose"] * ("dose" in columns)]
    if not (factors and table.lines):
        raise TableError(
            f"{table.where}: a series needs a row for each region, and a column such as condition"
        )
    rows, _ = blanks.fill_names(table.rows(list(columns), ()), factors, may_be_merged=False)
    conditions = name_conditions(rows, factors)
    blanks.refuse_unclear(rows, factors, conditions)
    uses = dict.fromkeys(factors, "condition") | {
        "region": "region",
        "image": "not needed: it holds for all frames",
    }
    readings = [(column.header, uses.get(key, "not used in a series")) for key, column in columns.items()]
    return list(zip(rows, conditions, strict=True)), readings
