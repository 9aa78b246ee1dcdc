"""A change that is being made: its facts so far, and the state that they lead to."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from colonykit.images.sources import sha256
from colonykit.models.model import SUFFIX, Model
from colonykit_experiment.corrections.classes import Example
from colonykit_experiment.corrections.edits import Edit
from colonykit_experiment.corrections.sharing import SharedEdit
from colonykit_experiment.model.image_settings import ImageSettings
from colonykit_experiment.model.plate import Count, ImageFile, Plate
from colonykit_experiment.model.request import Request
from colonykit_experiment.model.samples import SampleColumns, SampleRow
from colonykit_experiment.model.state import DROPPED, HOLDS, Fact, Series, State
from colonykit_experiment.model.timeline import Moment
from colonykit_experiment.options import Values
from colonykit_experiment.regions.shapes import as_in_sheets


def content_name(data: bytes, ending: str) -> str:
    return sha256(data)[:32] + ending


class Change:
    """Each method states a fact, unless that is known already. Those about a plate take its id."""

    def __init__(self, state: State, action: str) -> None:
        self.action, self.time = action, datetime.now(UTC).isoformat(timespec="microseconds")
        self.before, self.state = state, state.copy()
        self.state.revision += 1
        self.facts: list[Fact] = []
        self.attachments: dict[str, bytes | Path] = {}  # for the archive, by name
        self.remarks: dict[str, None] = {}  # what to tell the person once it is kept

    def remark(self, text: str) -> None:
        self.remarks[text] = None

    def attach(self, data: bytes, ending: str) -> str:
        """Have a file archived with the change; return its name there."""
        name = content_name(data, ending)
        self.attachments[name] = data
        return name

    def attach_model(self, model: Model) -> str:
        """Have it archived, so that it moves with the results; return its hash, by which they name it."""
        self.attachments[model.sha256 + SUFFIX] = model.data
        return model.sha256

    def plate(self, number: int) -> Plate:
        return self.state.plates[number]

    def add_plate(self, file: ImageFile) -> int:
        number = len(self.state.plates) + 1
        self._state(number, "file", asdict(file))
        return number

    def set_file(self, number: int, file: ImageFile) -> None:
        if file != self.plate(number).file:
            self._state(number, "file", asdict(file))

    def set_count(self, number: int, count: Count) -> None:
        self._state(number, "count", asdict(count))

    def set_retold(self, number: int, count: Count) -> None:
        """The same count, as its series tells it."""
        self._state(number, "retold", asdict(count))

    def set_moment(self, number: int, moment: Moment) -> None:
        if moment != self.plate(number).moment:
            self._state(number, "moment", moment)

    def set_series(self, series: Series) -> None:
        if series != self.state.series:
            self._state(None, "series", asdict(series))

    def set_shared_edits(self, edits: Sequence[SharedEdit]) -> None:
        if tuple(edits) != self.state.shared_edits:
            self._state(None, "shared edits", [each.to_document() for each in edits])

    def set_request(self, number: int, request: Request) -> None:
        if request != self.plate(number).request:
            self._state(number, "request", asdict(request))

    def mark(self, number: int, **marks: str | None) -> None:
        """Set its `presence`, its `failure`, or why it is `due`."""
        for topic, value in marks.items():
            if value != getattr(self.plate(number), topic):
                self._state(number, topic, value)

    def set_station_sample(self, number: int, sample: Mapping[str, Any]) -> None:
        if sample and sample != self.plate(number).sample:
            self._state(number, "station", sample)

    def set_own(self, number: int, own: ImageSettings) -> None:
        before = self.plate(number).own.to_document()
        for topic, value in own.to_document().items():
            if value != before[topic]:
                self._state(number, topic, value)

    def set_edits(self, number: int, picture: str, edits: Sequence[Edit], *, others: str = DROPPED) -> None:
        """Let these be the edits on a picture. The `others` are dropped, or taken back."""
        before, wanted = (
            {edit: edit.to_document() for edit in self.plate(number).edits_on(picture)},
            set(edits),
        )
        states = [(edit, others) for edit in before if edit not in wanted]
        states += [(edit, HOLDS) for edit in edits if before.get(edit) != edit.to_document()]
        for edit, state in states:
            self._state(
                number, "correction", {"state": state, "edit": edit.to_document(), "picture": picture}
            )

    def set_settings(self, settings: Values | None) -> None:
        """An option of the assay that changes here is no longer overridden by a run's flag."""
        before, after = self.state.settings or {}, settings or {}
        if settings != self.state.settings:
            self._state(None, "settings", settings)
        flags = self.state.assay_flags
        self.set_assay_flags({name: flags[name] for name in flags if before.get(name) == after.get(name)})

    def set_examples(self, examples: Sequence[Example]) -> None:
        if tuple(examples) != self.state.examples:
            self._state(None, "examples", examples)

    def set_assay_flags(self, flags: Values) -> None:
        if flags != self.state.assay_flags:
            self._state(None, "assay flags", flags)

    def set_sheet(self, columns: SampleColumns | None, rows: Sequence[SampleRow] = ()) -> None:
        """Put a table of samples, or none, in place of the present one."""
        if (columns, {row.line: row for row in rows}) != (self.state.columns, self.state.samples):
            self._state(None, "sheet", columns and asdict(columns))
            self.set_samples(rows)

    def note_lost_sheet(self) -> None:
        """There was one before the history began, so the assay's files in the folder are its own."""
        self._state(None, "sheet", None)

    def set_columns(self, columns: SampleColumns) -> None:
        if columns != self.state.columns:
            self._state(None, "columns" if self.state.columns else "sheet", asdict(columns))

    def set_samples(self, rows: Iterable[SampleRow]) -> None:
        for row in rows:
            if row != self.state.samples.get(row.line):
                self._state(None, "sample", row.to_document())

    def drop_sample(self, line: int) -> None:
        self._state(None, "no sample", line)

    def finish(self) -> None:
        """Let each sample follow a region whose name has changed.

        Where names only change places, as for a plate that was seen from below, it stays with its name.
        """
        touched = {fact.plate for fact in self.facts if fact.plate in self.before.plates}
        follows = {}
        for number in filter(None, touched):
            before, after = self.before.plates[number].region_names(), self.plate(number).region_names()
            old, new = ({as_in_sheets(name) for name in names.values()} for names in (before, after))
            for region in before.keys() & after.keys():
                if as_in_sheets(before[region]) not in new and as_in_sheets(after[region]) not in old:
                    follows[number, as_in_sheets(before[region])] = after[region]
        for row in list(self.state.samples.values()) if follows else ():
            if row.plate and (name := follows.get((row.plate, as_in_sheets(row.region)))):
                self.set_samples([replace(row, region=name)])

    def _state(self, number: int | None, topic: str, value: Any) -> None:
        fact = Fact(number, topic, json.loads(json.dumps(value)))  # As it will be read back.
        self.state.learn(fact, self.time)
        self.facts.append(fact)
