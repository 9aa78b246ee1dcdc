"""In a series, a colony that is removed or added in one frame is so in the others."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from colonykit.region_names import plate_of
from colonykit.result import Colony, Result
from colonykit_experiment.corrections.edits import Edit, Place, parse_edit, place_of
from colonykit_experiment.corrections.resolving import AIM, APPLIED, Outcome, home_of

# For each plate in a frame, its turn and its shift, each as x and y: see `colonykit.series.alignment.Pose`.
Poses = Mapping[str, Sequence[float]]
# An object is one that was added in another frame if its centre is within this share of the larger radius.
SAME_PLACE = 0.5


class SharedEdit(NamedTuple):
    frame: int  # the id of the one that it was made on
    time: float  # of that
    edit: Edit
    colony: int  # the id of the one that it removes, or that it adds
    plate: str
    x: float  # on that plate as it first lay
    y: float

    @classmethod
    def from_document(cls, document: Sequence[Any]) -> "SharedEdit":
        shared = cls._make(document)
        return shared._replace(edit=parse_edit(document[2]))

    def to_document(self) -> list[Any]:
        return [self.frame, self.time, self.edit.to_document(), *self[3:]]


def shared_by(
    frame: int, time: float, outcomes: Iterable[Outcome], result: Result, poses: Poses
) -> Iterator[SharedEdit]:
    """Of a frame's own edits. A colony that is added has no id yet."""
    plates = {region.name: plate_of(region.name, region.vessel) for region in result.regions}
    for each in outcomes:
        if each.state == APPLIED and each.edit.kind != "count" and each.region:
            plate = plates[each.region]
            turn, shift = _pose(poses[plate])
            point = (complex(each.edit.x, each.edit.y) - shift) / turn
            removed = each.target.id if isinstance(each.target, Colony) else 0
            yield SharedEdit(
                frame, time, each.edit, removed, plate, round(point.real, 1), round(point.imag, 1)
            )


def as_edit_on(shared: SharedEdit, result: Result, poses: Poses, time: float) -> Edit | None:
    """What it comes to in another frame. An earlier one gets a new colony only where it shows something."""
    if shared.edit.kind == "remove":
        found = (Edit("remove", *place_of(each)) for each in result.colonies if each.id == shared.colony)
        return next(found, None)
    if shared.plate not in poses:
        return None
    turn, shift = _pose(poses[shared.plate])
    point = turn * complex(shared.x, shared.y) + shift
    place = Place(round(point.real, 1), round(point.imag, 1), shared.edit.radius)
    if not home_of(place, result):
        return None
    if under := int(result.labels[round(place.y), round(place.x)]):
        whole = next(place_of(each) for each in result.colonies if each.id == under)
        is_split = bool(shared.edit.splits) or (
            time > shared.time and _distance(whole, point) > AIM * whole.radius
        )
        return (
            Edit("add", *place._replace(radius=whole.radius), splits=whole, id=shared.colony)
            if is_split
            else None
        )
    for other in (place_of(each) for each in result.rejected if each.reason != "merged"):
        if _distance(other, point) < SAME_PLACE * max(other.radius, place.radius) + 1:
            return Edit("restore", *other, id=shared.colony)
    return Edit("add", *place, id=shared.colony) if time > shared.time else None


def with_ids(own: Iterable[Edit], shared: Iterable[SharedEdit]) -> list[Edit]:
    """A frame's own edits, with the ids that the colonies which they add have in the series."""
    ids = {each.edit: each.colony for each in shared}
    return [replace(edit, id=ids.get(edit)) for edit in own]


def _pose(numbers: Sequence[float]) -> tuple[complex, complex]:
    return complex(*numbers[:2]), complex(*numbers[2:])


def _distance(place: Place, point: complex) -> float:
    return abs(complex(place.x, place.y) - point)
