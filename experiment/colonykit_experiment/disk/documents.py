"""The JSON files of a folder: written so that people can read them, and checked as they are read."""

import json
import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from colonykit.errors import ParameterError

# No image has a side of this many pixels.
FARTHEST = 1e7


def to_json(document: Mapping[str, Any]) -> bytes:
    """A line for each key, and for each row of a table."""
    return (_dumped(dict(document), "") + "\n").encode()


def _dumped(value: Any, indent: str) -> str:
    inner = indent + "  "
    if _is_table(value):
        return "[\n" + ",\n".join(inner + _dumped(row, inner) for row in value) + f"\n{indent}]"
    if isinstance(value, dict) and (not indent or any(map(_is_table, value.values()))):
        lines = (f"{inner}{json.dumps(key)}: {_dumped(each, inner)}" for key, each in value.items())
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    return json.dumps(value)


def _is_table(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], dict)


@contextmanager
def reading(what: object) -> Iterator[None]:
    """Turn whatever is wrong with the content of `what` into an error that names it."""
    try:
        yield
    except ParameterError:
        raise
    except (AttributeError, KeyError, OverflowError, RecursionError, TypeError, ValueError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else error
        raise ParameterError(f"{what} cannot be read: {cause}") from error


def opened(text: str, format_name: str, newest: int) -> dict[str, Any]:
    """The document in `text`, if it has that format, in a version up to `newest`."""
    document = json.loads(text)
    if document["format"] != format_name:
        raise ValueError(f"its format is {document['format']!r}, not {format_name!r}")
    if int(document["format_version"]) > newest:
        raise ValueError(f"format_version {document['format_version']} needs a newer colonykit")
    return document


def refuse_other_keys(document: Mapping[str, Any], *known: str) -> None:
    if unknown := [key for key in document if key not in known]:
        raise ValueError(f"{unknown[0]!r} is none of {', '.join(known)}")


def pixels(value: Any) -> float:
    """A position or a length, to a tenth of a pixel."""
    number = float(value)
    if not math.isfinite(number) or abs(number) > FARTHEST:
        raise ValueError(f"{value!r} is no finite position")
    return round(number, 1)


def to_script(value: Any) -> str:
    """JSON that stays data inside a script element."""
    return json.dumps(value, separators=(",", ":")).replace("<", "\\u003c")
