"""Bring the plates into line with some files: those that are new, renamed, moved, copied or replaced."""

from collections.abc import Sequence
from pathlib import Path

from colonykit_experiment import phrases
from colonykit_experiment.actions.naming import file_key, name_inputs
from colonykit_experiment.actions.recognising import Recogniser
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
    unnamed = [item for item in items if item not in known or not _keeps_its_names(known[item], item)]
    renamed = {known[item].id for item in unnamed if item in known}
    others = [plate for plate in change.state.present() if plate.id not in renamed]
    ours = {
        file_key(name) for name in (*change.state.retired, *(plate.name for plate in change.state.present()))
    }
    names = dict(
        zip(unnamed, name_inputs(unnamed, others, root, lambda name: file_key(name) in ours), strict=True)
    )

    numbers = {}
    for item in items:
        location, sha256 = Location.of(item.path, root), recogniser.sha256(item)
        if (plate := known.get(item)) is None:
            numbers[item] = change.add_plate(ImageFile(*names[item], location, item.page, sha256))
            continue
        if plate.file.location.relative_source == location.relative_source and location.relative_source:
            location = plate.file.location  # Only the whole folder has moved, or is mounted elsewhere.
        name, image = names.get(item, (plate.name, plate.image))
        change.set_file(plate.id, ImageFile(name, image, location, item.page, sha256 or plate.file.sha256))
        change.mark(plate.id, presence=PRESENT)
        numbers[item] = plate.id
    bind_waiting_rows(change)
    _remark_on_copies(change, set(numbers.values()))
    return {item: numbers[item] for item in inputs}


def _keeps_its_names(plate: Plate, item: Input) -> bool:
    return plate.presence == PRESENT and comparable(plate.file.location.file_name) == comparable(
        item.path.name
    )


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
    """A page that its stack no longer has, or a picture whose file now holds another plate's, loses its row."""
    claimed = {plate.id for plate in known.values()}
    readable = {comparable(str(item.path)): item for item in inputs if recogniser.sha256(item)}
    gone = []
    for plate in change.state.present():
        item = readable.get(recogniser.lies_at(plate)[0])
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
            f"warning: one picture lies under several names, and counts once for each: {phrases.some(copies)}. "
            "Unless that is meant, remove the copies or leave them out"
        )
