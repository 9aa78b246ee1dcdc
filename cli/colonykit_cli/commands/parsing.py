"""Typer converts the words of a command with Pydantic, which takes a tenth of a second to load."""

import inspect
import os
import re
from pathlib import Path
from typing import Any, get_args

import typer
from typer.core import TyperCommand, TyperGroup

# For each type, the words that Python and Pydantic are sure to read alike.
PLAIN_WORDS = {int: r"[0-9]{1,18}", float: r"[0-9]{1,18}(\.[0-9]+)?", str: r".+", Path: r".+"}
# What a declaration may say without a bearing on the value. In `Annotated`, `default` is the first flag.
WORDING = {"default", "param_decls", "help", "metavar", "show_default", "show_envvar", "rich_help_panel"}
# The other settings of a declaration that has no rule.
NO_RULES = vars(typer.Option())


class QuickGroup(TyperGroup):
    def get_help_option(self, context: Any) -> Any:
        switch: Any = super().get_help_option(context)
        switch.default = False  # Typer would convert a default of None.
        return switch


class QuickCommand(TyperCommand):
    """Reads a call itself if all of it is plain. Any other goes to Typer whole, which words every error."""

    def parse_args(self, context: Any, words: list[str]) -> list[str]:
        given, left_over, _ = self.make_parser(context).parse_args(list(words))
        declared = inspect.signature(self.callback).parameters  # type: ignore[arg-type]
        try:
            values = {name: _plain_value(each, given.pop(name, None)) for name, each in declared.items()}
            if given or left_over:  # Such as --help.
                raise _NotPlain
        except _NotPlain:
            return super().parse_args(context, words)
        context.params.update(values)
        return []


class _NotPlain(Exception):
    pass


def _plain_value(parameter: inspect.Parameter, given: Any) -> Any:
    """The value of a parameter that has a type and no rule, such as a range, a callback or a variable."""
    match get_args(parameter.annotation):
        case kind, typer.models.ParameterInfo() as declaration:
            settings = vars(declaration)
        case _:
            raise _NotPlain
    if any(value != NO_RULES.get(name) for name, value in settings.items() if name not in WORDING):
        raise _NotPlain
    if given is None and parameter.default is None:
        return None
    if kind == bool | None and isinstance(given, bool):
        return given
    if kind == list[Path] and isinstance(given, tuple) and given:
        return [_converted(Path, word) for word in given]
    return _converted(kind, given)


def _converted(kind: Any, word: Any) -> Any:
    plain = next((each for each in PLAIN_WORDS if kind in (each, each | None)), None)
    if not (
        plain and isinstance(word, str) and word.isprintable() and re.fullmatch(PLAIN_WORDS[plain], word)
    ):
        raise _NotPlain
    if plain is Path and os.access(word, os.F_OK) and not os.access(word, os.R_OK):
        raise _NotPlain
    return plain(word)
