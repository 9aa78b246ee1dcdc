"""`colonykit correct`."""

from pathlib import Path
from unicodedata import normalize

from colonykit.errors import ParameterError
from colonykit_cli import terminal
from colonykit_cli.commands.sharing import results_in, turn, wait_for_held
from colonykit_cli.corrections.edits import Corrections, CorrectionsById, read_corrections
from colonykit_cli.corrections.keeping import as_places, keep_edits, kept_edits
from colonykit_cli.corrections.merging import merge
from colonykit_cli.corrections.resolving import UNAPPLIED, anchored
from colonykit_cli.outputs.overview import write_overview
from colonykit_cli.outputs.plate import rewrite
from colonykit_cli.outputs.size_limit import within_limits
from colonykit_cli.store.folder import Folder, Record
from colonykit_cli.store.originals import digest, find_original, is_named_as, whereabouts


def correct(file: Path, out: Path, images: Path | None, *, replace: bool = False) -> int:
    """Add the file's edits to those that are applied or, with `replace`, put them in their place."""
    plates, folder = read_corrections(file), results_in(out)
    records: dict[str, Record] = {}
    with turn(folder):
        checked = [_check(corrections, folder, images) for corrections in plates]  # All, before any change.
        try:
            for record, corrections in checked:
                records[record["name"]] = _apply(folder, record, corrections, replace=replace)
        finally:
            for remark in write_overview(folder):
                terminal.tell(remark)
    terminal.print_counts(records.values())
    return int(not wait_for_held(folder) or any("error" in record for record in records.values()))


def _apply(folder: Folder, record: Record, corrections: Corrections, *, replace: bool) -> Record:
    with folder.editing():
        edits, account = merge(kept_edits(folder, record), corrections, replace=replace)
        if "run" in record and corrections.run == record["run"]:
            automatic = within_limits(folder.stored(record["name"]), record["request"]["params"])
            edits = list(anchored(edits, corrections.edits, automatic))
        keep_edits(folder, record, edits)
    record = rewrite(folder, record)
    terminal.tell(f"{record['image']}: {account}")
    if "error" in record:
        terminal.tell(f"error: {record['image']}: {record['error']}")
    for edit in record.get("edits", ()):
        if edit["state"] == UNAPPLIED:
            place = f"{edit['kind']} at ({edit['x']:g}, {edit['y']:g})"
            terminal.tell(f"warning: {record['image']}: {place} is kept, but NOT applied: {edit['reason']}")
    return record


def _check(
    corrections: Corrections | CorrectionsById, folder: Folder, images: Path | None
) -> tuple[Record, Corrections]:
    """The record that the corrections are for, with the present place of its image; and they as places."""
    record = _record_for(corrections, folder)
    by_place = as_places(folder, record, corrections)
    if find_original(record, folder):
        return record, by_place
    for path in (images or folder.path).rglob("*"):
        if is_named_as(record, path) and digest(path) == record["input_sha256"]:
            return record | whereabouts(path.parent.resolve() / path.name, folder), by_place
    raise ParameterError(
        f"{record['source']} has moved or changed, and is needed to measure colonies; "
        "give its folder with --images"
    )


def _record_for(corrections: Corrections | CorrectionsById, folder: Folder) -> Record:
    # macOS spells accents in file names otherwise than Windows does.
    spellings = corrections.name, normalize("NFC", corrections.name), normalize("NFD", corrections.name)
    name = next(filter(folder.get, spellings), corrections.name)
    record = folder.get(name)
    if record is None or record.get("input_sha256") != corrections.input_sha256:
        renamed = [
            each
            for each in folder.records()
            if each.get("former_images") and each.get("input_sha256") == corrections.input_sha256
        ]
        record = renamed[0] if len(renamed) == 1 else record
    if record is None or "counted_run" not in record:
        raise ParameterError(f"the corrections are for {name}, which has no result in {folder.path}")
    if record["input_sha256"] != corrections.input_sha256:
        raise ParameterError(f"the corrections for {name} were made on another image of that name")
    return record
