"""The files that a person may edit by hand: the settings, the corrections and the sample sheet.

They are written right after each change. One that is neither as it was last seen nor as it is to be written
has been edited, and what it says is taken in as a change.
"""

import contextlib
from collections.abc import Collection, Iterable
from dataclasses import replace
from pathlib import Path

from colonykit.errors import ParameterError, TableError
from colonykit.files.spreadsheets import Table
from colonykit.files.text import decode
from colonykit.images.sources import sha256
from colonykit_experiment.corrections.edits import read_corrections
from colonykit_experiment.disk import layout
from colonykit_experiment.disk.replacing import discard, latest, read_latest, write_together
from colonykit_experiment.model.change import Change
from colonykit_experiment.model.image_settings import ImageSettings, image_settings_in
from colonykit_experiment.model.plate import PRESENT, Plate
from colonykit_experiment.model.sample_table import sheet_file, take_table
from colonykit_experiment.model.samples import SampleColumns
from colonykit_experiment.model.saved_settings import read_saved, saved_file
from colonykit_experiment.model.state import State
from colonykit_experiment.sheets.sheet import settled, table_in
from colonykit_experiment.store.archive import Archive
from colonykit_experiment.store.database import KnownFile

# By path from the folder, the plate that each file is about.
Owners = dict[str, int | None]


def files_of(state: State, plates: Iterable[int] | None) -> Owners:
    """The files that some plates or all may have, and those of the whole experiment."""
    chosen = state.plates.values() if plates is None else (state.plates[number] for number in plates)
    present = [plate for plate in chosen if plate.presence == PRESENT]
    own = {plate.name + end: plate.id for plate in present for end in (layout.SETTINGS, layout.CORRECTIONS)}
    return {layout.SAVED: None, **own, layout.SAMPLES: None}


def take_in_edits(
    change: Change, root: Path, known: dict[str, KnownFile], owners: Owners, present: Collection[str] | None
) -> dict[str, KnownFile | None]:
    """Add what people have edited to `change`, and return what is now known of the files that differ.

    `present` lists the folder, if that is quicker than to ask for each file.
    """
    seen: dict[str, KnownFile | None] = {}
    listed = [file for file in owners if present is None or file in present or file == layout.SAMPLES]
    for file in dict.fromkeys([*listed, *known]):
        data, before = read_latest(root / file), known.get(file)
        if _digest(data) == (before and before.found):
            continue
        owner = before.plate if before else owners[file]
        if file == layout.SAMPLES and (columns := change.state.columns) and columns.error:
            change.set_columns(replace(columns, error=None))
        if data is None and file == layout.SAMPLES:
            if _content(change.before, file, None):
                change.remark(
                    f"{root / file} was missing, and is written again from the experiment's history"
                )
            seen[file] = None
        elif data == (_content(change.before, file, owners[file]) if file in owners else None):
            seen[file] = KnownFile(owners[file], _digest(data), _digest(data)) if data else None
        else:
            take_in(change, root, file, owner)
            # A person's own wording and comments stay until what the file says changes.
            meant = data if file.endswith(layout.CORRECTIONS) else _content(change.state, file, owner)
            seen[file] = None if data is None else KnownFile(owner, _digest(data), _digest(meant))
    return seen


def take_in(change: Change, root: Path, file: str, owner: int | None) -> None:
    """Let the experiment say what a file does."""
    path, data = root / file, read_latest(root / file)
    if owner is None:
        if file == layout.SAVED:
            change.set_settings(None if data is None else read_saved(latest(path)))
        elif data is not None:
            _take_sheet(change, path, data)
    elif file.endswith(layout.SETTINGS):
        change.set_own(owner, ImageSettings() if data is None else image_settings_in(decode(data), path))
    else:
        _take_corrections(change, Archive(root), change.plate(owner), None if data is None else latest(path))


def write_files(
    state: State, root: Path, known: dict[str, KnownFile], owners: Owners
) -> dict[str, KnownFile | None]:
    """Write and delete the files whose facts have changed, and return what is now known of those."""
    written: dict[str, KnownFile | None] = {}
    for file in [file for file in known if file not in owners]:
        discard(root / file)
        written[file] = None
    for file, owner in owners.items():
        if file == layout.SAMPLES and state.columns and state.columns.error:
            continue  # It is for its author to mend.
        data, before = _content(state, file, owner), known.get(file)
        if (owner, _digest(data)) == ((before.plate, before.meant) if before else (owner, None)):
            continue
        if data is None:
            discard(root / file)
        else:
            (root / file).parent.mkdir(exist_ok=True)
            write_together({root / file: data}, is_durable=True)
        written[file] = None if data is None else KnownFile(owner, _digest(data), _digest(data))
    return written


def _content(state: State, file: str, owner: int | None) -> bytes | None:
    """None if there is nothing to say."""
    if owner is None and file == layout.SAVED:
        return None if state.settings is None else saved_file(state.settings)
    if owner is None:
        return sheet_file(state)
    plate = state.plates[owner]
    if file.endswith(layout.SETTINGS):
        return None if plate.own == ImageSettings() else plate.own.to_file()
    return plate.corrections_file()


def _take_corrections(change: Change, archive: Archive, plate: Plate, path: Path | None) -> None:
    listed = read_corrections(path) if path else []
    if len(listed) > 1:
        raise ParameterError(
            f"{path} holds the corrections of several images; move it, and use colonykit correct"
        )
    if listed:
        change.set_edits(plate.id, listed[0].input_sha256, archive.as_places(plate, listed[0]).edits)
    elif plate.count:
        change.set_edits(plate.id, plate.count.sha256, ())


def _take_sheet(change: Change, path: Path, data: bytes) -> None:
    """Whatever is wrong with it is kept too, and shows where the assay would."""
    source = change.attach(data, path.suffix)
    try:
        table = _with_known_cells(table_in(path, data), change.state)
    except TableError as error:
        change.set_columns(replace(change.state.columns or SampleColumns(), source=source, error=str(error)))
        return
    with contextlib.suppress(TableError):
        table = settled(table, may_be_merged=not change.state.samples)
    if table.lines:
        take_table(change, table, source, is_strict=False)
    else:
        change.set_sheet(None)


def _with_known_cells(table: Table, state: State) -> Table:
    """A cell that is still as it was written keeps its decimal mark, and a column its role."""
    known = {(key, cell.text): cell for row in state.samples.values() for key, cell in row.cells.items()}
    lines = [
        (
            line,
            [known.get((header, cell.text), cell) for header, cell in zip(table.headers, cells, strict=True)],
        )
        for line, cells in table.lines
    ]
    return replace(table, lines=lines, roles=state.columns.roles if state.columns else {})


def _digest(data: bytes | None) -> str | None:
    return None if data is None else sha256(data)
