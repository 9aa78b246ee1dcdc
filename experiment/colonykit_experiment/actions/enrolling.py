"""Bring the plates into line with some files: those that are new, renamed, moved, copied or replaced."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from colonykit_experiment import phrases
from colonykit_experiment.actions.naming import file_key, name_inputs
from colonykit_experiment.actions.recognising import Recogniser, place_of
from colonykit_experiment.disk.inputs import Input
from colonykit_experiment.disk.originals import Location, comparable
from colonykit_experiment.model.change import Change
from colonykit_experiment.model.image_settings import ImageSettings
from colonykit_experiment.model.plate import GONE, PRESENT, ImageFile, Plate
from colonykit_experiment.model.sample_table import bind_waiting_rows


def enrol(change: Change, inputs: Sequence[Input], root: Path) -> dict[Input, int]:
    """Give each input a plate, and return their ids."""
    recogniser = Recogniser(change.state, root)
    known = recogniser.plates_of(inputs)
    _merge_copies(change, known, recogniser)
    _retire_replaced(change, known, inputs, recogniser)

    items = list(dict.fromkeys([*inputs, *known]))
    names = _new_names(
        change, [item for item in items if not _keeps_names(known.get(item), item)], known, root
    )
    numbers = {}
    for item in items:
        plate = known.get(item)
        name, image = names[item] if item in names or not plate else (plate.name, plate.image)
        file = ImageFile(name, image, Location.of(item.path, root), item.page, recogniser.sha256(item))
        if plate:
            _follow(change, plate, file, is_same_picture=recogniser.shows(item, plate))
        numbers[item] = plate.id if plate else change.add_plate(file)
    bind_waiting_rows(change)
    _remark_on_copies(change, set(numbers.values()))
    return {item: numbers[item] for item in inputs}


def _keeps_names(plate: Plate | None, item: Input) -> bool:
    if plate is None or plate.presence != PRESENT or plate.file.page != item.page:
        return False
    return comparable(plate.file.location.file_name) == comparable(item.path.name)


def _new_names(
    change: Change, items: list[Input], known: dict[Input, Plate], root: Path
) -> dict[Input, tuple[str, str]]:
    present, renamed = change.state.present(), {known[item].id for item in items if item in known}
    ours = set(map(file_key, [*change.state.retired, *(plate.name for plate in present)]))
    others = [plate for plate in present if plate.id not in renamed]
    return dict(
        zip(items, name_inputs(items, others, root, lambda name: file_key(name) in ours), strict=True)
    )


def _follow(change: Change, plate: Plate, file: ImageFile, *, is_same_picture: bool) -> None:
    """Give a plate its file as that is now."""
    before = plate.file
    if file.location.relative_source and file.location.relative_source == before.location.relative_source:
        file = replace(file, location=before.location)  # At most the whole folder has moved.
    if is_same_picture or not file.sha256:
        file = replace(file, sha256=file.sha256 or before.sha256, page_sha256=before.page_sha256)
    elif plate.count:
        change.remark(
            f"warning: {file.image} holds another picture now, which takes over its row and samples"
        )
    change.set_file(plate.id, file)
    change.mark(plate.id, presence=PRESENT)
    count = plate.count
    if is_same_picture and count and file.sha256 and count.sha256 == before.sha256 != file.sha256:
        # Only other pages of its stack have changed, so its result and its edits hold.
        change.set_count(plate.id, replace(count, sha256=file.sha256))
        change.set_edits(plate.id, file.sha256, plate.edits)
        change.set_edits(plate.id, count.sha256, ())


def _merge_copies(change: Change, known: dict[Input, Plate], recogniser: Recogniser) -> None:
    """Once a picture that lay in two places lies in one, its two plates become one."""
    claimed = {plate.id for plate in known.values()}
    found = {(recogniser.sha256(item), item.page): item for item in known if recogniser.sha256(item)}
    sampled = {row.plate for row in change.state.samples.values()}
    for lost in change.state.present():
        item = found.get((lost.file.sha256, lost.file.page))
        if not item or lost.id in claimed or not recogniser.is_lost(lost, item):
            continue
        twin = change.plate(known[item].id)
        if twin.presence != PRESENT or twin.file.sha256 != lost.file.sha256:
            continue
        keeper, spare = (twin, lost) if twin.id in sampled else (lost, twin)
        change.mark(spare.id, presence=GONE)
        change.set_file(keeper.id, twin.file)
        change.set_own(keeper.id, spare.own if keeper.own == ImageSettings() else keeper.own)
        for picture in spare.corrections:
            unseen = [
                edit for edit in spare.edits_on(picture) if edit not in keeper.corrections.get(picture, {})
            ]
            change.set_edits(keeper.id, picture, [*keeper.edits_on(picture), *unseen])
        change.remark(f"{lost.image} is gone, and {twin.image} is the same picture, so they have one row now")
        known[item] = change.plate(keeper.id)


def _retire_replaced(
    change: Change, known: dict[Input, Plate], inputs: Sequence[Input], recogniser: Recogniser
) -> None:
    """A page that its stack no longer has loses its row, and so does a picture that another overwrote."""
    claimed = {plate.id for plate in known.values()}
    readable = {place_of(item.path): item for item in inputs if recogniser.sha256(item)}
    gone = []
    for plate in change.state.present():
        item = readable.get(recogniser.place(plate))
        if item and plate.id not in claimed and plate.file.sha256 != recogniser.sha256(item):
            change.mark(plate.id, presence=GONE)
            gone += [plate.image] if plate.count else []
    if gone:
        change.remark(
            f"warning: no file holds the picture of {phrases.some(gone)} any more, so its row is dropped. "
            "If the picture comes back, so do its samples and corrections"
        )


def _remark_on_copies(change: Change, enrolled: set[int]) -> None:
    by_picture: dict[tuple[str | None, int | None], list[Plate]] = {}
    for plate in change.state.present():
        if plate.file.sha256 and not plate.own.left_out:
            by_picture.setdefault((plate.file.sha256, plate.file.page), []).append(plate)
    copies = [
        " = ".join(plate.image for plate in plates[: phrases.MOST_NAMED])
        for plates in by_picture.values()
        if len(plates) > 1 and any(plate.id in enrolled for plate in plates)
    ]
    if copies:
        change.remark(
            f"warning: one picture lies under several names, and counts once for each: "
            f"{phrases.some(copies)}. Unless that is meant, remove the copies or leave them out"
        )
