"""`--samples`, before the counting: a slip in the sheet should not show only after it."""

from collections.abc import Sequence
from pathlib import Path

from colonykit_cli import terminal
from colonykit_cli.assay.sheet import Sheet, find_image, read_sheet
from colonykit_cli.counting.inputs import Input
from colonykit_cli.counting.names import name_inputs
from colonykit_cli.store.folder import Folder


def open_sheet(path: Path, inputs: Sequence[Input], folder: Folder) -> Sheet:
    """The sheet, checked against the images that the folder will hold. Say how each column was read."""
    sheet = read_sheet(path)
    width = max(len(header) for header, _ in sheet.readings)
    terminal.tell(f"The columns of {path} were read as:")
    for header, reading in sheet.readings:
        terminal.tell(f"  {header:<{width}}  {reading}")

    images = {record["image"] for record in folder.records()}
    images |= {entry.image for entry in name_inputs(inputs, folder)}
    for sample in sheet.samples:
        find_image(sample, images)
    return sheet
