"""Of the pictures that a search finds, some are not to be counted: saved masks, and removed images."""

from collections.abc import Sequence
from pathlib import Path

from colonykit_experiment import phrases
from colonykit_experiment.disk import layout
from colonykit_experiment.disk.inputs import Input
from colonykit_experiment.disk.originals import comparable, digest
from colonykit_experiment.model.plate import REMOVED
from colonykit_experiment.store.folder import Folder


def sift(inputs: Sequence[Input], folder: Folder, named: Sequence[Path] = ()) -> tuple[list[Input], str]:
    """The inputs to count, which include every file that was `named`; and a line on the others, if any."""
    wanted = {path.resolve() for path in named}
    places = (folder.path / layout.PRIVATE, folder.archive.path)
    masks = [mask for place in places for mask in place.glob(f"{layout.KEPT_MASK}*")]
    sizes, digests = {mask.stat().st_size for mask in masks}, set(map(digest, masks))
    removed = {
        (comparable(str(path)), plate.file.page): plate.file.sha256
        for plate in folder.state().plates.values()
        if plate.presence == REMOVED
        for path in plate.file.location.places(folder.root)
    }

    def reason(item: Input) -> str | None:
        if (
            masks
            and item.path.is_file()
            and item.path.stat().st_size in sizes
            and digest(item.path) in digests
        ):
            return "a saved mask"
        key = comparable(str(item.path)), item.page
        return "removed" if key in removed and removed[key] in (None, digest(item.path)) else None

    unwanted = {item: why for item in inputs if (why := reason(item)) and item.path.resolve() not in wanted}
    listed = phrases.some(f"{item.shown} ({why})" for item, why in unwanted.items())
    remark = f"Passed over {listed}; name such a file to count it" if unwanted else ""
    return [item for item in inputs if item not in unwanted], remark
