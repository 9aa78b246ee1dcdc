"""Dataclass fields that describe and check themselves, so that flags and files need no second list."""

import contextlib
import difflib
import math
import numbers
import os
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import field, fields
from pathlib import Path
from typing import Any

from colonykit.errors import ParameterError
from colonykit.files.text import read_text

FORMAT_VERSION = 1


def option(meaning: str, kind: type, *, default: Any = None, **rules: Any) -> Any:
    return field(default=default, metadata={"help": meaning, "type": kind, **rules})


def choice(meaning: str, *choices: str, default: str | None = None) -> Any:
    return option(meaning, str, default=default, choices=choices)


def file(meaning: str) -> Any:
    """The name of a file, as text."""
    return option(meaning, str, is_file=True)


def number(meaning: str, low: float, high: float, kind: type = float, *, default: float | None = None) -> Any:
    return option(meaning, kind, default=default, range=(low, high))


def check_fields(record: Any) -> None:
    """Check each field of a frozen dataclass against its rules, and give it its type."""
    for spec in fields(record):
        if (value := getattr(record, spec.name)) is not None:
            object.__setattr__(record, spec.name, _checked(spec.name, value, spec.metadata))


def by_field(kind: Any, values: Mapping[str, Any]) -> dict[str, Any]:
    """`values` under the field names of `kind`; they may come in any case, with hyphens or spaces."""
    known = [spec.name for spec in fields(kind)]
    named = {}
    for spelt, value in values.items():
        name = str(spelt).strip().lower().replace("-", "_").replace(" ", "_")
        if name not in known:
            raise ParameterError(f"there is no parameter {spelt!r}{suggestion(name, known)}")
        if name in named:
            raise ParameterError(f"{name} is given twice")
        named[name] = value
    return named


def read_options(kind: Any, path: str | os.PathLike[str]) -> dict[str, Any]:
    """Read a TOML file of `name = value` lines for the dataclass `kind`. Paths start at the file."""
    text = read_text(Path(path)).replace("\u00a0", " ")
    try:
        values = tomllib.loads(text)
        if (version := _unquoted(values.pop("format_version", FORMAT_VERSION), int)) != FORMAT_VERSION:
            raise ParameterError(f"format_version {version!r} needs a newer colonykit")
        rules = {spec.name: spec.metadata for spec in fields(kind)}
        values = {
            name: _checked(name, _unquoted(value, rules[name]["type"]), rules[name])
            for name, value in by_field(kind, values).items()
        }
    except ValueError as error:
        raise ParameterError(f"{path}: {error}") from error
    return {
        name: Path(path).parent / value if isinstance(value, Path) or "is_file" in rules[name] else value
        for name, value in values.items()
    }


def suggestion(word: str, known: Iterable[str]) -> str:
    return "".join(
        f"; did you mean {near!r}?" for near in difflib.get_close_matches(word, list(known), 1, 0.5)
    )


def _unquoted(value: Any, kind: type) -> Any:
    """The number or truth value in a string such as "300", where `kind` wants one; else `value` itself."""
    if isinstance(value, str) and kind in (int, float, bool):
        with contextlib.suppress(tomllib.TOMLDecodeError):
            return tomllib.loads(f"value = {value.strip().lower()}")["value"]
    return value


def _checked(name: str, value: Any, rules: Mapping[str, Any]) -> Any:
    kind = rules["type"]
    if "choices" in rules:
        word = str(value).strip().lower()
        if word not in rules["choices"]:
            hint = suggestion(word, rules["choices"])
            raise ParameterError(f"{name} must be one of {', '.join(rules['choices'])}, not {value!r}{hint}")
        return word
    if "range" in rules:
        low, high = rules["range"]
        is_number = isinstance(value, numbers.Real) and not isinstance(value, bool) and math.isfinite(value)
        if not (is_number and low <= value <= high and (kind is float or int(value) == value)):
            noun = "whole number" if kind is int else "number"
            raise ParameterError(f"{name} must be a {noun} from {low:g} to {high:g}, not {value!r}")
    elif not isinstance(value, bool if kind is bool else str | os.PathLike):
        raise ParameterError(f"{name} must be {'true or false' if kind is bool else 'text'}, not {value!r}")
    elif "is_file" in rules and not os.fspath(value).strip():  # type: ignore[arg-type]
        raise ParameterError(f"{name} must be the name of a file, and is empty")
    return kind(value)
