"""`<name>.corrections.json`: the edits that a folder keeps for an image."""

from collections.abc import Sequence
from pathlib import Path

from colonykit.errors import ParameterError
from colonykit.result import Result
from colonykit_cli.corrections.by_id import run_id, to_places
from colonykit_cli.corrections.edits import Corrections, CorrectionsById, Edit, read_corrections
from colonykit_cli.outputs.size_limit import within_limits
from colonykit_cli.store import layout
from colonykit_cli.store.folder import Folder, Record
from colonykit_cli.store.replacing import latest, write_together


def kept_edits(folder: Folder, record: Record) -> tuple[Edit, ...]:
    kept = _kept(folder, record["name"])
    if kept is None or kept.input_sha256 != record["input_sha256"]:
        return ()
    return as_places(folder, record, kept).edits


def keep_edits(folder: Folder, record: Record, edits: Sequence[Edit]) -> None:
    """Call it while `folder.editing()`."""
    corrections = Corrections(record["name"], record["input_sha256"], None, tuple(edits))
    write_together({folder.file(record["name"], layout.CORRECTIONS): corrections.to_file()})


def as_places(folder: Folder, record: Record, corrections: Corrections | CorrectionsById) -> Corrections:
    if isinstance(corrections, Corrections):
        return corrections
    return to_places(corrections, _result_of(folder, record, corrections.run))


def prepare_recount(folder: Folder, name: str, input_sha256: str) -> Path | None:
    """Let no edit depend on the stored result. Those of another image are set aside; return where."""
    record = folder.get(name)
    with folder.editing():
        # That report saved ids, and a colleague may still send some.
        if record and record["version"] == "0.1.0" and "counted_run" in record:
            stored = latest(folder.private(name, layout.AUTOMATIC))
            if stored.exists():
                write_together({_earlier_result(folder, name, record["counted_run"]): stored.read_bytes()})
        kept = _kept(folder, name)
        if kept is None:
            return None
        owner = (record or {}) | {"name": name, "input_sha256": kept.input_sha256}
        if isinstance(kept, CorrectionsById) and folder.private(name, layout.AUTOMATIC).exists():
            keep_edits(folder, owner, as_places(folder, owner, kept).edits)
        if kept.input_sha256 == input_sha256:
            return None
        aside = folder.file(f"{name}.{kept.input_sha256[:16]}", layout.CORRECTIONS)
        return latest(folder.file(name, layout.CORRECTIONS)).replace(aside)


def _kept(folder: Folder, name: str) -> Corrections | CorrectionsById | None:
    path = latest(folder.file(name, layout.CORRECTIONS))
    return next(iter(read_corrections(path)), None) if path.exists() else None


def _result_of(folder: Folder, record: Record, run: str) -> Result:
    name = record["name"]
    if run.isalnum() and _earlier_result(folder, name, run).exists():
        return folder.stored(f"{name}.{run}")
    result = folder.stored(name)
    if run_id(result) != run and record.get("run") == run:
        result = within_limits(result, record["request"]["params"])
    if run_id(result) != run:
        raise ParameterError(
            f"the corrections for {name} name colonies by their ids in another run, whose result is gone"
        )
    return result


def _earlier_result(folder: Folder, name: str, run: str) -> Path:
    return folder.private(f"{name}.{run}", layout.AUTOMATIC)
