"""Typer converts the words of a command with Pydantic, which takes a tenth of a second to load."""

import contextlib
import inspect
import os
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, get_args

from typer.core import TyperCommand, TyperGroup


class QuickGroup(TyperGroup):
    def get_help_option(self, context: Any) -> Any:
        return _off_by_default(super().get_help_option(context))


class QuickCommand(TyperCommand):
    """Converts plain words itself, and leaves the others to Typer, which words every error.

    It is for a command whose parameters have a type and no further rule: no range, choice or callback.
    """

    def __init__(self, *arguments: Any, callback: Callable[..., Any], **options: Any) -> None:
        super().__init__(*arguments, callback=callback, **options)
        declared = inspect.signature(callback).parameters
        for parameter in self.params:
            kind = _innermost(declared[str(parameter.name)].annotation)
            quickly = partial(_process, kind, parameter.required, parameter.process_value)
            parameter.process_value = quickly  # type: ignore[method-assign]

    def get_help_option(self, context: Any) -> Any:
        return _off_by_default(super().get_help_option(context))


def _off_by_default(switch: Any) -> Any:
    """Typer would convert a default of None."""
    switch.default = False
    return switch


def _innermost(annotation: Any) -> type:
    """`Path`, of `Annotated[list[Path], ...]` or `Path | None`."""
    return _innermost(inner[0]) if (inner := get_args(annotation)) else annotation


def _process(kind: type, is_required: bool, by_typer: Callable[..., Any], context: Any, value: Any) -> Any:
    if isinstance(value, bool) or (value is None and not is_required):
        return value
    with contextlib.suppress(ValueError):
        if isinstance(value, str):
            return _converted(kind, value)
        if isinstance(value, list | tuple) and value:
            return [_converted(kind, word) for word in value]
    return by_typer(context, value)


def _converted(kind: type, word: str) -> Any:
    """Raises `ValueError` unless the word is a plain one."""
    is_unreadable = kind is Path and os.access(word, os.F_OK) and not os.access(word, os.R_OK)
    if kind not in (str, int, float, Path) or is_unreadable or not word.isprintable():
        raise ValueError(word)
    return kind(word)
