"""A count or a coverage that a person typed into the sheet."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from colonykit.files.cells import Cell
from colonykit.files.spreadsheets import NOTHING, Row

TOO_MANY = r"tntc|tmtc|tnc|many|too (numerous|many)( to count)?|lawn|confluent|overgrown|uncountable"
LOST = r"contam(inated|ination)?|n\.?d\.?|missing|lost|spreaders?|excluded|error"
SUMMARIES = r"(grand )?totals?:?|sum:?|mean:?|average:?"


@dataclass(frozen=True)
class Typed:
    count: int | None
    status: str  # `ok`, `uncountable`, or why else there is no count
    coverage: float | None = None  # percent
    more_than: float | None = None  # for an uncountable plate that was typed as `>250`


def read_typed(row: Row) -> Typed:
    coverage, typed = read_coverage(row), read_count(row)
    return typed if re.fullmatch(LOST, typed.status) else replace(typed, coverage=coverage)


def read_count(row: Row) -> Typed:
    text = row.text("count").lower()
    if text in NOTHING:
        return Typed(None, "no count")
    if re.fullmatch(LOST, text):
        return Typed(None, text)
    if re.fullmatch(TOO_MANY, text):
        return Typed(None, "uncountable")
    if text.startswith(">"):
        return Typed(None, "uncountable", more_than=_whole(row.with_cell("count", Cell(text[1:].strip()))))
    return Typed(_whole(row), "ok")


def refuse_summary(rows: Sequence[Row]) -> None:
    """A last row of totals would pass for a plate. A name that other rows have too is a condition."""
    above = {cell.text.lower() for row in rows[:-1] for cell in row.cells.values()}
    for cell in rows[-1].cells.values():
        if re.fullmatch(SUMMARIES, cell.text.lower()) and cell.text.lower() not in above:
            raise rows[-1].error(f"{cell.text!r} looks like a summary; delete the row, or rename its plate")


def _whole(row: Row) -> int:
    """A mean such as 12.333 is refused, and not taken for thousands."""
    found = row.quantity("count") if re.match(r"[\d+.,']", row.text("count")) else None
    if not found or found[1] or found[0] % 1 or found[0] < 0:
        raise row.error(
            f"count must be the whole number of colonies on one plate, TNTC or NA, not {row.text('count')!r}"
        )
    return int(found[0])


def read_coverage(row: Row) -> float | None:
    if not (found := row.quantity("coverage")):
        return None
    percent, words = found
    if words not in ("", "%") or not 0 <= percent <= 100:
        raise row.error(f"coverage must be a percentage from 0 to 100, not {row.text('coverage')!r}")
    return percent
