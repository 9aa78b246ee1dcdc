"""Text files as Notepad and Excel save them."""

import codecs
import re
from collections.abc import Iterator
from pathlib import Path

from colonykit.errors import ColonykitError, ParameterError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# The Western Windows code page, with its five unused bytes kept so that nothing is lost.
_WESTERN = "".join(bytes([byte]).decode("cp1252", errors="ignore") or chr(byte) for byte in range(256))
# The other code pages that Excel saves CSV files in.
_OTHERS = (
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1254",
    "cp932",
    "gbk",
    "cp949",
    "cp950",
    "mac-roman",
    "cp850",
    "utf-8",
)
_UPPER_HALF = f"[{re.escape(_WESTERN[128:])}]"


def read_text(path: Path, failure: type[ColonykitError] = ParameterError) -> str:
    return decode(read_bytes(path, failure))


def read_bytes(path: Path, failure: type[ColonykitError] = ParameterError) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        hint = "; if it is open in Excel, close it" if isinstance(error, PermissionError) else ""
        raise failure(f"{path}: {error.strerror}{hint}") from error


def decode(data: bytes) -> str:
    """Text in Unicode or, failing that, the Western Windows code page; lines end in `\\n`."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and data[:200].rstrip(b"\0").count(0) > len(data[:200]) // 5:
        encoding = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8", errors="replace" if encoding else "strict")
    except UnicodeDecodeError:
        text = "".join(_WESTERN[byte] for byte in data.removeprefix(codecs.BOM_UTF8))
    return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n").rstrip("\0\x1a")


def other_readings(text: str) -> Iterator[str]:
    """What `text` says if its file was in another code page after all."""
    if not text.isascii() and set(text) <= set(_WESTERN):
        data = bytes(map(_WESTERN.index, text))
        yield from (data.decode(encoding, errors="replace") for encoding in _OTHERS)


def is_garbled(text: str) -> bool:
    """Whether `text` looks like another script, read as Western."""
    return bool(re.search(f"{_UPPER_HALF}{{3}}|\xc3{_UPPER_HALF}", text))
