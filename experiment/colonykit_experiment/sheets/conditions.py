"""One condition from several columns, such as cell line and treatment."""

import re
from collections.abc import Sequence

from colonykit.files.cells import plain_signs
from colonykit.files.spreadsheets import Row
from colonykit.files.text import is_garbled

# A value that says nothing without its header.
BARE = re.compile(r"[\W\d]+|yes|no|true|false", re.IGNORECASE)
SEPARATOR = " / "


def name_conditions(rows: Sequence[Row], factors: Sequence[str]) -> list[str]:
    """A name for each row, such as `HeLa / DMSO`, from the columns `factors`."""
    combinations = [dict[str, str]() for _ in rows]
    for factor in factors:
        for combination, value in zip(combinations, spelt_alike(rows, factor), strict=True):
            combination[factor] = value
    short = [_name(combination, in_full=False) for combination in combinations]
    full = [_name(combination, in_full=True) for combination in combinations]
    return short if len(set(short)) == len(set(full)) else full


def spelt_alike(rows: Sequence[Row], factor: str) -> list[str]:
    """The column's values. Those of one `spelling` are all written as the first of them is."""
    spellings, values = dict[str, str](), []
    for row in rows:
        if is_garbled(text := row.text(factor)):
            raise row.error(f"{factor} reads {text!r}; save the sheet as CSV UTF-8")
        values.append(spellings.setdefault(spelling(text), text))
    return values


def spelling(name: str) -> str:
    """The same for names that differ only in case, spaces or a full stop."""
    return re.sub(r"(?<!\d) | (?!\d)", "", plain_signs(name).casefold().rstrip("."))  # 1 2 is not 12.


def _name(combination: dict[str, str], *, in_full: bool) -> str:
    return SEPARATOR.join(
        f"{factor} {value}" if in_full or (len(combination) > 1 and BARE.fullmatch(value)) else value
        for factor, value in combination.items()
        if value
    )
