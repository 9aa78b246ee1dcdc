"""`--samples`, before the counting: a slip in the sheet should not show only after it."""

from collections.abc import Sequence
from pathlib import Path

from colonykit_cli.assay.sheet import find_image, read_sheet
from colonykit_cli.counting.inputs import Input
from colonykit_cli.counting.names import name_inputs
from colonykit_cli.store.folder import Folder


def open_sheet(path: Path, inputs: Sequence[Input], folder: Folder) -> Path:
    """The sheet, checked against the images that the folder will hold."""
    images = {record["image"] for record in folder.records()}
    images |= {entry.image for entry in name_inputs(inputs, folder)}
    for sample in read_sheet(path):
        find_image(sample, images)
    return path
