"""What a person can do in the app. A change is kept when its call returns, and the outputs follow."""

import copy
import secrets
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Any

from colonykit.errors import ColonykitError, ParameterError
from colonykit.images.sources import sha256
from colonykit.models.model import is_hash, parse_model
from colonykit.result import Result
from colonykit_experiment.actions import correcting, plates, recounting, settings
from colonykit_experiment.actions.enrolling import enrol
from colonykit_experiment.actions.precedence import Precedence
from colonykit_experiment.actions.sampling import GivenSheet
from colonykit_experiment.actions.sifting import sift
from colonykit_experiment.corrections import merging
from colonykit_experiment.corrections.edits import parse_edits
from colonykit_experiment.disk import layout
from colonykit_experiment.disk.inputs import Input, by_page, search, unreadable_remarks
from colonykit_experiment.disk.originals import digest
from colonykit_experiment.experiment import Experiment, PathLike
from colonykit_experiment.live import downloads, sample_edits, sample_grid, uploads
from colonykit_experiment.live.diameters import Diameters
from colonykit_experiment.live.premises import Premises
from colonykit_experiment.live.snapshots import Snapshots
from colonykit_experiment.live.tutor import Tutor
from colonykit_experiment.live.worker import Worker
from colonykit_experiment.model.change import Change
from colonykit_experiment.model.plate import FOR_SETTINGS, IN_ANY_CASE, Plate
from colonykit_experiment.model.request import DETECTORS
from colonykit_experiment.model.sample_table import WHERE
from colonykit_experiment.model.saved_settings import SPECS
from colonykit_experiment.model.state import State
from colonykit_experiment.options import ASSAY_OPTIONS
from colonykit_experiment.outputs.all_colonies import colony_classes
from colonykit_experiment.outputs.page_data import plate_objects
from colonykit_experiment.phrases import plural
from colonykit_experiment.sheets import column_names
from colonykit_experiment.store.folder import Tell

# Seconds for which a drawing may go on changing before it is counted.
DRAWING_SECONDS = 1.0
Document = dict[str, Any]


class ConflictError(ColonykitError):
    """What the page wants to change is no longer as the page saw it."""


