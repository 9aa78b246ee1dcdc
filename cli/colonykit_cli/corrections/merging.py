"""Add a file's corrections to those that a plate has already.

A file holds every edit that its report showed, and in `undo` those that were taken back there. An applied
edit that is in neither was made elsewhere, and stays. So applying a file twice changes nothing.
"""

import dataclasses
import math
from typing import Any

from colonykit.result import Result
from colonykit_cli.corrections.edits import KINDS, Corrections, Edits

Edit = tuple[str, Any]  # its kind; and an id, an index, or x, y and radius


def merge(
    applied: Edits | None, file: Corrections, automatic: Result, *, replace: bool = False
) -> tuple[Corrections, str]:
    """The plate's corrections after `file`, and a sentence on what changed."""
    earlier, offered = _flat(applied), _flat(file.edits())
    # The report of 0.1.0 wrote no `undo`, and listed a plate without edits only to take them all back.
    drops_all = replace or (file.undo is None and not offered)
    unwanted = (earlier if drops_all else _flat(file.undo)).keys() - offered.keys()
    kept = [edit for edit in earlier if edit not in unwanted]
    unseen = [edit for edit in kept if edit not in offered]

    fresh = [edit for edit in offered if edit not in earlier]
    unseen_discs = [_disc(edit, automatic) for edit in unseen if edit[0] != "remove"]
    new = [edit for edit in fresh if not _marks_again(edit, unseen_discs, automatic)]

    figures = {
        "new": len(new),
        "applied before": len(offered) - len(fresh),
        "left out as a second mark on a colony that was added before": len(fresh) - len(new),
        "taken back": len(earlier) - len(kept),
        "kept from earlier files (--replace drops them)": len(unseen),
    }
    account = ", ".join(f"{number} {fate}" for fate, number in figures.items() if number) or "none"
    merged = {kind: [value for own, value in kept + new if own == kind] for kind in KINDS}
    corrections = dataclasses.replace(
        file,
        remove=sorted(merged["remove"]),
        restore=sorted(merged["restore"]),
        add=[list(disc) for disc in merged["add"]],
        undo=None,
    )
    return corrections, f"corrections: {account}"


def _flat(edits: Edits | None) -> dict[Edit, None]:
    """The edits as a set that keeps their order, which gives added colonies their ids."""
    return {
        (kind, tuple(value) if kind == "add" else value): None
        for kind, values in (edits or {}).items()
        for value in values
    }


def _disc(edit: Edit, automatic: Result) -> tuple[float, float, float]:
    """x, y and radius of an added or restored colony, in pixels."""
    kind, value = edit
    if kind == "add":
        return value
    rejected = automatic.rejected[value]
    return rejected.x, rejected.y, math.sqrt(rejected.area_px / math.pi)


def _marks_again(edit: Edit, discs: list[tuple[float, float, float]], automatic: Result) -> bool:
    """Whether `edit` adds one of `discs` again: two people never click a missed colony on the same pixel."""
    if edit[0] == "remove":
        return False
    x, y, radius = _disc(edit, automatic)
    return any(
        math.hypot(x - other_x, y - other_y) < max(radius, other_radius)
        for other_x, other_y, other_radius in discs
    )
