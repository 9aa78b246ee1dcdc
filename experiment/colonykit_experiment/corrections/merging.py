"""Add a file's corrections to those that a plate has already.

A file holds every edit that its report showed, and in `undo` those that were taken back there. An applied
edit that is in neither was made elsewhere, and stays. So applying a file twice changes nothing. Where the
file and the plate disagree, the later word stands; an edit that the file does not date counts as the earlier.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from colonykit_experiment.corrections.edits import Corrections, Edit
from colonykit_experiment.corrections.resolving import OBJECT_SHIFT, REGION_SHIFT

NEW_COLONIES = ("restore", "add")


class Dated(NamedTuple):
    holds: bool  # Otherwise it was taken back.
    time: str  # since when, as ISO 8601


@dataclass(frozen=True)
class Merged:
    edits: list[Edit]
    account: str  # a phrase on what changed
    conflicts: list[str]  # a phrase for each edit that gave way to another


def merge(history: Mapping[Edit, Dated], file: Corrections, *, replace: bool = False) -> Merged:
    """The plate's edits after `file`. With `replace`, they are the file's alone."""
    earlier = [edit for edit, dated in history.items() if dated.holds]
    offered, known = set(file.edits), set(earlier)
    unwanted = (known if drops_all(file, replace=replace) else set(file.undo or ())) - offered
    kept = [edit for edit in earlier if edit not in unwanted]
    unseen = [edit for edit in kept if edit not in offered]

    def is_after(edit: Edit, other: Edit) -> bool:
        return edit in file.times and file.times[edit] > datetime.fromisoformat(history[other].time)

    fresh = [edit for edit in file.edits if edit not in known]
    marks = [edit for edit in fresh if not marks_again(edit, unseen)]
    new, conflicts = [], []
    for edit in marks:
        rivals = [other for other in unseen if are_rivals(edit, other) and other in kept]
        if standing := next((other for other in rivals if not is_after(edit, other)), None):
            conflicts.append(f"{edit} is not applied, since {standing} was typed later")
        elif edit in history and not replace and not is_after(edit, edit):
            conflicts.append(f"{edit} is not applied, since it was taken back later")
        else:
            conflicts += [f"{edit} replaces {other}, which was typed earlier" for other in rivals]
            kept = [other for other in kept if other not in rivals] if rivals else kept
            new.append(edit)

    figures = {
        "new": len(new),
        "applied before": len(offered) - len(fresh),
        "left out as a second mark on a colony that was added before": len(fresh) - len(marks),
        "overruled by later edits": len(marks) - len(new),
        "taken back": len(earlier) - len(kept),
        "kept from earlier files (--replace drops them)": len(set(kept) - offered),
    }
    account = ", ".join(f"{number} {fate}" for fate, number in figures.items() if number) or "none"
    return Merged(kept + new, account, conflicts)


def drops_all(file: Corrections, *, replace: bool) -> bool:
    """The report of 0.1.0 wrote no `undo`, and listed a plate without edits only to take them all back."""
    return replace or (file.undo is None and not file.edits)


def marks_again(edit: Edit, others: Sequence[Edit]) -> bool:
    """Whether `edit` adds one of `others` again: two people never click a missed colony on the same pixel."""
    return edit.kind in NEW_COLONIES and any(
        _distance(edit, other) < max(edit.radius, other.radius)
        for other in others
        if other.kind in NEW_COLONIES
    )


def are_rivals(edit: Edit, other: Edit) -> bool:
    """Whether both type a count for one region, or a class for one colony."""
    shift = {"count": REGION_SHIFT, "class": OBJECT_SHIFT}.get(edit.kind)
    if shift is None or edit.kind != other.kind:
        return False
    return _distance(edit, other) <= shift * min(edit.radius, other.radius)


def _distance(edit: Edit, other: Edit) -> float:
    return math.hypot(edit.x - other.x, edit.y - other.y)
