"""The names of regions in rows and columns: A1, A2, ..., B1, ...; and after Z, AA."""

import re
import string
from collections.abc import Sequence
from typing import NamedTuple

from colonykit.result import POSITION

LETTERS = string.ascii_uppercase


class Place(NamedTuple):
    plate: str  # the start of the name, such as P2-; empty for a single plate
    row: int  # from 0
    column: int


def place_name(row: int, column: int) -> str:
    """A1 for row 0 and column 0."""
    return f"{row_letters(row)}{column + 1}"


def row_letters(row: int) -> str:
    rounds, letter = divmod(row, len(LETTERS))
    return (row_letters(rounds - 1) if rounds else "") + LETTERS[letter]


def place_of_name(name: str) -> Place:
    plate, letters, number = re.findall(r"^(.*-)?([A-Z]+)(\d+)$", name)[0]
    row = sum(
        (LETTERS.index(letter) + 1) * len(LETTERS) ** power for power, letter in enumerate(letters[::-1])
    )
    return Place(plate, row - 1, int(number) - 1)


def plate_of(name: str, vessel: str) -> str:
    """The name of what moves as one when it is nudged: a whole grid, or else the region itself."""
    return place_of_name(name).plate if vessel == POSITION else name


def true_names(names: Sequence[str], *, mirror: bool, turn: int) -> dict[str, str]:
    """For each name as the image shows it, that on a plate which is mirrored and lies turned clockwise.

    Several plates keep their numbers.
    """
    places = {name: place_of_name(name) for name in names}
    lasts: dict[str, tuple[int, int]] = {}
    for plate, row, column in places.values():
        last_row, last_column = lasts.get(plate, (0, 0))
        lasts[plate] = max(row, last_row), max(column, last_column)
    true = {}
    for name, (plate, row, column) in places.items():
        last_row, last_column = lasts[plate]
        if mirror:
            column = last_column - column
        for _ in range(turn // 90):
            row, column, last_row, last_column = last_column - column, row, last_column, last_row
        true[name] = plate + place_name(row, column)
    return true
