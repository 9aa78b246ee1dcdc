"""`colonykit correct`."""

from pathlib import Path

from colonykit.errors import ParameterError
from colonykit.images.sources import sha256
from colonykit_cli import terminal
from colonykit_cli.corrections.edits import Corrections, read_corrections
from colonykit_cli.outputs.overview import write_overview
from colonykit_cli.outputs.plate import write_plate
from colonykit_cli.store.folder import Folder, Record


def correct(file: Path, out: Path, images: Path | None) -> None:
    """Everything is checked before anything is changed."""
    plates, folder = read_corrections(file), Folder(out)
    if not folder.records():
        raise ParameterError(f"{out} holds no results; name their folder with --out")
    checked = [(corrections, *_check(corrections, folder, images)) for corrections in plates]
    records = []
    try:
        for corrections, record, source in checked:
            records.append(
                write_plate(
                    folder, record, source.read_bytes(), folder.automatic(record["name"]), corrections
                )
            )
            folder.put(records[-1])
    finally:
        for remark in write_overview(folder):
            terminal.tell(remark)
    terminal.print_counts(records)


def _check(corrections: Corrections, folder: Folder, images: Path | None) -> tuple[Record, Path]:
    name, record = corrections.name, folder.get(corrections.name)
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
