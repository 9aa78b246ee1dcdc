"""Add a file's corrections to those that a plate has already.

A file holds every edit that its report showed, and in `undo` those that were taken back there. An applied
edit that is in neither was made elsewhere, and stays. So applying a file twice changes nothing.
"""

import math
from collections.abc import Sequence

from colonykit_cli.corrections.edits import Corrections, Edit

NEW_COLONIES = ("restore", "add")


def merge(earlier: Sequence[Edit], file: Corrections, *, replace: bool = False) -> tuple[list[Edit], str]:
    """The plate's edits after `file`, and a sentence on what changed."""
    offered, known = set(file.edits), set(earlier)
    # The report of 0.1.0 wrote no `undo`, and listed a plate without edits only to take them all back.
    drops_all = replace or (file.undo is None and not offered)
    unwanted = (known if drops_all else set(file.undo or ())) - offered
    kept = [edit for edit in earlier if edit not in unwanted]
    unseen = [edit for edit in kept if edit not in offered]

    fresh = [edit for edit in file.edits if edit not in known]
    unseen_colonies = [edit for edit in unseen if edit.kind in NEW_COLONIES]
    new = [edit for edit in fresh if not _marks_again(edit, unseen_colonies)]

    figures = {
        "new": len(new),
        "applied before": len(offered) - len(fresh),
        "left out as a second mark on a colony that was added before": len(fresh) - len(new),
        "taken back": len(earlier) - len(kept),
        "kept from earlier files (--replace drops them)": len(unseen),
    }
    account = ", ".join(f"{number} {fate}" for fate, number in figures.items() if number) or "none"
    return kept + new, f"corrections: {account}"


def _marks_again(edit: Edit, others: Sequence[Edit]) -> bool:
    """Whether `edit` adds one of `others` again: two people never click a missed colony on the same pixel."""
    return edit.kind in NEW_COLONIES and any(
        math.hypot(edit.x - other.x, edit.y - other.y) < max(edit.radius, other.radius) for other in others
    )
