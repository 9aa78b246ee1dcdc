"""`colonykit correct`."""

from pathlib import Path
from unicodedata import normalize

from colonykit.errors import ParameterError
from colonykit.images.sources import sha256
from colonykit_cli import terminal
from colonykit_cli.commands.sharing import turn, wait_for_held
from colonykit_cli.corrections.edits import Corrections, read_corrections
from colonykit_cli.corrections.merging import merge
from colonykit_cli.outputs.overview import write_overview
from colonykit_cli.outputs.plate import write_plate
from colonykit_cli.store.folder import Folder, Record


def correct(file: Path, out: Path, images: Path | None, *, replace: bool = False) -> int:
    """Add the file's edits to those that are applied or, with `replace`, put them in their place."""
    plates, folder = read_corrections(file), Folder(out)
    if not folder.records():
        raise ParameterError(f"{out} holds no results; name their folder with --out")
    folder.create()
    with turn(folder):
        records = _apply(plates, folder, images, replace=replace)
    terminal.print_counts(records)
    return int(not wait_for_held(folder))


def _apply(plates: list[Corrections], folder: Folder, images: Path | None, *, replace: bool) -> list[Record]:
    """The corrected records. Everything is checked before anything is changed."""
    checked = [(corrections, *_check(corrections, folder, images)) for corrections in plates]
    records: dict[str, Record] = {}
    try:
        for corrections, record, source in checked:
            name, automatic = record["name"], folder.automatic(record["name"])
            applied = records.get(name, record)["corrections"]
            merged, account = merge(applied, corrections, automatic, replace=replace)
            records[name] = write_plate(folder, record, source.read_bytes(), automatic, merged)
            folder.put(records[name])
            terminal.tell(f"{record['image']}: {account}")
    finally:
        for remark in write_overview(folder):
            terminal.tell(remark)
    return list(records.values())


def _check(corrections: Corrections, folder: Folder, images: Path | None) -> tuple[Record, Path]:
    # macOS spells accents in file names otherwise than Windows does.
    spellings = corrections.name, normalize("NFC", corrections.name), normalize("NFD", corrections.name)
    name = next(filter(folder.get, spellings), corrections.name)
    record = folder.get(name)
    if record is None or "error" in record:
        raise ParameterError(f"the corrections are for {name}, which has no result in {folder.path}")
    if record["input_sha256"] != corrections.input_sha256:
        raise ParameterError(f"the corrections for {name} were made on another image of that name")
    if record["run"] != corrections.run:
        raise ParameterError(
            f"the corrections for {name} were made on another run, which found other colonies"
        )
    corrections.check(folder.automatic(name))
    source = Path(record["source"])
    others = (path for path in (images or folder.path).rglob("*") if path.name == source.name)
    for path in (source, *others):
        if path.is_file() and sha256(path.read_bytes()) == record["input_sha256"]:
            return record, path
    raise ParameterError(
        f"{source} has moved or changed, and is needed to measure colonies; give its folder with --images"
    )
