"""What a person can do to a folder in the app. Each change is on the disk when its call returns."""

from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from colonykit.errors import ColonykitError, ParameterError
from colonykit.result import Result
from colonykit_cli.corrections.edits import Edit
from colonykit_cli.corrections.keeping import keep_edits, kept_edits
from colonykit_cli.corrections.merging import NEW_COLONIES
from colonykit_cli.corrections.resolving import anchored, resolve
from colonykit_cli.counting.choices import ASSAY_OPTIONS, Counting
from colonykit_cli.counting.inputs import by_page, search
from colonykit_cli.counting.precedence import PARAMS, Precedence, differences, layered, params_in, values_of
from colonykit_cli.counting.sifting import sift
from colonykit_cli.outputs.plate import region_names
from colonykit_cli.outputs.size_limit import SIZE_LIMITS, within_limits
from colonykit_cli.regions.masking import renamed
from colonykit_cli.report.data import plate_objects
from colonykit_cli.store import layout
from colonykit_cli.store.documents import reading
from colonykit_cli.store.folder import Folder, Record
from colonykit_cli.store.image_settings import ImageSettings, parse_image_settings
from colonykit_cli.store.originals import digest, find_original, places_of
from colonykit_cli.store.replacing import latest
from colonykit_cli.store.saved_settings import SPECS, Values, read_saved, write_saved
from colonykit_cli.webapp.backlog import Backlog, Work

# Seconds for which a drawing may go on changing before it is counted.
DRAWING_SECONDS = 1.0


class ConflictError(ColonykitError):
    """What the page wants to change is no longer as the page saw it."""


