"""The folder of an experiment. Its history is the truth, and every other file follows from that.

A change is made at once, while `changing`, and waits for no run. The output files are written in a `turn`.
"""

import copy
import os
import threading
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

from colonykit.errors import ParameterError
from colonykit_experiment.disk import layout
from colonykit_experiment.disk.lock import editing_lock, take_turn
from colonykit_experiment.disk.replacing import drop_drafts, write_waiting
from colonykit_experiment.model.change import Change
from colonykit_experiment.model.plate import Written
from colonykit_experiment.model.sample_table import follow_codes
from colonykit_experiment.model.state import State
from colonykit_experiment.store import editable, migration
from colonykit_experiment.store.archive import Archive
from colonykit_experiment.store.database import Database
from colonykit_experiment.store.examples import follow_examples
from colonykit_experiment.store.shared_edits import follow_shared_edits

Tell = Callable[[str], None]
# The tasks of writing the files that a person may edit: the sample sheet, and all others.
SHEET, EDITABLE = "sample sheet", "editable files"


class Folder:
    """Any thread may use it."""

    def __init__(self, path: Path, user: str, tell: Tell) -> None:
        self.path, self.root, self.user, self.tell = path, Path(os.path.realpath(path)), user, tell
        self.database, self.archive = Database(path / layout.KEPT / layout.DATABASE), Archive(path)
        self.held = frozenset[Path]()  # The files that another program kept the last turn from writing.
        self._reading, self._editing = threading.Lock(), threading.Lock()
        self._is_created = False

    def as_user(self, user: str) -> "Folder":
        """The same folder, whose changes go under another name."""
        if user == self.user:
            return self
        other = copy.copy(self)
        other.user = user
        return other

    def history_file(self) -> bytes:
        """Between two changes."""
        with self._alone():
            return self.database.path.read_bytes()

    def file(self, name: str, ending: str) -> Path:
        return self.path / f"{name}{ending}"

    def private(self, name: str, ending: str) -> Path:
        return self.path / layout.PRIVATE / f"{name}{ending}"

    def state(self) -> State:
        """As the history has it now. A folder that has none yet is read as it would be migrated."""
        if not self.is_created:
            return migration.read_folder(self.path).state
        with self._reading:
            return self.database.state()

    @property
    def is_created(self) -> bool:
        self._is_created = self._is_created or self.database.exists()
        return self._is_created

    @property
    def is_sheet_behind(self) -> bool:
        return self.is_created and self.database.progress(SHEET) < self.state().revision

    def create(self) -> None:
        """Start its history, if it has none: with what an earlier release left, or with nothing."""
        if self.is_created:
            return
        layout.refuse_if_foreign(self.path)
        try:
            (self.path / layout.KEPT).mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise ParameterError(f"{self.path} cannot be written: {error.strerror}") from error
        with self._alone():
            if not self.is_created:
                first = migration.read_folder(self.path)
                if first.state.plates:
                    migration.keep_copies(self.path)
                self.archive.keep(first.attachments)
                follow_examples(first, self.archive)
                self.database.create(first, self.user, migration.known_sheet(self.path))
                migration.drop_replaced(self.path)
                self._tell_of(first)

    def rehearsal(self) -> Change:
        """A change that will not be kept, to see whether it can be made. Nothing is written."""
        change = Change(self.state(), "rehearse")
        if self.is_created:
            known, owners = self.database.known_files(None), editable.files_of(change.state, None)
            editable.take_in_edits(change, self.path, known, owners, self._listing())
        return change

    @contextmanager
    def changing(self, action: str, only: Collection[int] | None = None) -> Iterator[Change]:
        """Keep a change whole, or not at all.

        One that names the `only` plates that it touches is quick however many there are, since it leaves
        the sample sheet's file to the next `take_in_edits`.
        """
        self.create()
        with self._alone():
            self._take_in_edits(only)
            change = Change(self.state(), action)
            yield change
            self._commit(change)
            if change.facts:
                self._write_editable({fact.plate for fact in change.facts if fact.plate})
            if only is None:
                self._write_sheet()

    def take_in_edits(self) -> None:
        """Take in what people have edited by hand."""
        self.create()
        with self._alone():
            self._take_in_edits(None)
            self._write_sheet()

    def set_written(self, plate: int, written: Written) -> None:
        with self._alone():
            self.database.set_written(plate, written)

    def set_progress(self, task: str, revision: int) -> None:
        with self._alone():
            self.database.set_progress(task, revision)

    @contextmanager
    def turn(self, on_wait: Callable[[], None] | None = None) -> Iterator[None]:
        """Keep other runs from writing output files. Afterwards, name those that are newly held or free."""

        def say_why() -> None:
            self.tell(f"Waiting for another run that writes to {self.path}")

        self.create()
        held_before = self.held
        with take_turn(self.path / layout.KEPT, on_wait or say_why):
            (self.path / layout.PRIVATE).mkdir(exist_ok=True)
            self._write_waiting()
            try:
                yield
            finally:
                self._write_waiting()
                for path in sorted(self.held - held_before):
                    self.tell(
                        f"warning: {path} is out of date: it is open in another program, such as Excel, "
                        "or is read-only. It will be written when it is free."
                    )
                for path in sorted(held_before - self.held):
                    self.tell(f"{path} is up to date again.")

    @contextmanager
    def _alone(self) -> Iterator[None]:
        with self._editing, editing_lock(self.path / layout.KEPT):
            yield

    def _take_in_edits(self, plates: Collection[int] | None) -> None:
        """And write the editable files that a killed run left behind."""
        change = Change(self.state(), "edit by hand")
        is_behind = self.database.progress(EDITABLE) < change.before.revision
        plates = None if is_behind else plates
        known, owners = self.database.known_files(plates), editable.files_of(change.state, plates)
        seen = editable.take_in_edits(
            change, self.path, known, owners, self._listing() if plates is None else None
        )
        self._commit(change)
        if seen:
            self.database.set_progress(SHEET, 0)
            self.database.set_progress(EDITABLE, 0, seen)
        if seen or is_behind:
            self._write_editable(None)

    def _write_editable(self, plates: Collection[int] | None) -> None:
        state = self.state()
        known, owners = self.database.known_files(plates), editable.files_of(state, plates)
        known.pop(layout.SAMPLES, None)
        del owners[layout.SAMPLES]
        self.database.set_progress(
            EDITABLE, state.revision, editable.write_files(state, self.path, known, owners)
        )

    def _write_sheet(self) -> None:
        if self.is_sheet_behind:
            state = self.state()
            known = {
                file: each for file, each in self.database.known_files([]).items() if file == layout.SAMPLES
            }
            written = editable.write_files(state, self.path, known, {layout.SAMPLES: None})
            self.database.set_progress(SHEET, state.revision, written)

    def _commit(self, change: Change) -> None:
        change.finish()
        if change.facts:
            self.archive.keep(change.attachments)
            follow_examples(change, self.archive)
            follow_shared_edits(change, self.archive)
            if any(fact.topic in ("count", "station", "presence", "left_out") for fact in change.facts):
                follow_codes(change)
            self.database.add_change(change, self.user)
        self._tell_of(change)

    def _tell_of(self, change: Change) -> None:
        for remark in change.remarks:
            self.tell(remark)

    def _listing(self) -> set[str]:
        return set(os.listdir(self.path))  # noqa: PTH208

    def _write_waiting(self) -> None:
        with self._alone():
            folders = (self.path / layout.PRIVATE, self.path)
            for folder in (*folders, self.archive.path):
                drop_drafts(folder)
            self.held = frozenset(path for folder in folders for path in write_waiting(folder))
