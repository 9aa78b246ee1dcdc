"""The assay of a folder: its tables, its figures, and what the pages show of it."""

import contextlib
import json
from collections.abc import Mapping, Sequence
from typing import Any

from colonykit.errors import ParameterError, TableError
from colonykit.images.sources import sha256
from colonykit_experiment.disk import layout
from colonykit_experiment.disk.csv_files import Row
from colonykit_experiment.disk.replacing import discard, read_latest, write_together
from colonykit_experiment.model.sample_table import sheet_for_assay
from colonykit_experiment.model.state import State
from colonykit_experiment.options import NoSuchControlError
from colonykit_experiment.store.folder import Folder

# For each image and region, the cells that say what was plated there.
Samples = Mapping[tuple[str, str], Mapping[str, Any]]


def analysis_of(state: State) -> dict[str, Any]:
    from colonykit_experiment.analysis.analysis import analyse  # It loads SciPy.

    if state.series:
        raise TableError(
            "a series has curves, and no assay; for one, count its last frame into another folder"
        )
    if not state.has_samples:
        raise TableError("the experiment has no samples; give it a sample sheet")
    plates = [plate for plate in state.listed if not plate.own.left_out]
    return analyse(sheet_for_assay(state), plates, **state.assay_options)


def shown_assay(folder: Folder) -> dict[str, Any]:
    """Its `tables`, `readings`, `remarks`, `methods` and the names of its `files`; or an `error`.

    Either way it has the `conditions`, where those are known.
    """
    with contextlib.suppress(ValueError):
        return json.loads(read_latest(folder.path / layout.SHOWN_ASSAY) or "{}")
    return {}


def write_assay(folder: Folder, state: State) -> Samples:
    """Return what was plated in each region. If the samples allow no assay, only the `error` is shown."""
    if not state.has_had_samples:
        discard(folder.path / layout.SHOWN_ASSAY)
        return {}
    try:
        assay = analysis_of(state) if state.has_samples else None
    except (ParameterError, TableError) as error:
        conditions = error.conditions if isinstance(error, NoSuchControlError) else []
        replace_files(folder, {}, {"error": str(error), "conditions": conditions})
        return {}
    if assay is None:
        replace_files(folder, {}, {})
        return {}

    from colonykit_experiment.analysis.files import assay_files

    before, stamp = shown_assay(folder), sha256(repr(assay).encode())[:12]
    is_drawn = before.get("stamp") == stamp and all((folder.path / name).exists() for name in before["files"])
    files = assay_files(assay, formats=() if is_drawn else layout.FIGURE_FORMATS)  # Drawing takes seconds.
    shown = {
        "tables": {
            name: _plain(assay[name]) for name in layout.ASSAY_TABLES if assay[name] and name != "plates"
        },
        "conditions": list(dict.fromkeys(row["condition"] for row in assay["plates"] if row["condition"])),
        **{key: assay[key] for key in ("readings", "remarks", "methods")},
        "stamp": stamp,
        "options": state.assay_options,
        "files": before["files"] if is_drawn else list(files),
    }
    replace_files(folder, files, shown)
    return samples_in(assay)


def samples_in(assay: Mapping[str, Any]) -> Samples:
    return {(image, region): cells for image, region, cells in assay.get("plated", ())}


def replace_files(folder: Folder, files: Mapping[str, bytes], shown: dict[str, Any]) -> None:
    """What the pages show vouches for the figures, so it goes first and comes back last."""
    changed = {
        folder.path / name: data for name, data in files.items() if read_latest(folder.path / name) != data
    }
    unwanted = [
        path
        for name in (layout.SERIES_FILES if folder.state().series else ()) + layout.ASSAY_FILES
        if name not in shown.get("files", ()) and (path := folder.path / name).exists()
    ]
    if changed or unwanted:
        write_together({folder.path / layout.SHOWN_ASSAY: b"{}"})
    for path in unwanted:
        discard(path)
    write_together(changed | {folder.path / layout.SHOWN_ASSAY: json.dumps(shown).encode()})


def _plain(rows: Sequence[Row]) -> list[Row]:
    """The rows with no value that JSON lacks."""
    text = json.dumps(rows, default=lambda number: number.item())
    return json.loads(text, parse_constant=lambda name: None if name == "NaN" else name)
