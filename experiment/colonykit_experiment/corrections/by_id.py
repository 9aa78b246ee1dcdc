"""Corrections of version 1, which name objects by their ids in one result."""

from collections.abc import Iterator, Sequence

from colonykit.errors import ParameterError
from colonykit.images.sources import sha256
from colonykit.result import Colony, Rejected, Result
from colonykit_experiment.corrections.edits import Corrections, CorrectionsById, Edit, Ids, place_of
from colonykit_experiment.corrections.resolving import APPLIED, Outcome, anchored, home_of


def run_id(result: Result) -> str:
    """The same for two results whose objects have the same ids."""
    assert result.runs is not None
    rejected = repr([(round(each.x), round(each.y), each.area_px) for each in result.rejected])
    return sha256(result.runs.astype("<i4").tobytes() + rejected.encode())[:16]


def to_places(old: CorrectionsById, automatic: Result) -> Corrections:
    """The same corrections as places. `automatic` is the result that they were made on."""
    if problem := next(_problems(old.edits, automatic), None):
        raise ParameterError(f"{old.name}: {problem}")
    edits = _edits(old.edits, automatic)
    undo = None if old.undo is None else _edits(old.undo, automatic)
    return Corrections(old.name, old.input_sha256, old.run, anchored(edits, edits, automatic), undo)


def to_ids(outcomes: Sequence[Outcome], automatic: Result) -> Ids:
    """What the applied edits come to in `automatic`."""
    applied = [each for each in outcomes if each.state == APPLIED and each.edit.kind != "count"]
    restored = {id(each.target) for each in applied if isinstance(each.target, Rejected)}
    return {
        "remove": sorted(each.target.id for each in applied if isinstance(each.target, Colony)),
        "restore": [index for index, each in enumerate(automatic.rejected) if id(each) in restored],
        "add": [list(each.edit.place) for each in applied if each.target is None],
    }


def _edits(ids: Ids, automatic: Result) -> tuple[Edit, ...]:
    colonies, rejected = {each.id: each for each in automatic.colonies}, dict(enumerate(automatic.rejected))
    edits = [Edit("remove", *place_of(colonies[number])) for number in ids["remove"] if number in colonies]
    edits += [Edit("restore", *place_of(rejected[index])) for index in ids["restore"] if index in rejected]
    for disc in ids["add"]:
        under = int(automatic.labels[round(disc.y), round(disc.x)]) if home_of(disc, automatic) else 0
        is_split = under and under not in ids["remove"]
        splits = place_of(colonies[under]) if is_split else None
        edits.append(Edit("add", disc.x, disc.y, disc.radius, splits=splits))
    return tuple(dict.fromkeys(edits))


def _problems(ids: Ids, automatic: Result) -> Iterator[str]:
    known = {colony.id for colony in automatic.colonies}
    for number in ids["remove"]:
        if number not in known:
            yield f"there is no colony {number} to remove"
    for index in ids["restore"]:
        if not 0 <= index < len(automatic.rejected):
            yield f"there is no rejected object {index} to restore"
    for disc in ids["add"]:
        if home_of(disc, automatic) is None:
            added = f"the added colony at ({disc.x:g}, {disc.y:g})"
            yield f"{added} is in no countable region, or has no likely size"
