"""`--samples`, before the counting: a slip in the sheet should not show only after it."""

from collections.abc import Sequence
from pathlib import Path

from colonykit_cli import terminal
from colonykit_cli.assay.sheet import Sheet, find_image, read_sheet
from colonykit_cli.counting.inputs import Input
from colonykit_cli.counting.names import name_inputs
from colonykit_cli.outputs.kept_assay import fitted
from colonykit_cli.store.folder import Folder
from colonykit_cli.store.removing import removed


def open_sheet(path: Path, inputs: Sequence[Input], folder: Folder) -> Sheet:
    """The sheet, checked against the images that the folder will hold. Say how each column was read."""
    sheet = read_sheet(path)
    width = max(len(header) for header, _ in sheet.readings)
    terminal.tell(f"The columns of {path} were read as:")
    for header, reading in sheet.readings:
        terminal.tell(f"  {header:<{width}}  {reading}")

    entries = name_inputs(inputs, folder)
    renamed = {entry.renamed["name"]: entry for entry in entries if entry.renamed}
    records = {record["image"]: record for record in folder.records() if record["name"] not in renamed}
    for entry in entries:
        former = entry.renamed and [*(entry.renamed.get("former_images") or ()), entry.renamed["image"]]
        records.setdefault(entry.image, {"image": entry.image, "former_images": former})
    for sample in fitted(sheet, list(records.values()), removed(folder)).samples:
        find_image(sample, records)
    return sheet
