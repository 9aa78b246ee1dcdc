"""The files that cover a whole folder: the summary, all colonies, the history, the assay and the report."""

from importlib.metadata import entry_points

from colonykit.errors import TableError
from colonykit_experiment.disk import layout
from colonykit_experiment.disk.csv_files import from_dicts
from colonykit_experiment.disk.replacing import read_latest, write_together
from colonykit_experiment.model.state import State
from colonykit_experiment.outputs import history, tables
from colonykit_experiment.outputs.all_colonies import write_all_colonies
from colonykit_experiment.outputs.following import follow_series
from colonykit_experiment.outputs.kept_assay import shown_assay, write_assay
from colonykit_experiment.outputs.kept_series import write_series
from colonykit_experiment.outputs.page_data import plate_entry
from colonykit_experiment.outputs.plate_files import delete_retired, outdated, write_plate
from colonykit_experiment.outputs.strays import stray_remarks
from colonykit_experiment.store.folder import Folder, Tell

# The task of writing them.
OVERVIEW = "overview"


def write_summary(folder: Folder) -> None:
    write_together({folder.path / layout.SUMMARY: tables.summary_csv(folder.state().listed)})


def write_outputs(folder: Folder, tell: Tell | None = None) -> None:
    """Bring every output up to date, in a turn. `tell` takes the remarks, in place of the folder's.

    If the samples allow no assay, that is raised once all else is written.
    """
    folder.take_in_edits()
    follow_series(folder)
    revision = folder.state().revision
    delete_retired(folder)
    try:
        for plate in outdated(folder):
            write_plate(folder, plate)
    finally:
        write_summary(folder)
    state = folder.state()
    samples = write_series(folder, state) if state.series else write_assay(folder, state)
    remarks = [
        *write_all_colonies(folder, state, samples),
        *_write_history(folder),
        *stray_remarks(folder, state),
    ]
    _write_report(folder, state)
    folder.set_progress(OVERVIEW, revision)
    assay = shown_assay(folder)
    for remark in (*assay.get("remarks", ()), *remarks):
        (tell or folder.tell)(remark)
    if "error" in assay:
        raise TableError(assay["error"])


def _write_history(folder: Folder) -> list[str]:
    path, header = folder.path / layout.HISTORY, ",".join(history.COLUMNS).encode()
    if not (read_latest(path) or header).startswith(header):
        return [f"{path} is not as colonykit wrote it, so it is left alone; move it to get a new one"]
    write_together({path: from_dicts(history.history_rows(folder), history.COLUMNS)})
    return []


def _write_report(folder: Folder, state: State) -> None:
    """The front end draws it, from the pieces that the app's page gets too, and the assay's figures."""
    assay = shown_assay(folder)
    pieces: dict[str, object] = {f"plate/{plate.name}": plate_entry(plate) for plate in state.listed}
    pieces |= {"order": [plate.name for plate in state.listed], "assay": assay}
    figures = {
        name: read_latest(folder.path / name) or b""
        for name in assay.get("files", ())
        if name.endswith(".svg")
    }
    for page in entry_points(group="colonykit.report", name="html"):
        write_together({folder.path / layout.REPORT: page.load()(folder.root.name, pieces, figures)})
