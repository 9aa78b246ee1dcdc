"""`colonykit.toml`: the settings that hold for a whole folder of results."""

import json
import os
from dataclasses import field, fields, make_dataclass
from pathlib import Path
from typing import Any

from colonykit.files.options import FORMAT_VERSION, read_options
from colonykit.params import Params
from colonykit_experiment.options import SAVED_OPTIONS, Counting, Values

SPECS = [*fields(Params), *(spec for spec in fields(Counting) if spec.name in SAVED_OPTIONS)]
_Saved = make_dataclass("Saved", [(spec.name, Any, field(metadata=spec.metadata)) for spec in SPECS])
HEADING = "# The settings of this folder. Every run uses them, unless a flag overrides them."


def read_saved(file: Path) -> Values:
    """Its mask and its model are paths from the file's folder, unless the file gives the whole path."""
    values = read_options(_Saved, file)
    for name in values.keys() & {"mask", "model"}:
        path = values[name]
        values[name] = (
            path.relative_to(file.parent).as_posix() if file.parent in path.parents else os.fspath(path)
        )
    return values


def saved_file(values: Values) -> bytes:
    lines = [HEADING, f"format_version = {FORMAT_VERSION}"]
    lines += [f"{spec.name} = {_toml(values[spec.name])}" for spec in SPECS if spec.name in values]
    return "\n".join([*lines, ""]).encode(errors="replace")


def _toml(value: Any) -> str:
    """A number, truth value or string of JSON is one of TOML, but that TOML allows no bare DEL."""
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
