"""What a recount has moved, and bringing the earlier result back."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from colonykit.errors import ParameterError
from colonykit_experiment import phrases
from colonykit_experiment.actions.session import COUNTED, Done
from colonykit_experiment.corrections.size_limit import limits_in, without_limits
from colonykit_experiment.model.change import Change
from colonykit_experiment.model.plate import Plate
from colonykit_experiment.store.archive import Archive


def remarks_on_recounts(finished: Sequence[Done], version: str) -> Iterator[str]:
    """`version` is that of the server."""
    done = [each for each in finished if not each.plate.error]
    kept = [
        each.plate.count.version for each in done if each.plate.count and each.plate.count.version != version
    ]
    if kept:
        yield (
            f"Kept {phrases.plural(len(kept), 'result')} of colonykit {phrases.listed(sorted(set(kept)))}: "
            f"a new version alone counts nothing again. --force counts with {version}."
        )
    again = [(each.before, each.plate) for each in done if each.work == COUNTED and each.before.regions]
    moves = [
        (_total(before), _total(after), after.image)
        for before, after in again
        if _counts(before) != _counts(after)
    ]
    moves.sort(key=lambda move: -abs(math.log((1 + (move[0] or 0)) / (1 + (move[1] or 0)))))
    if moves:
        listed = phrases.some(
            f"{image} ({_spelt(before)} to {_spelt(after)})" for before, after, image in moves
        )
        yield (
            f"warning: counts moved on {len(moves)} of the {phrases.plural(len(again), 'image')} counted "
            f"again: {listed}. colonykit revert brings an earlier result back."
        )


def revert(change: Change, archive: Archive, plate: Plate) -> None:
    """To the last other result for the same picture and area, under the size limits of now."""
    for count, request in reversed(list(zip(plate.earlier_counts, plate.earlier_requests, strict=True))):
        is_alike = (
            plate.count
            and count.sha256 == plate.count.sha256
            and count.run != plate.count.run
            and count.own_result != plate.count.own_result
        )
        if is_alike and request.mask_sha256 == plate.request.mask_sha256 and archive.stored(plate, count):
            params = without_limits(request.params) | limits_in(plate.request.params)
            change.set_count(plate.id, count)
            change.set_request(plate.id, replace(plate.request, params=params, explain=request.explain))
            change.mark(plate.id, failure=None)
            change.remark(f"{plate.image} has its earlier result again, of colonykit {count.version}")
            return
    raise ParameterError(f"{plate.image} has no other result for its present picture and regions")


def _counts(plate: Plate) -> list[int | None]:
    return [region.automatic_count for region in plate.regions]


def _total(plate: Plate) -> int | None:
    return plate.findings.automatic_count if plate.findings else None


def _spelt(count: int | None) -> str:
    return "uncountable" if count is None else str(count)
