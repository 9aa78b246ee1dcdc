"""The thread that counts what is due, and writes what is stale. It takes turns as any run does."""

import contextlib
import threading
import time
import traceback
from collections.abc import Callable, Iterable, Iterator, Sequence

from colonykit.errors import ColonykitError, ServerError, TableError
from colonykit_client import Client
from colonykit_experiment.actions.recounting import count_due
from colonykit_experiment.live.premises import Premises
from colonykit_experiment.model.plate import Plate
from colonykit_experiment.outputs.kept_assay import shown_assay
from colonykit_experiment.outputs.overview import OVERVIEW, write_outputs, write_summary
from colonykit_experiment.outputs.plate_files import delete_retired, write_plate
from colonykit_experiment.store.folder import Folder

# Plates in one turn, after which an edit or another run gets its chance: a few seconds of work.
COUNTS_A_TURN, REWRITES_A_TURN = 12, 40
# Seconds between looks for work, and before work that has failed is tried again.
IDLE_SECONDS, RETRY_SECONDS = 0.2, 5.0
# Seconds without a change, after which the report and the figures are written.
QUIET_SECONDS = 0.5
# Seconds between looks for files that were edited by hand, at least; and the most time that those may take.
LOOK_SECONDS, LOOK_SHARE = 2.0, 0.02
CANNOT_WRITE = "The results cannot be brought up to date"


class Worker:
    def __init__(self, folder: Folder, premises: Premises) -> None:
        self._folder, self._premises = folder, premises
        self._connection = contextlib.ExitStack()
        self._client: Client | None = None
        self._client_of = folder.user  # the person under whose name it counts
        # For each plate, who made it due; after a restart, the folder's user.
        self._askers: dict[int, str] = {}
        self._stopping, self._woken = threading.Event(), threading.Event()
        # These are on the monotonic clock.
        self._server_due = self._overview_due = self._look_due = 0.0
        self._postponed: dict[int, float] = {}
        self._has_checked_files = False
        self._said = set[str]()
        self.trouble: str | None = None  # what keeps it from working

    @property
    def is_behind(self) -> bool:
        """Whether the tables have yet to follow a change."""
        state = self._folder.state()
        is_unchecked = bool(state.plates) and not self._has_checked_files
        return is_unchecked or self._folder.database.progress(OVERVIEW) < state.revision

    def wake(self) -> None:
        self._overview_due = time.monotonic() + QUIET_SECONDS
        self._woken.set()

    def count_for(self, person: str, plates: Iterable[int]) -> None:
        self._askers |= dict.fromkeys(plates, person)

    def postpone(self, plate: int, seconds: float) -> None:
        """Let a plate's count wait."""
        self._postponed[plate] = time.monotonic() + seconds

    @contextlib.contextmanager
    def running(self, patience: float) -> Iterator[None]:
        """Afterwards, it has `patience` seconds to write the edits that are saved into the tables."""
        thread = threading.Thread(target=self._run, daemon=True)
        thread.start()
        try:
            yield
        finally:
            self._stopping.set()
            if self._client:
                self._client.close()
            thread.join(patience)

    def _run(self) -> None:
        with self._connection:
            while not self._stopping.is_set():
                self._attempt(self._step)
            self._attempt(lambda: self._write_outputs() if self.is_behind else None)

    def _attempt(self, step: Callable[[], None]) -> None:
        try:
            step()
        except ServerError as error:
            self._connection.close()
            self._client, self._server_due = None, time.monotonic() + RETRY_SECONDS
            self._complain(f"Counting is on hold: {error}")
        except Exception as error:
            if not isinstance(error, ColonykitError | OSError):
                traceback.print_exc()
            self._complain(f"{CANNOT_WRITE}: {error}")
            self._stopping.wait(RETRY_SECONDS)

    def _complain(self, trouble: str) -> None:
        if trouble != self.trouble and not self._stopping.is_set():
            self._folder.tell(f"warning: {trouble}")
        self.trouble = trouble

    def _step(self) -> None:
        """The plate that was changed last goes first, as somebody is looking at it."""
        self._woken.clear()
        now, plates = time.monotonic(), self._folder.state().present()
        stale = sorted((plate for plate in plates if plate.is_stale), key=lambda plate: -plate.revision)
        due = sorted(
            (plate for plate in plates if plate.due), key=lambda plate: -self._postponed.get(plate.id, 0)
        )
        ready = [plate for plate in due if self._postponed.get(plate.id, 0) <= now]
        if stale:
            self._rewrite(stale[:REWRITES_A_TURN], is_last=len(stale) <= REWRITES_A_TURN)
        elif ready and now >= self._server_due:
            self._count(ready[:COUNTS_A_TURN])
        elif len(ready) == len(due) and now >= self._overview_due and self.is_behind:
            self._write_outputs()
        elif now >= self._look_due:
            self._look()
        else:
            self._woken.wait(IDLE_SECONDS)

    @contextlib.contextmanager
    def _turn(self) -> Iterator[None]:
        def say_why() -> None:
            self.trouble = (
                "Another run is writing to this folder. Edits are saved, and the tables will follow."
            )

        with self._folder.turn(say_why):
            self._clear_trouble()
            yield

    def _clear_trouble(self) -> None:
        self.trouble = self.trouble if time.monotonic() < self._server_due else None

    def _look(self) -> None:
        start = time.monotonic()
        self._folder.take_in_edits()
        self._look_due = start + max(LOOK_SECONDS, (time.monotonic() - start) / LOOK_SHARE)
        self._clear_trouble()
        if self._folder.held:
            with self._turn():  # Each turn writes what has become free.
                pass

    def _rewrite(self, plates: Sequence[Plate], *, is_last: bool) -> None:
        with self._turn():
            delete_retired(self._folder)
            for number in (plate.id for plate in plates):
                if (plate := self._folder.state().plates[number]).is_stale:
                    with self._premises.writing:
                        write_plate(self._folder, plate)
            if is_last:
                write_summary(self._folder)

    def _count(self, plates: Sequence[Plate]) -> None:
        """Those of the person who asked for the first."""
        askers = {plate.id: self._askers.get(plate.id, self._folder.user) for plate in plates}
        person = askers[plates[0].id]
        if self._client is None or person != self._client_of:
            self._connection.close()
            self._client, self._client_of = (
                self._connection.enter_context(self._premises.connect(person)),
                person,
            )
        with self._turn():
            own = [number for number, asker in askers.items() if asker == person]
            count_due(self._folder.as_user(person), self._client, own)

    def _write_outputs(self) -> None:
        # The page shows what is wrong with the sheet.
        with self._turn(), self._premises.writing, contextlib.suppress(TableError):
            write_outputs(self._folder, self._tell_unless_shown)
        self._has_checked_files = True

    def _tell_unless_shown(self, remark: str) -> None:
        """The page shows the assay's own remarks, and the others are made once."""
        if remark not in self._said and remark not in shown_assay(self._folder).get("remarks", ()):
            self._folder.tell(remark)
        self._said.add(remark)
