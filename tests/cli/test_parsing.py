import os

import pytest
import typer
from typer.core import TyperCommand

from colonykit_cli.app import app
from colonykit_cli.commands.parsing import QuickCommand


def parsed(kind, words, monkeypatch):
    """The values that `count` gets from a command of this class, or its complaint."""
    (count,) = (each for each in app.registered_commands if each.cls is QuickCommand)
    with monkeypatch.context() as patch:
        patch.setattr(count, "cls", kind)
        command = typer.main.get_command(app).commands["count"]
    try:
        values = command.make_context("count", list(words)).params
    except Exception as error:
        return error.format_message()
    return {name: list(map(str, value)) if name == "paths" else str(value) for name, value in values.items()}


@pytest.mark.parametrize(
    "words",
    [
        "a.jpg plätter --out results",
        "a -o b --dish-mm 60 --workers 2 --vessel dish --imagej --mask m.png",
        "a -o b --dish-mm sixty",
        "a -o b --workers 2.0",
        "a -o b --workers 1.5",
        "a\udcff.jpg -o b --control \udcff",
        "locked -o b",
        "a",
        "-o b",
    ],
)
def test_count_reads_its_words_as_typer_does(words, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "locked").touch()
    monkeypatch.setattr(os, "access", lambda path, mode: (str(path), mode) != ("locked", os.R_OK))
    assert parsed(QuickCommand, words.split(), monkeypatch) == parsed(
        TyperCommand, words.split(), monkeypatch
    )
