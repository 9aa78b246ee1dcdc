"""A plate: one image, under an id that lasts, with its automatic result and what people have said of it."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from colonykit.images.sources import sha256
from colonykit.region_names import place_of_name, row_letters
from colonykit.result import POSITION, Result
from colonykit_experiment.corrections.classes import Example
from colonykit_experiment.corrections.edits import Corrections, Edit, Place
from colonykit_experiment.corrections.merging import Dated, marks_again
from colonykit_experiment.corrections.resolving import Outcome, resolve
from colonykit_experiment.corrections.sharing import Poses, SharedEdit, as_edit_on, with_ids
from colonykit_experiment.corrections.size_limit import within_limits
from colonykit_experiment.disk.file_names import refuse_paths
from colonykit_experiment.disk.inputs import natural
from colonykit_experiment.disk.originals import Location
from colonykit_experiment.model.findings import Findings, RegionCount
from colonykit_experiment.model.image_settings import ImageSettings
from colonykit_experiment.model.request import Request
from colonykit_experiment.model.timeline import Moment
from colonykit_experiment.regions.shapes import as_in_sheets

# A plate is in the experiment; or a person removed it; or its file is gone, and took nothing with it.
PRESENT, REMOVED, GONE = "present", "removed", "gone"
# Why the app still has to count a plate: for other settings, or because it was told to.
FOR_SETTINGS, IN_ANY_CASE = "settings", "recount"


@dataclass(frozen=True)
class ImageFile:
    """Where a plate's picture lies, and what it is called. All of this may change."""

    name: str  # the start of the names of its output files
    image: str  # in tables
    location: Location
    page: int | None = None
    sha256: str | None = None  # of the whole file, when it was last read
    page_sha256: str | None = None  # of its page alone, once that has been counted

    @classmethod
    def from_document(cls, document: dict[str, Any]) -> "ImageFile":
        refuse_paths(document["name"])
        return cls(**document | {"location": Location(**document["location"])})

    @cached_property
    def order(self) -> tuple[list[str | int], str]:
        return natural(self.image), self.image


class FoundRegion(NamedTuple):
    id: int  # A later count that finds a region in the same place gives it the same id.
    name: str
    place: Place


class Code(NamedTuple):
    text: str
    region: int | None  # the id of the dish or flask that it is nearest to, where there are several


class Followed(NamedTuple):
    """How a frame's result came from its series."""

    own_result: str  # the archive's name for that of the frame by itself
    verdict: str  # a digest of what the series said of it
    poses: Poses


@dataclass(frozen=True)
class Count:
    """An automatic result. A later release could not make it again, so the archive keeps each."""

    result: str | None  # its name in the archive; None if an earlier release's folder had lost it
    sha256: str  # of the image
    version: str
    run: str  # the same for results whose objects have the same ids
    width: int
    height: int
    regions: tuple[FoundRegion, ...]
    result_id: str | None = None  # as the server gave it, and logged it
    barcodes: tuple[Code, ...] = ()
    followed: Followed | None = None

    @property
    def own_result(self) -> str | None:
        return self.followed.own_result if self.followed else self.result

    @classmethod
    def from_document(cls, document: dict[str, Any]) -> "Count":
        refuse_paths(document["result"], document["run"], document["sha256"])
        regions = tuple(
            FoundRegion(number, name, Place(*place)) for number, name, place in document["regions"]
        )
        barcodes = tuple(map(Code._make, document.get("barcodes", ())))
        if followed := document.get("followed") and Followed(*document["followed"]):
            refuse_paths(followed.own_result)
        return cls(**document | {"regions": regions, "barcodes": barcodes, "followed": followed})


@dataclass(frozen=True)
class Written:
    """What a plate's output files hold."""

    revision: int
    record_size: int  # in bytes, by which a damaged record shows
    findings: Findings


