"""What a record says of its edits."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from colonykit.result import Notice, Result
from colonykit_cli.corrections.by_id import to_ids
from colonykit_cli.corrections.resolving import AGREED, APPLIED, UNAPPLIED, Outcome

NOT_APPLIED = "edit_not_applied"


def with_edits(record: dict[str, Any], outcomes: Sequence[Outcome], automatic: Result) -> dict[str, Any]:
    """The record, with each edit's outcome, and for each region where its count comes from."""
    applied = [each for each in outcomes if each.state == APPLIED]
    edits = Counter(each.region for each in applied)
    typed = {each.region for each in applied if each.edit.kind == "count"}
    regions = []
    for region in record["regions"]:
        name = region["name"]
        source = "typed" if name in typed else "corrected" if edits[name] else "automatic"
        regions.append(region | {"count_source": source, "corrections": edits[name]})
    record = record | {
        "corrections": to_ids(outcomes, automatic) if outcomes else None,
        "edits": [each.to_document() for each in outcomes],
        "regions": regions,
    }
    for region_name, number in Counter(each.region for each in outcomes if each.state == UNAPPLIED).items():
        message = "1 correction no longer applies" if number == 1 else f"{number} corrections no longer apply"
        record = with_doubt(record, Notice(code=NOT_APPLIED, message=message, region=region_name))
    return record


def with_doubt(record: dict[str, Any], notice: Notice) -> dict[str, Any]:
    """The record with one more warning, which asks for a review."""
    regions = []
    for region in record["regions"]:
        reason = "; ".join(filter(None, [region.get("review_reason"), notice.message]))
        is_meant = notice.region in (None, region["name"])
        regions.append(region | {"review": "yes", "review_reason": reason} if is_meant else region)
    return record | {"regions": regions, "warnings": [*record["warnings"], asdict(notice)]}


def fates(record: dict[str, Any]) -> str:
    """A phrase on what became of a record's edits; empty without any."""
    states = Counter(edit["state"] for edit in record.get("edits", ()))
    words = {
        APPLIED: "applied again",
        AGREED: "no longer needed, as the new count agrees",
        UNAPPLIED: "NOT applied, but kept and shown in the report",
    }
    return "; ".join(f"{states[state]} {fate}" for state, fate in words.items() if states[state])
