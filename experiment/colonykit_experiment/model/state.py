"""All that an experiment holds. It is what its facts add up to, in the order in which they were stated."""

import math
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, NamedTuple

from colonykit_experiment.corrections.classes import Example
from colonykit_experiment.corrections.edits import parse_edit
from colonykit_experiment.corrections.merging import Dated
from colonykit_experiment.corrections.sharing import SharedEdit
from colonykit_experiment.disk.file_names import refuse_paths
from colonykit_experiment.model.image_settings import ImageSettings, parse_image_settings
from colonykit_experiment.model.plate import PRESENT, Count, ImageFile, Plate
from colonykit_experiment.model.request import Request, detector_in
from colonykit_experiment.model.samples import SampleColumns, SampleRow
from colonykit_experiment.model.timeline import Moment
from colonykit_experiment.options import ASSAY_OPTIONS, Timing, Values

OWN_SETTINGS = tuple(spec.name for spec in fields(ImageSettings))
# What has no bearing on a plate's own output files.
WITHOUT_OUTPUT = ("checked", "left_out", "params", "mask", "due", "moment")
# A correction holds; or a person took it back; or it was dropped with the rest, and may be made again.
HOLDS, TAKEN_BACK, DROPPED = "holds", "taken back", "dropped"


class Fact(NamedTuple):
    plate: int | None  # None if it is about the whole experiment
    topic: str
    value: Any  # fit for JSON


@dataclass(frozen=True)
class Series:
    """The plates of the experiment are frames of one plate."""

    timing: Timing = field(default_factory=Timing)
    source: str = ""  # a sentence on where the times are from
    last_id: int = 0  # that a colony was given
    stamp: str = ""  # a digest of the frames that were last followed


@dataclass
class State:
    """Once it is shared it is left as it is, and a change is made on a `copy`."""

    revision: int = 0  # the number of the last change
    plates: dict[int, Plate] = field(default_factory=dict)  # by id, also those that are no longer present
    settings: Values | None = None  # None until some are saved. A mask is a path from the folder.
    assay_flags: Values = field(default_factory=dict)  # They override the settings until the next count.
    columns: SampleColumns | None = None
    samples: dict[int, SampleRow] = field(default_factory=dict)  # by line
    has_had_samples: bool = False
    examples: tuple[Example, ...] = ()  # of the named classes
    series: Series | None = None
    shared_edits: tuple[SharedEdit, ...] = ()  # of its frames
    former_detector: Values | None = None  # the model or quality of the settings before their model changed
    # For each name that a plate has given up, the revision at which it did.
    retired: dict[str, int] = field(default_factory=dict)

    def copy(self) -> "State":
        return replace(self, plates=dict(self.plates), samples=dict(self.samples), retired=dict(self.retired))

    @cached_property
    def listed(self) -> list[Plate]:
        """The plates that have rows, in their order."""
        plates = [plate for plate in self.plates.values() if plate.is_listed]
        return sorted(
            plates, key=lambda plate: (plate.moment.time if plate.moment else math.inf, plate.file.order)
        )

    @property
    def assay_options(self) -> Values:
        return {name: ((self.settings or {}) | self.assay_flags).get(name) for name in ASSAY_OPTIONS}

    @property
    def has_samples(self) -> bool:
        """Or a sheet that cannot be read."""
        return bool(self.samples or (self.columns and self.columns.error))

    def present(self) -> list[Plate]:
        return [plate for plate in self.plates.values() if plate.presence == PRESENT]

    def learn(self, fact: Fact, time: str) -> None:
        """Take in a fact of the change `revision`, which was made at `time`."""
        vars(self).pop("listed", None)
        if fact.plate is None:
            self._learn_of_all(fact.topic, fact.value)
            return
        before = self.plates.get(fact.plate)
        before = before or Plate(
            fact.plate,
            ImageFile.from_document(fact.value),
            examples=self.examples,
            shared_edits=self.shared_edits,
        )
        after = _changed(before, fact.topic, fact.value, time)
        if fact.topic not in WITHOUT_OUTPUT:
            after = replace(after, revision=self.revision)
        if fact.topic in ("file", "count", "retold", "presence"):
            after = replace(after, result_revision=self.revision)
        self.plates[fact.plate] = after
        if before.presence == PRESENT and (after.name != before.name or after.presence != PRESENT):
            self.retired[before.name] = self.revision

    def _learn_of_all(self, topic: str, value: Any) -> None:
        match topic:
            case "settings":
                if (value or {}).get("model") != (self.settings or {}).get("model"):
                    self.former_detector = detector_in(self.settings or {})
                self.settings = value
            case "examples":
                self.examples = tuple(map(Example._make, value))
                for number, plate in self.plates.items():
                    self.plates[number] = replace(plate, examples=self.examples, revision=self.revision)
            case "series":
                self.series = Series(**value | {"timing": Timing(**value["timing"])})
            case "shared edits":
                self.shared_edits = tuple(map(SharedEdit.from_document, value))
                for number, plate in self.plates.items():
                    self.plates[number] = replace(
                        plate, shared_edits=self.shared_edits, revision=self.revision
                    )
            case "assay flags":
                self.assay_flags = value
            case "sheet":  # A new table, or none.
                self.columns, self.samples = value and SampleColumns(**value), {}
                self.has_had_samples = True
            case "columns":
                self.columns = SampleColumns(**value)
            case "sample":
                self.samples[value["line"]] = SampleRow.from_document(value)
            case "no sample":
                del self.samples[value]
            case _:
                raise ValueError(f"{topic!r} needs a newer colonykit")


def _changed(plate: Plate, topic: str, value: Any, time: str) -> Plate:
    match topic:
        case "file":
            file = ImageFile.from_document(value)
            former = dict.fromkeys([*plate.former_images, plate.image])
            images, names = (
                tuple(old for old in former if old != file.image),
                plate.former_names | {plate.name},
            )
            return replace(plate, file=file, former_images=images, former_names=names - {file.name})
        case "count":
            if plate.count:
                counts, requests = (
                    (*plate.earlier_counts, plate.count),
                    (*plate.earlier_requests, plate.request),
                )
                plate = replace(plate, earlier_counts=counts, earlier_requests=requests)
            return replace(plate, count=Count.from_document(value))
        case "retold":
            return replace(plate, count=Count.from_document(value))
        case "moment":
            return replace(plate, moment=Moment(*value))
        case "request":
            return replace(plate, request=Request(**value))
        case "presence" | "failure" | "due":
            return replace(plate, **{topic: value})
        case "station":
            return replace(plate, sample=dict(value))
        case "correction":
            edit, picture = parse_edit(value["edit"]), value["picture"]
            refuse_paths(picture)
            edits = {
                other: dated for other, dated in plate.corrections.get(picture, {}).items() if other != edit
            }
            if value["state"] != DROPPED:
                edits[edit] = Dated(value["state"] == HOLDS, time)
            return replace(plate, corrections={**plate.corrections, picture: edits})
        case _ if topic in OWN_SETTINGS:
            setting = getattr(parse_image_settings({topic: value}), topic)
            return replace(plate, own=replace(plate.own, **{topic: setting}))
    raise ValueError(f"{topic!r} needs a newer colonykit")