class OpenExperiment(Experiment):
    """Any thread may use it. The page calls a plate by its `name`."""

    def __init__(
        self, folder: PathLike, premises: Premises, *, user: str | None = None, on_remark: Tell | None = None
    ) -> None:
        super().__init__(folder, user=user, on_remark=on_remark)
        self._folder.take_in_edits()
        self._limits = premises.limits
        self._worker = Worker(self._folder, premises)
        self._tutor = Tutor(self._folder.path, premises)
        self._snapshots = Snapshots(self._folder, self._worker, self._tutor)
        self._diameters = Diameters(self._folder)
        self._stored: tuple[str | None, Result] | None = None
        self._found: list[Path] = []
        self._sample_changes: dict[int, tuple[State, State]] = {}  # before and after
        self._searching, self._uploading = threading.Lock(), threading.RLock()
        self._by_user = {self._folder.user: self}

    def as_user(self, user: str) -> "OpenExperiment":
        """The same experiment, whose changes and counts go under that name."""
        if user not in self._by_user:
            other = copy.copy(self)
            other._folder = self._folder.as_user(user)
            self._by_user.setdefault(user, other)
        return self._by_user[user]

    @property
    def has_work(self) -> bool:
        is_due = any(plate.due or plate.is_stale for plate in self._folder.state().present())
        return is_due or self._worker.is_behind or self._tutor.status is not None

    def history_file(self) -> bytes:
        return self._folder.history_file()

    @property
    def largest_image(self) -> int:
        """Bytes."""
        return self._limits.max_bytes

    @contextmanager
    def working(self, patience: float) -> Iterator[None]:
        """Count and write in a thread. Afterwards it has `patience` seconds to finish the tables."""
        with self._worker.running(patience):
            try:
                yield
            finally:
                self._tutor.stop()
        if left := sum(bool(plate.due or plate.is_stale) for plate in self._folder.state().present()):
            self._folder.tell(
                f"Nothing is lost, but work on {plural(left, 'image')} waits for the next open."
            )

    def pieces_since(self, revision: int) -> dict[str, Any]:
        return self._snapshots.since(revision, uncounted=len(self._found))

    def setting_options(self) -> list[dict[str, Any]]:
        rules = ("help", "choices", "range")
        return [
            {"name": spec.name, "type": spec.metadata["type"].__name__}
            | {key: spec.metadata.get(key) for key in rules}
            for spec in SPECS
        ]

    def sizes(self) -> dict[str, Any]:
        return self._diameters.of_all()

    def sample_grid(self) -> dict[str, Any]:
        return sample_grid.read_grid(self._folder.state())

    def download(self, name: str) -> Path | None:
        return downloads.find_file(self._folder, name)

    def tables_and_figures(self) -> bytes:
        return downloads.tables_and_figures(self._folder)

    def plate(self, name: str, *, with_objects: bool) -> dict[str, Any]:
        plate = _named(self._folder.state(), name)
        shown = {
            "own": plate.own.to_document(),
            "is_missing": not plate.original(self._folder.root),
            "edits": self._edits(plate),
            "classes": colony_classes(self._folder, plate),
        }
        if with_objects and plate.count and not plate.failure:
            shown |= {"counted_run": plate.count.run, "objects": plate_objects(self._result(plate))}
        return shown

    def edit(
        self,
        name: str,
        input_sha256: str,
        add: Sequence[Document],
        drop: Sequence[Document],
        seen: Sequence[Sequence[float]] = (),
    ) -> list[dict[str, Any]]:
        """Add and take back edits, whatever others there are. Return the outcome of each that is left.

        `seen` has the x and y of each edit that the page showed.
        """
        added, dropped, number = parse_edits(add), parse_edits(drop), _named(self._folder.state(), name).id
        with self._saving("correct", [number]) as change:
            plate = change.plate(number)
            if not plate.count or plate.count.sha256 != input_sha256 or not plate.is_listed:
                raise ConflictError(f"{plate.image} has changed since this page showed it")
            places = {(x, y) for x, y in seen}
            unseen = [each for each in plate.edits if (each.x, each.y) not in places and each not in added]
            if any(merging.marks_again(each, unseen) for each in added):
                raise ConflictError("this colony was just added elsewhere, and counts once")
            correcting.edit(change, plate, self._result(plate), added, dropped, self._folder.root)
        return self._edits(change.plate(number))

    def change_images(self, changes: Sequence[Document]) -> None:
        """Each has a `name`, the settings `after`, and what the page takes some of them to be `before`."""
        by_name = {plate.name: plate for plate in self._folder.state().listed}
        numbers = [
            (by_name.get(each["name"]) or _named(self._folder.state(), each["name"])).id for each in changes
        ]
        with self._saving("change an image's settings", numbers) as change:
            for number, each in zip(numbers, changes, strict=True):
                plate = change.plate(number)
                seen, changed = (
                    plates.with_settings(change.state, plate, each.get(key, {}))
                    for key in ("before", "after")
                )
                if plate.own not in (seen, changed):
                    raise ConflictError(
                        f"{plate.image} was changed elsewhere, and is now shown as it is saved"
                    )
                if changed.params.get("model") != plate.own.params.get("model"):
                    _refuse_paths(changed.params)
                if changed.sent != plate.own.sent:
                    self._worker.postpone(number, DRAWING_SECONDS)
                recounting.set_own(change, self._folder, plate, changed)

    def change_settings(self, changes: Document) -> None:
        """As `set_settings`, and the images are counted again where that is needed."""
        _refuse_paths(changes)
        self._change_settings(changes)

    def learn(self) -> None:
        self._tutor.start()

    def stop_learning(self) -> None:
        self._tutor.stop()

    def accept_model(self, its_hash: str) -> None:
        """Count with the one that was just learnt."""
        if (model := self._tutor.model) is None or model.sha256 != its_hash:
            raise ConflictError("that model was discarded elsewhere")
        self.use_model(model.data)
        self._tutor.stop()

    def use_model(self, file: bytes) -> None:
        model = parse_model(file)
        self._change_settings({"model": model})

    def use_former_model(self) -> None:
        """Go back to what counted before the present model."""
        if (former := self._folder.state().former_detector) is None:
            raise ConflictError("this experiment has had no other model")
        self._change_settings(dict.fromkeys(DETECTORS) | former)

    def model_file(self) -> bytes | None:
        model = settings.model_of(self._folder.state(), self._folder.archive)
        return model.data if model else None

    def _change_settings(self, changes: Document) -> None:
        with self._saving("change settings") as change:
            if settings.change_settings(change, self._folder.archive, changes):
                recounting.make_due(change, [plate.id for plate in change.state.listed], FOR_SETTINGS)

    def keep_usual_settings(self) -> None:
        """Save the settings that most images were counted with. Nothing is counted."""
        with self._saving("change settings", []) as change:
            saved = settings.settings_of(change.state)
            others = {name: saved[name] for name in ("mask", *ASSAY_OPTIONS) if name in saved}
            change.set_settings(others | settings.usual_settings(change.state))

    def roles_of(self, headers: Sequence[str]) -> list[str | None]:
        return [column_names.role_of(header) for header in headers]

    def change_samples(self, cells: Sequence[Document], *, restorable: bool = False) -> int | None:
        """If `restorable`, return what `restore_samples` takes, as the other changes of samples do."""
        with self._saving("edit samples", []) as change:
            sample_edits.set_cells(change, cells)
            sample_edits.follow_control(change, self._folder.archive)
        return self._remember(change) if restorable else None

    def change_column(self, header: str, old: str | None, chosen: Mapping[str, str | None]) -> int:
        with self._saving("edit samples", []) as change:
            sample_edits.set_column(change, header, old, chosen)
        return self._remember(change)

    def import_samples(self, data: bytes) -> int:
        """A row may name an image that is still to be dropped."""
        sheet = GivenSheet.to_mend(Path(WHERE), data, of_series=bool(self._folder.state().series))
        with self._saving("set samples", []) as change:
            sheet.take(change, is_strict=False)
        return self._remember(change)

    def restore_samples(self, number: int) -> int:
        """Take a change of the samples back, unless they say something else by now."""
        before, after = self._sample_changes[number]
        with self._saving("edit samples", []) as change:
            if sample_grid.texts_of(change.state) != sample_grid.texts_of(
                replace(change.state, samples=after.samples)
            ):
                raise ConflictError("the samples were changed elsewhere since, so this cannot be taken back")
            change.set_sheet(before.columns, list(before.samples.values()))
        return self._remember(change)

    def _remember(self, change: Change) -> int:
        self._sample_changes[number := secrets.randbits(48)] = change.before, change.state
        return number

    def remove_plate(self, name: str) -> None:
        number = _named(self._folder.state(), name).id
        with self._saving("remove", [number]) as change:
            plates.remove(change, change.plate(number))

    def recount(self, names: Sequence[str]) -> None:
        self._make_due([_named(self._folder.state(), name) for name in names])

    def recount_differing(self) -> None:
        """Count the images whose settings are not the experiment's."""
        state = self._folder.state()
        precedence = Precedence(self._folder.archive, settings.settings_of(state), {})
        self._make_due(
            [plate for plate in state.listed if not plate.own.left_out and precedence.differences([plate])]
        )

    def upload_path(self) -> Path:
        """Where a file may be written as it arrives."""
        return self.folder / layout.KEPT / f".{secrets.token_hex(6)}.part"

    def add_upload(self, draft: Path, offered_name: str, sample: Document | None = None) -> Path:
        """Move an image into the folder, to be counted; return its place. A station may tell its `sample`."""
        with self._uploading:
            path = uploads.settle(self._folder.root, draft, offered_name)
        self._add_files([path], sample)
        return path

    def add_once(
        self, file: bytes, name: str, sample: Document, charge: Callable[[int], None]
    ) -> tuple[Path, bool]:
        """For a station, which may send an image again. Return its place, and whether it is new."""
        content, root = sha256(file), self._folder.root
        with self._uploading:
            plates = [each for each in self._folder.state().plates.values() if each.file.sha256 == content]
            if known := next(filter(None, (each.file.location.find(root, content) for each in plates)), None):
                with self._saving("add images") as change:
                    for plate in plates:
                        change.set_station_sample(plate.id, sample)
                return known, False
            charge(len(file))
            draft = self.upload_path()
            try:
                draft.write_bytes(file)
                return self.add_upload(draft, name, sample), True
            finally:
                draft.unlink(missing_ok=True)

    def count_found(self) -> None:
        self._add_files(list(self._found))

    def look_for_images(self) -> None:
        """Find the folder's images that are not counted as they are now, unless a search is under way."""
        if not self._searching.acquire(blocking=False):
            return
        try:
            root, found = self._folder.root, search([self._folder.root])
            taken = [plate for plate in self._folder.state().present() if plate.is_listed or plate.due]
            known = {path: plate.file.sha256 for plate in taken for path in plate.file.location.places(root)}
            inside = [file for file in found.files if file.path.resolve().is_relative_to(root)]
            files = [
                file
                for file in inside
                if file.path not in known or known[file.path] not in (None, digest(file.path))
            ]
            self._found[:] = list(dict.fromkeys(item.path for item in sift(by_page(files), self._folder)[0]))
            for remark in unreadable_remarks(found):
                self._folder.tell(remark)
        finally:
            self._searching.release()

    @contextmanager
    def _saving(self, action: str, only: Sequence[int] | None = None) -> Iterator[Change]:
        with self._folder.changing(action, only) as change:
            yield change
            due = [fact.plate for fact in change.facts if fact.plate and fact.topic == "due"]
            self._worker.count_for(self._folder.user, due)
        self._worker.wake()

    def _add_files(self, paths: Sequence[Path], sample: Document | None = None) -> None:
        """They lie in the folder."""
        root = self._folder.root
        shown = (
            PurePosixPath(path.relative_to(root).as_posix().removeprefix(f"{layout.IMAGES}/"))
            for path in paths
        )
        inputs = by_page([Input(path, name) for path, name in zip(paths, shown, strict=True) if digest(path)])
        with self._saving("add images") as change:
            numbers = enrol(change, inputs, root).values()
            recounting.make_due(change, numbers, FOR_SETTINGS)
            for number in numbers:
                change.set_station_sample(number, sample or {})
        taken = set(paths)
        self._found[:] = [path for path in self._found if path not in taken]

    def _make_due(self, chosen: Sequence[Plate]) -> None:
        for plate in chosen:
            recounting.need_original(self._folder, plate)
        with self._saving("count again", numbers := [plate.id for plate in chosen]) as change:
            recounting.make_due(change, numbers, IN_ANY_CASE)

    def _result(self, plate: Plate) -> Result:
        """Its automatic result. That of the plate on the screen stays in memory."""
        name, stored = plate.count.result if plate.count else None, self._stored
        if stored is None or stored[0] != name:
            stored = self._stored = name, self._folder.archive.result(plate)
        return stored[1]

    def _edits(self, plate: Plate) -> list[dict[str, Any]]:
        if plate.failure or not (plate.count and (plate.edits or plate.shared_edits)):
            return []
        return [
            each.to_document() for each in plate.outcomes(correcting.automatic(plate, self._result(plate)))
        ]


def _refuse_paths(values: Mapping[str, Any]) -> None:
    """The page names no file of this computer."""
    if values.get("model") and not is_hash(str(values["model"])):
        raise ParameterError("the app takes a model by its hash, or as a file that is sent to it")


def _named(state: State, name: str) -> Plate:
    if plate := next((plate for plate in state.listed if plate.name == name), None):
        return plate
    raise ConflictError(f"there is no image {name!r} in this experiment any more")
