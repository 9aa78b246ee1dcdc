"""What an image comes to, once its size limits and a person's edits are applied to its automatic result."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, fields, replace
from typing import Any

from colonykit.result import Notice, Region
from colonykit_experiment.corrections.resolving import AGREED, APPLIED, NAMED, UNAPPLIED, Outcome
from colonykit_experiment.options import Values

NOT_APPLIED = "edit_not_applied"


@dataclass(frozen=True, kw_only=True)
class RegionCount(Region):
    """A region, without its outline."""

    id: int = 0
    automatic_count: int | None = None
    counted_as: str | None = None  # its name in the automatic result
    count_source: str = "automatic"  # or corrected, or typed
    corrections: int = 0  # the edits that are applied
    groups: tuple[int, ...] | None = None  # the colonies of each colour
    classes: dict[str, int] | None = None  # the colonies of each named class

    @property
    def is_outlined(self) -> bool:
        """Whether its count is that of its outlines: it is neither uncountable nor typed."""
        return self.count is not None and self.count_source != "typed"

    @classmethod
    def from_document(cls, document: dict[str, Any]) -> "RegionCount":
        known = {name: document[name] for name in _REGION_KEYS if name in document}
        return cls(
            **known
            | {name: tuple(known[name]) for name in ("look_at", "groups") if known.get(name) is not None}
        )

    def to_document(self) -> dict[str, Any]:
        document = {name: getattr(self, name) for name in _REGION_KEYS}
        return {key: value for key, value in document.items() if value or key not in ("groups", "classes")}


_REGION_KEYS = tuple(spec.name for spec in fields(RegionCount) if spec.name != "outline")


@dataclass(frozen=True, kw_only=True)
class Findings:
    run: str = ""  # the same for results whose objects have the same ids, within the size limits
    count: int | None = None
    automatic_count: int | None = None
    regions: tuple[RegionCount, ...] = ()
    warnings: tuple[Notice, ...] = ()
    mm_per_pixel: float | None = None
    scale_source: str | None = None
    params: Values = field(default_factory=dict)  # as they were used
    edits: list[dict[str, Any]] = field(default_factory=list)  # each `Outcome`, as a document
    group_colours: list[Any] | None = None
    error: str | None = None  # why the limits or the edits could not be applied

    @classmethod
    def from_document(cls, document: dict[str, Any]) -> "Findings":
        known = {spec.name: document[spec.name] for spec in fields(cls) if spec.name in document}
        known["regions"] = tuple(map(RegionCount.from_document, document["regions"]))
        known["warnings"] = tuple(Notice(**each) for each in document["warnings"])
        return cls(**known)

    def to_document(self) -> dict[str, Any]:
        document = {spec.name: getattr(self, spec.name) for spec in fields(self)}
        document["regions"] = [region.to_document() for region in self.regions]
        document["warnings"] = [asdict(notice) for notice in self.warnings]
        return {
            key: value for key, value in document.items() if value or key not in ("group_colours", "error")
        }

    def with_edits(self, outcomes: Sequence[Outcome]) -> "Findings":
        """With each edit's outcome, and for each region where its count comes from."""
        applied = [each for each in outcomes if each.state == APPLIED]
        edits = Counter(each.region for each in applied)
        sources = dict.fromkeys(edits, "corrected")
        sources |= {each.region: "typed" for each in applied if each.edit.kind == "count"}
        regions = tuple(
            replace(each, count_source=sources.get(each.name, "automatic"), corrections=edits[each.name])
            for each in self.regions
        )
        findings = replace(self, regions=regions, edits=[each.to_document() for each in outcomes])
        for region, number in Counter(each.region for each in outcomes if each.state == UNAPPLIED).items():
            lost = (
                "1 correction no longer applies" if number == 1 else f"{number} corrections no longer apply"
            )
            findings = findings.with_doubt(Notice(code=NOT_APPLIED, message=lost, region=region))
        return findings

    def with_doubt(self, notice: Notice) -> "Findings":
        """With one more warning, which asks for a review."""
        regions = []
        for region in self.regions:
            reason = "; ".join(filter(None, [region.review_reason, notice.message]))
            is_meant = notice.region in (None, region.name)
            regions.append(replace(region, review="yes", review_reason=reason) if is_meant else region)
        return replace(self, regions=tuple(regions), warnings=(*self.warnings, notice))

    def fates(self) -> str:
        """A phrase on what became of the edits; empty without any."""
        states = Counter(edit["state"] for edit in self.edits)
        words = {
            APPLIED: "applied again",
            NAMED: "naming a class as before",
            AGREED: "no longer needed, as the new count agrees",
            UNAPPLIED: "NOT applied, but kept and shown in the report",
        }
        return "; ".join(f"{states[state]} {fate}" for state, fate in words.items() if states[state])
