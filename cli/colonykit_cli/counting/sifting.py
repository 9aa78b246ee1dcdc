"""Of the pictures that a search finds, some are not to be counted: saved masks, and removed images."""

from collections.abc import Sequence
from pathlib import Path

from colonykit_cli.counting.inputs import MOST_NAMED, Input
from colonykit_cli.store import layout
from colonykit_cli.store.folder import Folder
from colonykit_cli.store.originals import digest
from colonykit_cli.store.removing import is_removed


def sift(inputs: Sequence[Input], folder: Folder, named: Sequence[Path] = ()) -> tuple[list[Input], str]:
    """The inputs to count, which include every file that was `named`; and a line on the others, if any."""
    wanted = {path.resolve() for path in named}
    masks = list((folder.path / layout.PRIVATE).glob(f"{layout.KEPT_MASK}*"))
    sizes, digests = {mask.stat().st_size for mask in masks}, set(map(digest, masks))

    def is_mask(path: Path) -> bool:
        return bool(masks) and path.is_file() and path.stat().st_size in sizes and digest(path) in digests

    unwanted = {
        item: "a saved mask" if is_mask(item.path) else "removed"
        for item in inputs
        if (is_mask(item.path) or is_removed(item, folder)) and item.path.resolve() not in wanted
    }
    notes = list(dict.fromkeys(f"{item.shown} ({why})" for item, why in unwanted.items()))
    listed = ", ".join(notes[:MOST_NAMED]) + (", ..." if len(notes) > MOST_NAMED else "")
    remark = f"Passed over {listed}; name such a file to count it" if notes else ""
    return [item for item in inputs if item not in unwanted], remark
