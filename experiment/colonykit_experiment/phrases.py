"""Names and numbers as remarks, tables and the methods paragraph put them."""

import math
from collections.abc import Iterable, Sequence
from decimal import ROUND_HALF_UP, Context

# Names that a remark gives, before it only counts the rest.
MOST_NAMED = 5


def some(names: Iterable[str]) -> str:
    distinct = list(dict.fromkeys(names))
    more = f" and {len(distinct) - MOST_NAMED} more" if len(distinct) > MOST_NAMED else ""
    return ", ".join(distinct[:MOST_NAMED]) + more


def listed(words: Iterable[str]) -> str:
    """As `a, b and c`."""
    *first, last = words
    return f"{', '.join(first)} and {last}" if first else last


def plural(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"


def rounded(value: float, digits: int = 3) -> str:
    """With `digits` significant digits, as 0.0123, 1230 or 1.23e6."""
    if not value or not math.isfinite(value):
        return f"{value:g}"
    # A half goes up, and is judged on the decimal value: 125 / 0.001 is not quite 125,000 in binary.
    number = Context(digits, ROUND_HALF_UP).create_decimal(f"{value:.12g}")
    power = number.adjusted()
    if not -4 <= power < 4:
        return f"{number.scaleb(-power):.{digits - 1}f}e{power}"
    return f"{number:.{max(digits - 1 - power, 0)}f}"


def amount(dose: float, unit: str | None) -> str:
    return f"{dose:g} {unit or ''}".strip()


def title(condition: str, dose: float | None = None, unit: str | None = None, experiment: str = "") -> str:
    """As `HeLa at 2 Gy in experiment 1`."""
    at = "" if dose is None else f" at {amount(dose, unit)}" if unit else f" at dose {dose:g}"
    return (condition or "the sheet") + at + (f" in experiment {experiment}" if experiment else "")


def readings(where: object, columns: Sequence[tuple[str, str]]) -> list[str]:
    """Lines that say how each column of a sheet was read."""
    width = max(len(header) for header, _ in columns)
    lines = (f"  {header:<{width}}  {reading}" for header, reading in columns)
    return [f"The columns of {where} were read as:", *lines]
