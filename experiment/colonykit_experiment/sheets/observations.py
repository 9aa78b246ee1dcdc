"""Counts that people made of the images: a row for each image or region, and a column for each observer."""

import re
from dataclasses import dataclass
from pathlib import Path

from colonykit.errors import TableError
from colonykit.files.spreadsheets import NOTHING, Row, Table, find_table
from colonykit.files.text import read_bytes
from colonykit_experiment.regions.shapes import as_in_sheets
from colonykit_experiment.sheets import column_names, counts

# Beside a column of counts, only such headers are further observers.
OBSERVER = r"count|colon|observer|rater|reader"
NO_COUNT = f"{counts.TOO_MANY}|{counts.LOST}|>.*"


@dataclass(frozen=True)
class Observation:
    image: str
    region: str  # empty for the whole image
    counts: dict[str, int]  # by observer; one who did not count it is absent


def read_observations(path: Path) -> tuple[list[Observation], list[str]]:
    """The rows that hold a count, and remarks on what was not used."""
    table = find_table(path, read_bytes(path, TableError), ["image"], column_names.role_of)
    roles = [column_names.role_of(header) for header in table.headers]
    places = {roles.index(role): role for role in ("image", "region") if role in roles}
    observers = _observers(table, roles)
    if not observers:
        raise TableError(f"{table.where}: name one column 'count', or give each observer a column of counts")
    keys = [places.get(index) or header for index, header in enumerate(table.headers)]
    if twice := next((name for name in observers if keys.count(name) > 1), None):
        raise TableError(f"{table.where}: two columns are named {twice}")

    observations, seen, without = [], set(), 0
    for row in table.rows(keys, observers):
        image, region = row.text("image"), row.text("region")
        if not image or (image, as_in_sheets(region)) in seen:
            raise row.error(f"{f'{image} {region}'.strip()} is listed twice" if image else "image is empty")
        seen.add((image, as_in_sheets(region)))
        found = {name: count for name in observers if (count := _count(row, name)) is not None}
        observations += [Observation(image, region, found)] if found else []
        without += not found
    unused = [key for key in keys if key and key not in (*places.values(), *observers)]
    remarks = [f"Columns that were not used: {', '.join(map(repr, unused))}"] if unused else []
    return observations, remarks + [f"Rows without a count, which were not used: {without}"] * bool(without)


def _observers(table: Table, roles: list[str | None]) -> list[str]:
    """The columns of counts; failing that, those of numbers whose names say nothing else."""
    observers = []
    for index, (header, role) in enumerate(zip(table.headers, roles, strict=True)):
        texts = [cells[index].text for _, cells in table.lines if cells[index].text.lower() not in NOTHING]
        has_numbers = 2 * sum(bool(re.fullmatch(rf"\d.*|{NO_COUNT}", text.lower())) for text in texts) > len(
            texts
        )
        is_named = re.search(OBSERVER, header.lower()) or "count" not in roles
        if role == "count" or (header and role is None and has_numbers and is_named):
            observers.append(header)
    return observers


def _count(row: Row, observer: str) -> int | None:
    """None for a plate that they left out, or found uncountable."""
    if re.fullmatch(NO_COUNT, row.text(observer).lower()):
        return None
    if (count := row.number(observer, whole=True)) is not None and count < 0:
        raise row.error(f"{observer} is negative")
    return None if count is None else int(count)
