"""Keep the edits that the frames of a series share in step with the frames that they were made on."""

from collections.abc import Iterator
from contextlib import suppress

from colonykit.errors import ParameterError
from colonykit_experiment.corrections.resolving import resolve
from colonykit_experiment.corrections.sharing import SharedEdit, shared_by
from colonykit_experiment.model.change import Change
from colonykit_experiment.model.plate import PRESENT, Plate
from colonykit_experiment.store.archive import Archive

# The ids of added colonies start after the first of these that the automatic ones have not reached.
ADDED_AFTER = (10_000, 1_000_000, 2**30)


def follow_shared_edits(change: Change, archive: Archive) -> None:
    """They bear on every frame, so they are part of the change. An added colony keeps its id."""
    state = change.state
    if state.series is None:
        return
    touched = {fact.plate for fact in change.facts if fact.plate}
    shared = [each for each in state.shared_edits if each.frame not in touched]
    for number in touched:
        shared += _shared_by(change.plate(number), archive)

    after = next(limit for limit in ADDED_AFTER if limit >= state.series.last_id)
    ids = {(each.frame, each.edit): each.colony for each in state.shared_edits if each.colony > after}
    last = max([after, *ids.values()])
    for index, each in enumerate(shared):
        if each.edit.kind != "remove":
            last += (each.frame, each.edit) not in ids
            shared[index] = each._replace(colony=ids.get((each.frame, each.edit), last))
    change.set_shared_edits(sorted(shared, key=lambda each: (each.colony, each.frame)))


def _shared_by(plate: Plate, archive: Archive) -> Iterator[SharedEdit]:
    if plate.presence == PRESENT and plate.edits and plate.moment and plate.count and plate.count.followed:
        with suppress(ParameterError):  # The frame's own row gives that error.
            automatic = plate.within_limits(archive.result(plate))
            outcomes = resolve(plate.edits, automatic)
            yield from shared_by(plate.id, plate.moment.time, outcomes, automatic, plate.count.followed.poses)
