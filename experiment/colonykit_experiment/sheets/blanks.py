"""Blank cells under filled ones: merged cells leave them in a CSV file, and people do for "as above".

A blank can also mean "none", so it is filled only where the whole column has the look of merged cells.
That guess is for a file: in a table that `may_be_merged` no longer, only ditto marks are filled.
"""

from collections.abc import Sequence
from itertools import groupby, pairwise

from colonykit.files.cells import Cell
from colonykit.files.spreadsheets import Row

DITTO = ('"', "''", "\u201d", "\u3003", "ditto")
Filled = dict[str, list[int]]  # for each column, the lines that were filled


def fill_names(
    rows: Sequence[Row], factors: Sequence[str], *, may_be_merged: bool
) -> tuple[list[Row], Filled]:
    """Fill the columns of images and experiments, and the `factors` that make up the condition."""
    filled: Filled = {}
    # A row with a count, and with neither image nor region, is a plate that was counted by hand.
    if not any(
        row.cells.get("count", Cell()).text and not (row.text("image") or row.text("region")) for row in rows
    ):
        rows = _fill_down(rows, "image", filled, may_be_merged)
    rows = _fill_down(rows, "experiment", filled, may_be_merged)
    # Merged cells leave no blank in the first row: an author who does so means "none" by a blank.
    starts_filled = all(row.text(factor) for row in rows[:1] for factor in factors)
    for factor in factors:
        if starts_filled and not _blanks_are_harmless(rows, factor, factors):
            rows = _fill_down(rows, factor, filled, may_be_merged)
    return list(rows), filled


def fill_numbers(
    rows: Sequence[Row], conditions: Sequence[str], *, may_be_merged: bool
) -> tuple[list[Row], Filled]:
    """Fill doses and cells seeded, but never from one condition into the next."""
    filled: Filled = {}
    result = []
    for block in _blocks(rows, conditions):
        result += _fill_down(
            _fill_down(block, "dose", filled, may_be_merged), "cells_seeded", filled, may_be_merged
        )
    return result, filled


def needed_factors(rows: Sequence[Row], factors: Sequence[str]) -> list[str]:
    """The columns of the condition in which a blank leaves open what was meant."""
    return [factor for factor in factors if not _blanks_are_harmless(rows, factor, factors)]


def refuse_unclear(rows: Sequence[Row], factors: Sequence[str], conditions: Sequence[str]) -> None:
    """Refuse the blanks that are left under a condition or a dose."""
    for factor in needed_factors(rows, factors):
        _refuse_blanks(rows, factor, "'none'")
    for block in _blocks(rows, conditions):
        _refuse_blanks(block, "dose", "0 or NA")


def _blocks(rows: Sequence[Row], conditions: Sequence[str]) -> list[list[Row]]:
    """The rows that follow each other under one condition."""
    blocks = groupby(zip(conditions, rows, strict=True), key=lambda pair: pair[0])
    return [[row for _, row in pairs] for _, pairs in blocks]


def _fill_down(rows: Sequence[Row], column: str, filled: Filled, may_be_merged: bool) -> list[Row]:
    """The rows, with blanks filled if the column looks merged. Their lines are added to `filled`."""
    is_merged = may_be_merged and _looks_merged([row.text(column) for row in rows])
    result = list(rows[:1])
    for row in rows[1:]:
        text = row.text(column)
        if text.lower() in DITTO or (is_merged and not text):
            filled.setdefault(column, []).append(row.line)
            result.append(row.with_cell(column, result[-1].cells[column]))
        else:
            result.append(row)
    return result


def _refuse_blanks(rows: Sequence[Row], column: str, instead: str) -> None:
    """Refuse a blank under a filled cell. `instead` is what to write for none."""
    for above, row in pairwise(rows):
        if above.text(column) and not row.text(column):
            raise row.error(
                f"{column} is blank, which could mean {above.text(column)!r} as above, or none; "
                f"write that, or {instead}"
            )


def _blanks_are_harmless(rows: Sequence[Row], column: str, factors: Sequence[str]) -> bool:
    """Whether the other `factors` say all that `column` does, as for a blank drug beside `control`."""
    others = [other for other in factors if other != column]
    seen: dict[tuple[str, ...], str] = {}
    for row in rows:
        key, text = tuple(row.text(other).casefold() for other in others), row.text(column).casefold()
        if not (text or any(key)) or text in DITTO or seen.setdefault(key, text) != text:
            return False
    return True


def _looks_merged(texts: Sequence[str]) -> bool:
    """It starts filled, no value is repeated just below itself, and at least half have a blank there."""
    below = [lower for upper, lower in pairwise([*texts, None]) if upper]
    is_repeated = any(upper and upper == lower for upper, lower in pairwise(texts))
    return bool(texts and texts[0]) and not is_repeated and 2 * below.count("") >= len(below)
