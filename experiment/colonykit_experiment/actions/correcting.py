"""Change the edits of plates: one by one, or by a file that a report saved."""

import operator
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from colonykit.errors import ParameterError
from colonykit.result import Result
from colonykit_experiment.corrections import merging
from colonykit_experiment.corrections.applying import seeds_of
from colonykit_experiment.corrections.by_id import to_ids, to_places
from colonykit_experiment.corrections.edits import (
    Corrections,
    CorrectionsById,
    Edit,
    Place,
    class_name,
    parse_edit,
    place_of,
    place_of_region,
)
from colonykit_experiment.corrections.resolving import anchored
from colonykit_experiment.disk.documents import pixels
from colonykit_experiment.disk.originals import Location, comparable, digest
from colonykit_experiment.model.change import Change
from colonykit_experiment.model.plate import PRESENT, REMOVED, Plate
from colonykit_experiment.model.state import DROPPED, TAKEN_BACK, State
from colonykit_experiment.outputs.corrected import before_edits
from colonykit_experiment.regions.shapes import as_in_sheets
from colonykit_experiment.store.folder import Folder


def edit(
    change: Change, plate: Plate, stored: Result, add: Sequence[Edit], drop: Sequence[Edit], root: Path
) -> None:
    """Add and take back edits, whatever others there are."""
    assert plate.count
    if any(each.kind in merging.NEW_COLONIES for each in add) and not plate.original(root):
        raise ParameterError(
            f"the file of {plate.image} has moved or changed, and is needed to measure colonies"
        )
    typed = [each for each in add if each.kind in ("count", "class")]
    replaced = {old for old in plate.edits for new in typed if old != new and merging.are_rivals(old, new)}
    dropped = replaced.union(drop)
    _take_back_elsewhere(change, plate, stored, drop)
    edits = list(dict.fromkeys([*(each for each in plate.edits if each not in dropped), *add]))
    change.set_edits(
        plate.id, plate.count.sha256, anchored(edits, add, automatic(plate, stored)), others=TAKEN_BACK
    )


def _take_back_elsewhere(change: Change, plate: Plate, stored: Result, edits: Iterable[Edit]) -> None:
    """An edit that a frame of a series inherits is taken back in the frame that it was made on."""
    inherited = plate.inherited(automatic(plate, stored)) if plate.shared_edits else {}
    for shared in (each for edit in edits for each in inherited.get(edit, ())):
        source = change.plate(shared.frame)
        assert source.count
        kept = [each for each in source.edits if each != shared.edit]
        change.set_edits(source.id, source.count.sha256, kept, others=TAKEN_BACK)


def edits_for(
    plate: Plate,
    stored: Result,
    remove: Iterable[int],
    add: Iterable[Sequence[float]],
    counts: Mapping[str, int | None],
    classes: Mapping[str, Iterable[int]],
) -> tuple[list[Edit], list[Edit]]:
    """The edits that do this to the plate as it is now; and those to take back, for added colonies."""
    result = automatic(plate, stored)
    colonies, regions = (
        {each.id: each for each in result.colonies},
        {as_in_sheets(each.name): each for each in result.regions},
    )
    outcomes = plate.outcomes(result)
    seeds, gone = seeds_of(outcomes, result), to_ids(outcomes, result)["remove"]
    remove = list(remove)
    named = [(class_name(name), number) for name, numbers in classes.items() for number in numbers]
    meant = [*remove, *(number for _, number in named)]
    if unknown := [number for number in meant if number not in colonies and number not in seeds]:
        raise ValueError(f"there is no colony {unknown[0]!r}")
    if len({number for _, number in named}) < len(set(named)):
        raise ValueError("a colony can have only one class")
    if unnamed := [name for name in counts if as_in_sheets(name) not in regions]:
        raise ValueError(
            f"there is no region {unnamed[0]!r}, only {', '.join(each.name for each in result.regions)}"
        )

    discs = [Place(*map(pixels, disc)) for disc in add]
    by_id = CorrectionsById(
        plate.image,
        "",
        "",
        {"remove": [*gone, *filter(colonies.get, remove)], "restore": [], "add": discs},
        None,
    )
    removed_before = {Edit("remove", *place_of(colonies[number])) for number in gone}
    edits = [each for each in to_places(by_id, result).edits if each not in removed_before]
    for name, count in counts.items():
        place = place_of_region(regions[as_in_sheets(name)])
        edits.append(
            parse_edit(
                {
                    "kind": "count",
                    **place._asdict(),
                    "count": count if count is None else operator.index(count),
                }
            )
        )
    for name, number in named:
        place = place_of(colonies[number]) if number in colonies else seeds[number].edit.place
        edits.append(Edit("class", *place, name=name))
    return edits, [seeds[number].edit for number in remove if number in seeds]


