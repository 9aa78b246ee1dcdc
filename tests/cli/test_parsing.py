import enum
import inspect
import os
from pathlib import Path
from typing import Annotated, Literal

import pytest
import typer
from typer.core import TyperCommand

from colonykit_cli.app import count
from colonykit_cli.commands.parsing import QuickCommand


def received(kind, function, words):
    """What a function with this one's parameters gets from a command of a class; or the complaint."""

    def command(**values):
        return repr(sorted(values.items()))

    command.__signature__ = inspect.signature(function)
    app = typer.Typer(add_completion=False)
    app.command(cls=kind)(command)
    try:
        return typer.main.get_command(app).main(words, "command", standalone_mode=False)
    except Exception as error:
        return error.format_message()


@pytest.fixture(autouse=True)
def _in_a_folder_with_a_locked_file(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "locked").touch()
    monkeypatch.setattr(os, "access", lambda path, mode: (str(path), mode) != ("locked", os.R_OK))


@pytest.mark.parametrize(
    "words",
    [
        "a.jpg plätter --out results",
        "a -o b --dish-mm 60 --min-diameter-mm=0.5 --workers 2 --vessel dish --imagej --mask m.png",
        "a -o b -o c -- -d",
    ],
)
def test_a_plain_count_is_read_without_typer_and_alike(words, monkeypatch):
    expected = received(TyperCommand, count, words.split())
    monkeypatch.setattr(TyperCommand, "parse_args", None)
    assert received(QuickCommand, count, words.split()) == expected and "('paths', [" in expected


@pytest.mark.parametrize(
    "words",
    [
        *(f"a -o b --workers {word}" for word in ("2.0", "1.5", "٣", "1__0", "-1")),
        *(f"a -o b --dish-mm {word}" for word in ("sixty", "٣", "1e2", "nan")),
        "a\udcff.jpg -o b --control \udcff",
        "a -o b --control=",
        "a -o b --unknown",
        "a -o b --help",
        "locked -o b",
        "a",
        "-o b",
    ],
)
def test_any_other_count_is_read_as_typer_does(words):
    assert received(QuickCommand, count, words.split()) == received(TyperCommand, count, words.split())


@pytest.mark.parametrize("words", [["--flag", "7"], [], ["--flag", "7", "spare"]])
@pytest.mark.parametrize(
    ("annotation", "default"),
    [
        (Annotated[int | None, typer.Option()], None),
        (Annotated[int | None, typer.Option(max=5)], None),
        (Annotated[int | None, typer.Option(callback=lambda value: -1)], None),
        (Annotated[int | None, typer.Option(envvar="FLAG")], None),
        (Annotated[str | None, typer.Option(parser=len)], None),
        (Annotated[Literal["8"] | None, typer.Option()], None),
        (Annotated[enum.Enum("Bits", {"eight": "8"}) | None, typer.Option()], None),
        (Annotated[Path | None, typer.Option(exists=True)], None),
        (Annotated[list[int] | None, typer.Option()], None),
        (Annotated[Path, typer.Option()], "a default"),
        (int, typer.Option(1, max=5)),
    ],
)
def test_a_rule_that_a_flag_gains_is_kept(annotation, default, words, monkeypatch):
    def function(flag: annotation = default):
        pass

    monkeypatch.setenv("FLAG", "3")
    assert received(QuickCommand, function, words) == received(TyperCommand, function, words)
