"""Read a record of version 1 as one of today. Nothing is written."""

from colonykit_cli.corrections.accounts import with_edits
from colonykit_cli.corrections.by_id import to_places
from colonykit_cli.corrections.edits import CorrectionsById, Place, read_corrections
from colonykit_cli.corrections.resolving import resolve
from colonykit_cli.store import layout
from colonykit_cli.store.folder import Folder, Record


def upgraded(record: Record, folder: Folder) -> Record:
    name, ids = record["name"], record["corrections"]
    record = record | {"counted_run": record["run"], "basis": "", "edits": []}
    if not ids or not folder.private(name, layout.AUTOMATIC).exists():
        return record
    automatic = folder.stored(name)
    ids = ids | {"add": [Place(*disc) for disc in ids["add"]]}
    edits = to_places(
        CorrectionsById(name, record["input_sha256"], record["run"], ids, None), automatic
    ).edits
    file = folder.file(name, layout.CORRECTIONS)
    is_untouched = file.exists() and all(isinstance(each, CorrectionsById) for each in read_corrections(file))
    basis = folder.basis(name) if is_untouched and not folder.settings(name).names else "of version 1"
    return with_edits(record, resolve(edits, automatic), automatic) | {"basis": basis}
