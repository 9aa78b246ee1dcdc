"""Of the pictures that a search finds, some are not to be counted: saved masks, and removed images."""

from collections.abc import Sequence
from pathlib import Path

from colonykit_experiment import phrases
from colonykit_experiment.actions.recognising import place_of
from colonykit_experiment.disk import layout
from colonykit_experiment.disk.inputs import Input
from colonykit_experiment.disk.originals import digest
from colonykit_experiment.model.plate import REMOVED
from colonykit_experiment.store.folder import Folder


def sift(inputs: Sequence[Input], folder: Folder, named: Sequence[Path] = ()) -> tuple[list[Input], str]:
    """The inputs to count, which include every file that was `named`; and a line on the others, if any."""
    wanted = {path.resolve() for path in named}
    folders = (folder.path / layout.PRIVATE, folder.archive.path)
    masks = [mask for place in folders for mask in place.glob(f"{layout.KEPT_MASK}*")]
    sizes, digests = {mask.stat().st_size for mask in masks}, set(map(digest, masks))
    state = folder.state()
    removed = [plate.file for plate in state.plates.values() if plate.presence == REMOVED]
    places = {
        (place_of(path), file.page): file.sha256
        for file in removed
        for path in file.location.places(folder.root)
    }
    # A removed copy of a picture that is still there is known only by its place.
    pictures = {(file.sha256, file.page) for file in removed if file.sha256}
    pictures -= {(plate.file.sha256, plate.file.page) for plate in state.present()}

    def is_mask(path: Path) -> bool:
        return bool(masks) and path.is_file() and path.stat().st_size in sizes and digest(path) in digests

    def is_removed(item: Input) -> bool:
        if (key := (place_of(item.path), item.page)) in places and places[key] in (None, digest(item.path)):
            return True
        return bool(pictures) and (digest(item.path), item.page) in pictures

    def reason(item: Input) -> str | None:
        return "a saved mask" if is_mask(item.path) else "removed" if is_removed(item) else None

    unwanted = {item: why for item in inputs if (why := reason(item)) and item.path.resolve() not in wanted}
    listed = phrases.some(f"{item.shown} ({why})" for item, why in unwanted.items())
    remark = f"Passed over {listed}; name such a file to count it" if unwanted else ""
    return [item for item in inputs if item not in unwanted], remark
