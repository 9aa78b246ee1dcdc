"""`colonykit.toml`: the settings that hold for a whole folder of results."""

import json
from collections.abc import Mapping
from dataclasses import field, fields, make_dataclass
from pathlib import Path
from typing import Any

from colonykit.files.options import FORMAT_VERSION, read_options
from colonykit.images.sources import sha256
from colonykit.params import Params
from colonykit_cli.counting.choices import SAVED_OPTIONS, Counting
from colonykit_cli.store import layout
from colonykit_cli.store.replacing import latest, write_together

# A value for some of the fields of `Params`, and of the `SAVED_OPTIONS` of `Counting`.
Values = dict[str, Any]
SPECS = [*fields(Params), *(spec for spec in fields(Counting) if spec.name in SAVED_OPTIONS)]
_Saved = make_dataclass("Saved", [(spec.name, Any, field(metadata=spec.metadata)) for spec in SPECS])
HEADING = "# The settings of this folder. Every run uses them, unless a flag overrides them."


def read_saved(folder: Path) -> Values:
    file = latest(folder / layout.SAVED)
    return read_options(_Saved, file) if file.exists() else {}


def write_saved(folder: Path, values: Mapping[str, Any]) -> None:
    lines = [HEADING, f"format_version = {FORMAT_VERSION}"]
    for spec in SPECS:
        if (value := values.get(spec.name)) is None:
            continue
        if isinstance(value, Path):
            value = f"{layout.PRIVATE}/{keep_mask(folder, value)}"
        lines.append(f"{spec.name} = {json.dumps(value, ensure_ascii=False)}")
    write_together({folder / layout.SAVED: "\n".join([*lines, ""]).encode()})


def keep_mask(folder: Path, mask: Path) -> str:
    """Copy a mask into the private folder, so that it moves with the results; return its name there."""
    data = mask.read_bytes()
    name = f"{layout.KEPT_MASK}{sha256(data)[:16]}{mask.suffix.lower()}"
    write_together({folder / layout.PRIVATE / name: data})
    return name