@dataclass(frozen=True)
class Plate:
    id: int
    file: ImageFile
    former_images: tuple[str, ...] = ()
    former_names: frozenset[str] = frozenset()
    presence: str = PRESENT
    count: Count | None = None
    earlier_counts: tuple[Count, ...] = ()
    earlier_requests: tuple[Request, ...] = ()  # for each of those
    request: Request = field(default_factory=Request)  # that of its count, with the size limits of now
    failure: str | None = None  # why the last try to count it failed
    due: str | None = None
    # The `sample_id` and `sample_labels` that a station sent with it.
    sample: Mapping[str, Any] = field(default_factory=dict)
    own: ImageSettings = field(default_factory=ImageSettings)
    # By the SHA-256 of each picture that it has had, since a correction is a place on one picture.
    corrections: Mapping[str, Mapping[Edit, Dated]] = field(default_factory=dict)
    examples: tuple[Example, ...] = ()  # of the named classes, from the whole experiment
    moment: Moment | None = None  # in a series
    shared_edits: tuple[SharedEdit, ...] = ()  # of all frames of its series
    revision: int = 0  # the number of the last change that bears on its files
    result_revision: int = 0  # and of the last one that bears on the files of its automatic result
    written: Written | None = None

    @property
    def name(self) -> str:
        return self.file.name

    @property
    def image(self) -> str:
        return self.file.image

    @property
    def findings(self) -> Findings | None:
        return self.written.findings if self.written else None

    @property
    def error(self) -> str | None:
        return self.failure or (self.findings.error if self.findings else None)

    @property
    def is_listed(self) -> bool:
        """Whether it has a row. One that waits for its first count has none."""
        return self.presence == PRESENT and bool(self.failure or self.findings)

    @property
    def is_stale(self) -> bool:
        """Whether something has changed since its files were written."""
        is_behind = not self.written or self.written.revision < self.revision
        return self.presence == PRESENT and bool(self.count) and is_behind

    @property
    def is_checked(self) -> bool:
        return not self.error and self.count is not None and self.own.checked == self.count.run

    @property
    def regions(self) -> tuple[RegionCount, ...]:
        return self.findings.regions if self.findings and not self.error else ()

    @property
    def dated_edits(self) -> Mapping[Edit, Dated]:
        """Those of the picture that was counted, also the ones that were taken back."""
        return self.corrections.get(self.count.sha256, {}) if self.count else {}

    @property
    def edits(self) -> tuple[Edit, ...]:
        return self.edits_on(self.count.sha256) if self.count else ()

    @property
    def basis(self) -> str:
        """A value that changes with its edits and the names of its regions; empty without any."""
        own, edits = self.own, self.corrections_file()
        names = [shape.name for shape in own.drawing.regions] if own.drawing else own.names
        return sha256(repr((edits and sha256(edits), names)).encode())[:16] if edits or names else ""

    @property
    def codes(self) -> list[Code]:
        """What a sample sheet may call it by, beside its name: its barcodes, and a station's id for it."""
        given = [Code(self.sample["sample_id"], None)] if "sample_id" in self.sample else []
        return [*(self.count.barcodes if self.count else ()), *given]

    def regions_named(self, written: str) -> list[RegionCount]:
        """Those that a table means by a region's name. An empty one means them all."""
        return self._regions_by_name.get(as_in_sheets(written), []) if written.strip() else list(self.regions)

    @cached_property
    def _regions_by_name(self) -> dict[str, list[RegionCount]]:
        """A position also goes by its row's letter, and by its column's number."""
        lines = defaultdict(list)
        for region in (each for each in self.regions if each.vessel == POSITION):
            _, row, column = place_of_name(region.counted_as or region.name)
            lines[row_letters(row)].append(region)
            lines[str(column + 1)].append(region)
        return lines | {as_in_sheets(region.name): [region] for region in self.regions}

    def corrections_file(self) -> bytes | None:
        return (
            Corrections(self.name, self.count.sha256, None, self.edits).to_file()
            if self.count and self.edits
            else None
        )

    def within_limits(self, result: Result) -> Result:
        return within_limits(result, self.request.params, keeps_ids=bool(self.count and self.count.followed))

    def inherited(self, automatic: Result) -> dict[Edit, list[SharedEdit]]:
        """What the edits of its series' other frames come to here, each with those that it stands for."""
        inherited = defaultdict(list)
        for shared in self.shared_edits:
            if self.count and self.count.followed and self.moment and shared.frame != self.id:
                inherited[as_edit_on(shared, automatic, self.count.followed.poses, self.moment.time)].append(
                    shared
                )
        return {edit: sources for edit, sources in inherited.items() if edit}

    def outcomes(self, automatic: Result) -> list[Outcome]:
        """Of its own edits, and then of those that it inherits."""
        own = with_ids(self.edits, (each for each in self.shared_edits if each.frame == self.id))
        others = [
            edit for edit in self.inherited(automatic) if edit not in own and not marks_again(edit, own)
        ]
        return resolve([*own, *others], automatic)

    def edits_on(self, picture: str) -> tuple[Edit, ...]:
        return tuple(edit for edit, dated in self.corrections.get(picture, {}).items() if dated.holds)

    def original(self, root: Path) -> Path | None:
        """The file that holds the very image that was counted."""
        return self.file.location.find(root, self.count.sha256) if self.count else None

    def given_names(self) -> dict[str, str] | None:
        """For each region that was found, its name now; None if the names that were given do not fit."""
        found = [region.name for region in self.count.regions] if self.count else []
        drawing = self.own.drawing
        if drawing and self.request.drawn and drawing.geometry_sha256() == self.request.mask_sha256:
            return dict(zip(found, (shape.name for shape in drawing.regions), strict=False))
        if not self.own.names or self.request.drawn:
            return dict(zip(found, found, strict=True))
        return self.own.names if self.own.names.keys() == set(found) else None

    def region_names(self) -> dict[int, str]:
        """By id."""
        given = self.given_names() or {}
        return {each.id: given.get(each.name, each.name) for each in self.count.regions} if self.count else {}
