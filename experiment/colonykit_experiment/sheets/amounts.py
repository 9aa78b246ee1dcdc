"""The numbers in a row of the sample sheet: dose, cells seeded, dilution and volume."""

import math
import re
from dataclasses import replace

from colonykit.files.cells import plain_signs, split_number
from colonykit.files.spreadsheets import NOTHING, Row
from colonykit_experiment.sheets import units
from colonykit_experiment.sheets.column_names import PER_VESSEL, Column, is_vehicle
from colonykit_experiment.sheets.units import Unit

# No plate takes more millilitres: such a volume is in microlitres, and does not say so.
MOST_ML = 20
UNDILUTED = ("neat", "undiluted", "undil", "stock")
MINUTES_A_DAY = 1440
# Cells in a group. With 50 it would be a colony before it was treated.
LARGEST_MULTIPLICITY = 49


def read_measure(row: Row, role: str, column: Column) -> tuple[float, Unit | None] | None:
    """A dose or volume, with the unit of its cell, its column of units or its header; None if empty."""
    if not (found := row.quantity(role)):
        return None
    value, words = found
    words = words or row.text(f"{role}_unit")
    if words.lower() in NOTHING:
        return value * multiplier(column), column.unit
    unit = units.any_unit(words)
    is_one_word = re.fullmatch(r"[^\W\d]+(/[^\W\d]+)?|%", words)
    if not (units.find_unit(words) or (is_one_word and not (column.unit and value))):
        raise row.no_number(role)
    if column.unit and column.unit.kind != unit.kind and value:
        raise row.error(f"{role} is in {unit.name}, but its header says {column.unit.name}")
    return value * multiplier(column), unit


def read_dose(row: Row, column: Column) -> tuple[float, Unit | None] | None:
    if is_vehicle(row.text("dose")):
        return 0.0, column.unit
    if (dose := read_measure(row, "dose", column)) and dose[0] < 0:
        raise row.error(f"dose must not be negative, as {row.text('dose')!r} is")
    return dose


def read_volume(row: Row, column: Column) -> float | None:
    """Millilitres."""
    if not (found := read_measure(row, "volume", column)):
        return None
    value, unit = found[0], found[1] or units.MILLILITRE
    if unit.kind != units.VOLUME:
        raise row.error(f"volume must be in mL or µL, not {unit.name}")
    if (volume := unit.convert(value, units.MILLILITRE)) > MOST_ML and not is_filtered(column):
        raise row.error(
            f"a volume of {volume:g} mL cannot be plated; for microlitres, name the column volume_ul, "
            "and for a membrane, volume filtered (mL)"
        )
    return _positive(row, "volume", volume)


def is_filtered(volume: Column) -> bool:
    return "filt" in volume.header.lower()


def read_cells(row: Row, column: Column) -> float | None:
    factor = multiplier(column)
    if not (found := row.quantity("cells_seeded", whole=factor == 1)):
        return None
    value, words = found
    if re.search(r"(/|\bper )\s*([mu]l|cm)", plain_signs(f"{column.header} {words}"), re.IGNORECASE):
        raise row.error("cells_seeded must be the cells in one dish or well, and not a density")
    if not re.fullmatch(rf"(cells?)?\s*({PER_VESSEL})?", words, re.IGNORECASE):
        raise row.no_number("cells_seeded", whole=True)
    return _positive(row, "cells_seeded", round(value * factor, 6))


def read_multiplicity(row: Row) -> float | None:
    value = row.number("multiplicity")
    if value is not None and not 1 <= value <= LARGEST_MULTIPLICITY:
        raise row.error(
            f"multiplicity is the mean number of cells in a group, from 1 to {LARGEST_MULTIPLICITY}, "
            f"and not {row.text('multiplicity')!r}"
        )
    return value


def _positive(row: Row, role: str, value: float) -> float:
    if value <= 0:
        raise row.error(f"{role} must be over 0, not {row.text(role)!r}")
    return value


def multiplier(column: Column) -> float:
    """1000 for a header such as `Cells (x10^3)`, and else 1."""
    header = plain_signs(column.header).lower()
    if re.search(r"\bthousands?\b|\(k\)", header):
        return 1000
    found = re.search(
        r"(?:[(\[]\s*[x*\u00d7]?|\s[x*\u00d7])\s*(10\s*\^\s*-?\d+|1e-?\d+|1[ ,.]?000+)\b", header
    )
    number = found and split_number(found[1], None, whole=True)
    return number[0] if number else 1


def in_exponents(column: Column) -> bool:
    """Whether a header such as `Dilution (10^-x)` or `log dilution` says that 5 means 1:100,000."""
    header = plain_signs(column.header).lower()
    return bool(re.search(r"(?<![a-z])log(?![a-z])|exponent|power|10\s*[-^e]+\s*\(?-?(?:[xn]\b|\))", header))


def read_dilution(row: Row, column: Column) -> float | None:
    """The share of the original: 0.001 for 1e-3, 10^-3, 10-3, -3, 1:1000, 1/1000, 1000x and 1000."""
    text = plain_signs(row.text("dilution")).lower().lstrip("'")
    if text in NOTHING:
        return None
    if text in UNDILUTED:
        return 1.0
    if re.fullmatch(r"-\d\d?", text) or (in_exponents(column) and re.fullmatch(r"\d\d?", text)):
        return float(f"1e-{abs(int(text))}")
    _refuse_if_mangled(row, text, column)

    ratio = re.fullmatch(r"1\s*(?::|/|in)\s*([^-/:]+)", text)
    number = ratio[1] if ratio else re.sub(r"(^|[x*\u00d7] ?)10 ?- ?(?=\d\d?$)", r"\g<1>10^-", text)
    is_whole = bool(ratio and re.fullmatch(r"[1-9]\d{0,2}([.,]\d{3})+", number))
    cell = replace(row.cells["dilution"], text=number)
    value, words = row.with_cell("dilution", cell).quantity("dilution", whole=is_whole) or (0, "?")
    if words not in ("", "x", "\u00d7", "fold", "-fold"):
        raise row.error(f"dilution must be such as 1e-3, 10^-3 or 1:1000, not {row.text('dilution')!r}")
    if value <= 0:
        raise row.error(f"dilution must be over 0, not {row.text('dilution')!r}; write 1 for none")
    return min(value, 1 / value)


def _refuse_if_mangled(row: Row, text: str, column: Column) -> None:
    """Refuse the dilutions that are numbers, and likely not the ones that were meant."""
    if found := re.fullmatch(r"10e([+-]?)0*(\d+)", text):
        power = found[1] + found[2]
        raise row.error(f"dilution {text!r} is ten times 10^{power}; write 10^{power} if that is meant")
    if re.fullmatch("10[2-9]", text):
        raise row.error(f"dilution {text} may have lost a superscript; write 10^{text[2]} or 1:{text}")
    if re.fullmatch(r"\d[.,]\d{5,}", text):
        minutes = float(text.replace(",", ".")) * MINUTES_A_DAY - 60
        if minutes > 60 and math.isclose(minutes, round(minutes, -2), abs_tol=0.01):
            raise row.error(
                f"dilution {text} is what Excel makes of 1:{minutes:.0f}, as hours and minutes; "
                "format the column as text, and type it again"
            )
    is_bare = re.fullmatch(r"[\d.,]+", text)
    is_scaled = "%" in column.header or multiplier(column) != 1
    is_broken_exponent = in_exponents(column) and not re.fullmatch(r"10+|0[.,]0*1", text)
    if is_bare and (is_scaled or is_broken_exponent):
        raise row.error(f"dilution {text} under {column.header!r} could be read two ways; write it as 1:N")