class Experiment:
    """It serves one thread at a time."""

    def __init__(self, folder: Folder) -> None:
        self.folder, self.backlog = folder, Backlog(folder)
        self._stored: tuple[tuple[str, int], Result] | None = None
        self._found: list[Path] = []
        if stale := [record["name"] for record in folder.records() if folder.is_stale(record)]:
            self.backlog.add(stale)

    def settings(self) -> Values:
        """The saved ones; or until some are, those that most images were counted with."""
        if (self.folder.path / layout.SAVED).exists():
            return read_saved(self.folder.path)
        return self._usual_settings()

    def _usual_settings(self) -> Values:
        def shared(record: Record) -> tuple[tuple[str, Any], ...]:
            own = self.folder.settings(record["name"]).params
            return tuple(sorted(item for item in values_of(record).items() if item[0] not in own))

        uses = Counter(shared(record) for record in self.folder.records() if "counted_run" in record)
        return dict(uses.most_common(1)[0][0]) if uses else {}

    def keep_usual_settings(self) -> None:
        """Save the settings that most images were counted with. Nothing is counted."""
        with self.folder.editing():
            others = {
                name: value for name, value in self.settings().items() if name in ("mask", *ASSAY_OPTIONS)
            }
            write_saved(self.folder.path, others | self._usual_settings())

    def change_settings(self, changes: Mapping[str, Any]) -> None:
        """None takes a setting away."""
        known = {spec.name for spec in SPECS}
        if unknown := [name for name in changes if name not in known or (name == "mask" and changes[name])]:
            raise ParameterError(f"there is no setting {unknown[0]!r} that the app can set")
        with self.folder.editing():
            before = self.settings()
            given = {
                name: value for name, value in changes.items() if value is not None and value is not False
            }
            after = layered({name: before[name] for name in before.keys() - changes.keys()}, given)
            after |= params_in(after)
            Counting(**{name: value for name, value in after.items() if name not in PARAMS})
            write_saved(self.folder.path, after)
        changed = {name for name in before | after if before.get(name) != after.get(name)} - {*ASSAY_OPTIONS}
        names = [record["name"] for record in self.folder.records()] if changed else []
        self.backlog.add(names, Work.SETTINGS if changed - {*SIZE_LIMITS} else Work.LIMITS)

    def plate(self, name: str, *, with_objects: bool) -> dict[str, Any]:
        record = self.record(name)
        plate = {
            "own": self.folder.settings(name).to_document(),
            "is_missing": find_original(record, self.folder) is None,
            "edits": self._outcomes(record) if "counted_run" in record else [],
        }
        if with_objects and "counted_run" in record:
            plate |= {"counted_run": record["counted_run"], "objects": plate_objects(self._result(record))}
        return plate

    def edit(self, name: str, input_sha256: str, add: Sequence[Edit], drop: Sequence[Edit]) -> list[Record]:
        """Add and drop edits, whatever others there are. Return the outcome of each that is left."""
        with self.folder.editing():
            record = self.record(name)
            if "counted_run" not in record or record["input_sha256"] != input_sha256:
                raise ConflictError(f"{record['image']} has changed since this page showed it")
            if any(edit.kind in NEW_COLONIES for edit in add):
                self._need_original(record)
            dropped = set(drop)
            kept = [edit for edit in kept_edits(self.folder, record) if edit not in dropped]
            edits = list(dict.fromkeys([*kept, *add]))
            keep_edits(self.folder, record, anchored(edits, add, self._automatic(record)))
        self.backlog.add([name])
        return self._outcomes(record)

    def change_images(self, changes: Sequence[Mapping[str, Any]]) -> None:
        """Each has a `name`, the settings `after`, and what the page takes some of them to be `before`."""
        with self.folder.editing():
            checked = [self._changed(each["name"], each.get("before", {}), each["after"]) for each in changes]
            recounts = [
                name for name, own in checked if _counted_by(own) != _counted_by(self.folder.settings(name))
            ]
            for name in recounts:
                self._need_original(self.record(name))
            if recounts:
                self._save_settings()
            for name, own in checked:
                self.folder.keep_settings(name, own)
        self.backlog.add(name for name, _ in checked if self.folder.is_stale(self.record(name)))
        self.backlog.add(recounts, Work.SETTINGS, after=DRAWING_SECONDS)

    def count(self, names: Sequence[str]) -> None:
        for name in names:
            self._need_original(self.record(name))
        with self.folder.editing():
            self._save_settings()
        self.backlog.add(names, Work.RECOUNT)

    def count_differing(self) -> None:
        """Count the images whose settings are not the experiment's."""
        precedence = Precedence(self.folder, self.settings(), {})
        records = [each for each in self.folder.records() if "counted_run" in each and not each["left_out"]]
        self.count([each["name"] for each in records if differences(each, precedence.request(each["name"]))])

    def count_files(self, paths: Sequence[Path]) -> None:
        """Count files that lie in the folder."""
        with self.folder.editing():
            self._save_settings()
        root = self.folder.path.resolve()
        self.backlog.add((f"./{path.relative_to(root).as_posix()}" for path in paths), Work.NEW)
        taken = set(paths)
        self._found = [path for path in self._found if path not in taken]

    def count_found(self) -> None:
        self.count_files(self._found)

    def look_for_images(self) -> None:
        """Find the images in the folder that are not counted as they are now. Any thread may call it."""
        root = self.folder.path.resolve()
        waiting = {root / job.subject for job in self.backlog.jobs()}
        self.folder.refresh()
        known = {path: record for record in self.folder.records() for path in places_of(record, self.folder)}
        files = [
            file
            for file in search([root]).files
            if file.path.resolve().is_relative_to(root) and file.path not in waiting
            if file.path not in known or known[file.path].get("input_sha256") not in (None, digest(file.path))
        ]
        self._found = list(dict.fromkeys(item.path for item in sift(by_page(files), self.folder)[0]))

    def uncounted(self) -> int:
        return len(self._found)

    def record(self, name: str) -> Record:
        record = self.folder.reread(name)
        if record is None:
            raise ConflictError(f"there is no image {name!r} in this experiment any more")
        return record

    def _save_settings(self) -> None:
        """So that new counts match the old ones."""
        if not (self.folder.path / layout.SAVED).exists():
            write_saved(self.folder.path, self._usual_settings())

    def _changed(
        self, name: str, before: Mapping[str, Any], after: Mapping[str, Any]
    ) -> tuple[str, ImageSettings]:
        record, own = self.record(name), self.folder.settings(name)
        with reading(f"the settings for {record['image']}"):
            seen, changed = (parse_image_settings(own.to_document() | dict(each)) for each in (before, after))
        if own not in (seen, changed):
            raise ConflictError(f"{record['image']} was changed elsewhere, and is now shown as it is saved")
        params_in(layered(self.settings(), changed.params))
        return name, changed

    def _need_original(self, record: Record) -> None:
        if "input_sha256" in record and find_original(record, self.folder) is None:
            raise ParameterError(f"the file of {record['image']} has moved or changed; add it again")

    def _result(self, record: Record) -> Result:
        """The stored result. That of the plate on the screen stays in memory."""
        key = record["name"], latest(self.folder.private(record["name"], layout.AUTOMATIC)).stat().st_mtime_ns
        if self._stored is None or self._stored[0] != key:
            self._stored = key, self.folder.stored(record["name"])
        return self._stored[1]

    def _automatic(self, record: Record) -> Result:
        """The result before any edit, under the names and limits that its files have or are about to get."""
        stored, params = self._result(record), record["request"]["params"]
        if any(job.subject == record["name"] and job.work >= Work.LIMITS for job in self.backlog.jobs()):
            params = layered(self.settings(), self.folder.settings(record["name"]).params)
        named = renamed(stored, region_names(self.folder, record, stored) or {})
        return within_limits(named, params if stored.mm_per_pixel else {})

    def _outcomes(self, record: Record) -> list[Record]:
        edits = kept_edits(self.folder, record)
        return [outcome.to_document() for outcome in resolve(edits, self._automatic(record))] if edits else []


def _counted_by(own: ImageSettings) -> tuple[object, ...]:
    """The part of an image's settings that the server is sent."""
    return own.params, own.mask, own.drawing and own.drawing.geometry_sha256()
