"""Check that the images are those that were counted, and that the tables follow from the history.

Nothing is written. A table of an earlier release may lack columns, and a number may differ in its last digit.
"""

import contextlib
import csv
import io
import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from colonykit.errors import ColonykitError, TableError
from colonykit.files.text import decode
from colonykit_experiment.disk import layout
from colonykit_experiment.disk.csv_files import from_dicts
from colonykit_experiment.disk.replacing import read_latest
from colonykit_experiment.model.plate import Plate, Written
from colonykit_experiment.model.state import State
from colonykit_experiment.outputs import history, tables
from colonykit_experiment.outputs.all_colonies import all_colonies_csv
from colonykit_experiment.outputs.corrected import corrected
from colonykit_experiment.outputs.kept_assay import analysis_of, samples_in
from colonykit_experiment.outputs.kept_series import Kinetics
from colonykit_experiment.outputs.plate_files import read_image
from colonykit_experiment.store.folder import Folder

# Tables give six digits.
TOLERANCE = 2e-5


def faults_in(folder: Folder) -> Iterator[str]:
    """A sentence for each."""
    if topics := sorted({fact.topic for fact in folder.rehearsal().facts}):
        yield f"files were edited by hand ({', '.join(topics)}), and no run has taken that in yet"
    state = folder.state().copy()
    for plate in state.present():
        if plate.count and not plate.error:
            yield from _faults_of_plate(folder, plate, state)
    yield from _differences(folder.path / layout.SUMMARY, tables.summary_csv(state.listed))
    if not folder.is_created:  # Its other tables are as the statistics of an earlier release made them.
        return

    assay = {}
    with contextlib.suppress(TableError):
        assay = analysis_of(state)
    for name in layout.ASSAY_TABLES if state.has_had_samples else ():
        expected = from_dicts(assay[name]) if assay.get(name) else None
        yield from _differences(folder.path / f"assay.{name}.csv", expected)
    samples = samples_in(assay)
    if state.series:
        with contextlib.suppress(TableError):
            kinetics = Kinetics.of(folder, state)
            samples = kinetics.samples
            for name, table in kinetics.tables().items():
                yield from _differences(folder.path / name, table)
    yield from _differences(folder.path / layout.ALL_COLONIES, all_colonies_csv(folder, state, samples)[0])
    yield from _differences(
        folder.path / layout.HISTORY, from_dicts(history.history_rows(folder), history.COLUMNS)
    )


def _faults_of_plate(folder: Folder, plate: Plate, state: State) -> Iterator[str]:
    """Its findings in `state` become those that follow from its stored result."""
    if not plate.original(folder.root):
        yield f"{plate.image} is gone from {plate.file.location.source}, or is not the image that was counted"
    try:
        stored = folder.archive.result(plate)
        done = corrected(plate, stored, lambda: read_image(folder, plate))
    except ColonykitError as error:
        yield str(error)
        return
    state.plates[plate.id] = replace(plate, written=Written(plate.revision, 0, done.findings))
    yield from _differences(
        folder.file(plate.name, layout.COLONIES), tables.colonies_csv(done.result, done.extra)
    )


def _differences(path: Path, expected: bytes | None) -> Iterator[str]:
    """The first, if the table has any."""
    found = read_latest(path)
    if found is None or expected is None:
        if found != expected:
            yield f"{path} is missing" if found is None else f"{path} does not follow from the history"
        return
    rows = (csv.DictReader(io.StringIO(decode(data))) for data in (found, expected))
    for line, (own, right) in enumerate(itertools.zip_longest(*rows), start=2):
        if own is None or right is None:
            yield f"{path} has too {'few' if own is None else 'many'} rows"
            return
        for column, text in own.items():
            if not _agree(text, right.get(column)):
                yield f"{path}, line {line}: {column} is {text!r}, and by the history {right.get(column)!r}"
                return


def _agree(text: str | None, right: str | None) -> bool:
    with contextlib.suppress(TypeError, ValueError):
        if "." in f"{text}{right}" and math.isclose(float(text or ""), float(right or ""), rel_tol=TOLERANCE):
            return True
    return text == right
