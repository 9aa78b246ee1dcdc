"""A cell of a spreadsheet, and the numbers that people write in one."""

import math
import re
import unicodedata
from dataclasses import dataclass

# The mantissa, with any marks between its digits; and a power of ten, as in 2e3 or 2 x 10^3.
_DIGITS = r"[+-]?(?:\d|[.,]\d)(?:[\d.,]|[ '\u2019](?=\d{3}))*"
_NUMBER = re.compile(
    rf"(?:(?P<digits>{_DIGITS})\s*[x*\u00d7\u00b7]\s*)?10\s*(?:\^|\*\*)\s*\(?(?P<power>[+-]?\d\d?)\)?"
    rf"|(?P<plain>{_DIGITS})(?:e(?P<exponent>[+-]?\d+))?",
    re.IGNORECASE,
)
_GROUPED = r"[+-]?[1-9]\d{{0,2}}(\{0}\d{{3}})+"
_SUPERSCRIPT = re.compile("[\u207a\u207b]?[\u2070\u00b9\u00b2\u00b3\u2074-\u2079]+")
_MONTH = "jan|feb|mar|apr|ma[iy]|jun|jul|aug|sep|o[ck]t|nov|de[cz]"
_DATE_OR_TIME = re.compile(
    rf"\d+[-/.]\d\d?[-/.]\d+([ T].*)?|\d+[-. /]+({_MONTH})\w*([-. /]+\d+)?|({_MONTH})\w*[-. /]+\d+"
    r"|\d\d?:\d\d(:\d\d)?( ?[ap]m)?",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Cell:
    text: str = ""
    is_number: bool = False  # A workbook stores it as one, so a point in it is a decimal point.
    flaw: str | None = None  # why its value cannot be used
    decimal: str | None = None  # the mark of the file or the paste that it came from, once that is settled


Line = tuple[int, list[Cell]]  # its number in the file, from 1


def tidy(text: str) -> str:
    """`text` without invisible characters, and with plain spaces for the non-breaking kinds."""
    visible = re.sub("[\u200b\u200e\u200f\u2060\ufeff\u00ad]", "", unicodedata.normalize("NFC", text))
    return re.sub(r"\s", " ", visible).strip()


def plain_signs(text: str) -> str:
    """`text` with ^ before superscripts, a hyphen for each dash, u for micro, and ordinary digits."""
    marked = unicodedata.normalize("NFKC", _SUPERSCRIPT.sub(r"^\g<0>", text))
    return re.sub("[\u2010-\u2015\u2212]", "-", marked).replace("\u03bc", "u").replace("\u039c", "U")


def is_date_or_time(text: str) -> bool:
    return bool(_DATE_OR_TIME.fullmatch(text))


def split_number(text: str, decimal: str | None, *, whole: bool = False) -> tuple[float, str] | None:
    """The number that `text` starts with and the rest of it; None if it starts with none.

    Without the file's `decimal` mark, 1,234 is a ValueError unless the number must be `whole`.
    """
    text = plain_signs(text).lstrip("'")
    if not (found := _NUMBER.match(text)):
        return None
    power = found["power"] or found["exponent"]
    digits = _without_marks(found["digits"] or found["plain"] or "1", decimal, whole=whole and not power)
    if digits is None or not math.isfinite(value := float(f"{digits}e{power or 0}")):
        return None
    return value, text[found.end() :].strip()


def decimal_mark(text: str) -> str | None:
    """The decimal mark of the number that `text` starts with, if it cannot be a thousands mark."""
    found = re.fullmatch(r"-?(?:\d+([.,])(?:\d\d?|\d{4,})|(?:0|\d{4,})([.,])\d+)(?:[^\d.,].*)?", text)
    return (found[1] or found[2]) if found else None


def _without_marks(written: str, decimal: str | None, *, whole: bool) -> str | None:
    """The digits with a decimal point at most; None if the marks make no sense."""
    digits = re.sub("[ '\u2019]", "", written)
    marks = re.findall("[.,]", digits)
    last = marks[-1] if marks else "."
    if re.fullmatch(_GROUPED.format(last), digits):  # As 1,234 or 1.234.
        if whole or len(marks) > 1 or decimal not in (None, last):
            return digits.replace(last, "")
        if decimal is None:
            raise ValueError("could be thousands or decimals; write it without the mark")
    if len(marks) > 1:
        thousands = "." if last == "," else ","
        if not re.fullmatch(_GROUPED.format(thousands), digits.rpartition(last)[0]):
            return None
        digits = digits.replace(thousands, "")
    return digits.replace(",", ".")