def automatic(plate: Plate, stored: Result) -> Result:
    """The result before any edit. Size limits that lack a scale are the plate's error, and not an edit's."""
    return before_edits(
        plate if stored.mm_per_pixel else replace(plate, request=replace(plate.request, params={})), stored
    )


def apply_file(
    change: Change,
    folder: Folder,
    listed: Sequence[Corrections | CorrectionsById],
    images: Path | None,
    *,
    replace: bool,
) -> tuple[list[int], list[tuple[str, str]]]:
    """Return the ids of the plates that took their corrections; and each other name, with the cause."""
    corrected, refusals = [], []
    for corrections in listed:
        try:
            plate = _plate_for(corrections, change.state)
            by_place, stored = folder.archive.as_places(plate, corrections), folder.archive.result(plate)
            _find_image(change, plate, folder, images)
        except ParameterError as error:
            refusals.append((corrections.name, str(error)))
        else:
            _merge(change, plate, by_place, stored, replace_all=replace)
            corrected.append(plate.id)
    if refusals and not corrected:
        raise ParameterError("; ".join(cause for _, cause in refusals))
    return corrected, refusals


def _merge(
    change: Change, plate: Plate, corrections: Corrections, stored: Result, *, replace_all: bool
) -> None:
    if plate.shared_edits:  # A report lists what a frame inherits too.
        _take_back_elsewhere(change, plate, stored, corrections.undo or ())
        inherited = plate.inherited(automatic(plate, stored)).keys() - set(plate.edits)
        corrections = replace(
            corrections, edits=tuple(each for each in corrections.edits if each not in inherited)
        )
    merged = merging.merge(plate.dated_edits, corrections, replace=replace_all)
    edits: Sequence[Edit] = merged.edits
    if plate.findings and corrections.run == plate.findings.run:
        edits = anchored(edits, corrections.edits, automatic(plate, stored))
    others = DROPPED if merging.drops_all(corrections, replace=replace_all) else TAKEN_BACK
    change.set_edits(plate.id, corrections.input_sha256, edits, others=others)
    change.remark(f"{plate.image}: corrections: {merged.account}")
    for conflict in merged.conflicts:
        change.remark(f"warning: {plate.image}: conflict: {conflict}")
    if plate.is_checked and set(edits) != set(plate.edits):
        change.set_own(plate.id, replace(plate.own, checked=None))
        change.remark(f"{plate.image} is no longer ticked off as checked, since the file has changed it")


def _find_image(change: Change, plate: Plate, folder: Folder, images: Path | None) -> None:
    if plate.original(folder.root) or not plate.count:
        return
    for path in (images or folder.path).rglob("*"):
        if (
            comparable(path.name) == comparable(plate.file.location.file_name)
            and digest(path) == plate.count.sha256
        ):
            location = Location.of(path.parent.resolve() / path.name, folder.root)
            change.set_file(plate.id, replace(plate.file, location=location, sha256=plate.count.sha256))
            return
    raise ParameterError(
        f"{plate.file.location.source} has moved or changed, and is needed to measure colonies; "
        "give its folder with --images"
    )


def _plate_for(corrections: Corrections | CorrectionsById, state: State) -> Plate:
    """The plate of that name; or if the report was made before a renaming, the one that has its picture."""
    name, plates = comparable(corrections.name), state.plates.values()
    alike = [plate for plate in plates if plate.count and plate.count.sha256 == corrections.input_sha256]
    named = [plate for plate in alike if name in map(comparable, (plate.name, *plate.former_names))]
    named.sort(key=lambda plate: (plate.presence != PRESENT, comparable(plate.name) != name))
    fitting = named or [plate for plate in alike if len(alike) == 1 and plate.former_images]
    if fitting and fitting[0].presence == PRESENT:
        return fitting[0]
    if fitting and fitting[0].presence == REMOVED:
        raise ParameterError(f"the corrections for {corrections.name} are NOT applied: it was removed")
    if any(plate.count and comparable(plate.name) == name for plate in state.present()):
        raise ParameterError(
            f"the corrections for {corrections.name} were made on another image of that name"
        )
    raise ParameterError(f"the corrections are for {corrections.name}, which has no result here")
