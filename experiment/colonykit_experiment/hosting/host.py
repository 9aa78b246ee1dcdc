"""A server's folder of experiments: who may do what, and which are at work."""

import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import IO, Any

from filelock import FileLock, Timeout

from colonykit.errors import ColonykitError, ServerError
from colonykit.images.limits import MEGA
from colonykit_experiment.hosting import zips
from colonykit_experiment.hosting.adopting import adopt
from colonykit_experiment.hosting.catalogue import OWN, VIEW, Catalogue, Entry
from colonykit_experiment.hosting.quota import LEAST_OF_AN_EXPERIMENT, Charge, Quota
from colonykit_experiment.live.open_experiment import OpenExperiment
from colonykit_experiment.live.premises import Premises
from colonykit_experiment.live.worker import CANNOT_WRITE

# Seconds without a visit or work after which an experiment is closed, and between looks for such.
IDLE_SECONDS, TIDYING_SECONDS = 600.0, 30.0
# Seconds that the tables get at the end to follow the last edits. What is left is done at the next start.
CLOSING_SECONDS = 5.0
DAY = 86_400


@dataclass
class _Open:
    experiment: OpenExperiment
    working: ExitStack
    visited: float = field(default_factory=time.monotonic)
    visitors: int = 0


class Host:
    """Any thread may use it. Each call is for a `person`, and raises unless they may do that."""

    def __init__(
        self,
        folder: Path,
        premises: Premises,
        quota_mb: float,
        trash_days: float,
        tell: Callable[[str], None],
    ) -> None:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        self._one_server = FileLock(folder / "server.lock", thread_local=False)
        try:
            self._one_server.acquire(timeout=0)
        except Timeout as error:
            raise ServerError(f"another server keeps its experiments in {folder}") from error
        self._premises, self._trash_days, self._tell = premises, trash_days, tell
        self.catalogue = Catalogue(folder / "experiments", tell)
        self.quota = Quota(self.catalogue, folder, round(quota_mb * MEGA))
        self._open: dict[str, _Open] = {}
        self._opening, self._stopping = threading.Lock(), threading.Event()
        self._tidier = threading.Thread(target=self._tidy, daemon=True)
        self._tidier.start()

    @property
    def open_experiments(self) -> int:
        return len(self._open)

    def stop(self) -> None:
        self._stopping.set()
        self._tidier.join()
        with self._opening:
            closers = [threading.Thread(target=each.working.close) for each in self._open.values()]
            self._open.clear()
        for closer in closers:
            closer.start()
        for closer in closers:
            closer.join()
        self._one_server.release()

    def overview(self, person: str) -> dict[str, Any]:
        seen = sorted(
            (each for each in self.catalogue.entries() if each.allows(person, VIEW)),
            key=lambda each: (each.owner != person, each.name.casefold()),
        )
        experiments = [
            {
                "id": each.id,
                "name": each.name,
                "owner": each.owner,
                "right": each.right_of(person),
                "shared": each.shared if each.owner == person else {},
                "bytes": self.quota.size_of(each),
                "erased_at": each.deleted_at and each.deleted_at + DAY * self._trash_days,
            }
            for each in seen
        ]
        quota = {"used_bytes": self.quota.used_by(person), "most_bytes": self.quota.most_bytes}
        return {"experiments": experiments, **quota, "trash_days": self._trash_days}

    def create(self, person: str, name: str) -> Entry:
        with self.catalogue.adding(person, name) as (entry, _), self.quota.room_in(entry) as charge:
            charge(LEAST_OF_AN_EXPERIMENT)
        return entry

    @contextmanager
    def uploading(
        self, person: str, name: str
    ) -> Iterator[tuple[Path, Charge, Callable[[IO[bytes]], list[str]]]]:
        """Give a folder to keep a zip file in as it arrives, what to charge that to, and the call that makes
        a new experiment of it."""
        with self.catalogue.adding(person, name) as (entry, results), self.quota.room_in(entry) as charge:

            def take(file: IO[bytes]) -> list[str]:
                charge(-file.tell())  # The zip file itself is not kept.
                zips.unpack(file, results, charge)
                return [remark.replace(str(results), entry.name) for remark in adopt(results, person)]

            yield results.parent, charge, take

    def zip_file(self, person: str, number: str) -> Iterator[bytes]:
        entry = self.catalogue.find(person, number, VIEW)
        with self.visit(person, entry) as experiment:
            history = experiment.history_file()
        return zips.packed(self.catalogue.results_of(entry), entry.name, history)

    def delete(self, person: str, number: str) -> None:
        entry = self.catalogue.find(person, number, OWN)
        self.catalogue.delete(entry)
        self._close(entry)

    def erase(self, person: str, number: str) -> None:
        self.catalogue.erase(self.catalogue.find(person, number, OWN, deleted_too=True))

    def add_image(
        self, station: str, experiment: str, name: str, file: bytes, sample: Mapping[str, Any]
    ) -> tuple[str, bool]:
        """Return the name of its file there, and whether it is new."""
        entry = self.catalogue.named(station, experiment)
        with self.visit(station, entry) as opened, self.quota.room_in(entry) as charge:
            path, is_new = opened.add_once(file, name, dict(sample), charge)
        return path.name, is_new

    @contextmanager
    def visit(self, person: str, entry: Entry) -> Iterator[OpenExperiment]:
        """The experiment, with its changes under that person's name. Their right has been checked."""
        with self._opening:
            if self._stopping.is_set():
                raise ServerError("the server is closing")
            if entry.id not in self._open:
                self._open[entry.id] = self._opened(self.catalogue.find(person, entry.id, VIEW))
            own = self._open[entry.id]
            own.visitors += 1
        try:
            yield own.experiment.as_user(person)
        finally:
            with self._opening:
                own.visitors, own.visited = own.visitors - 1, time.monotonic()

    def _opened(self, entry: Entry) -> _Open:
        with suppress(OSError):  # On a full disk it can still be looked at.
            self.catalogue.set_open(entry, True)
        results, working = self.catalogue.results_of(entry), ExitStack()
        experiment = OpenExperiment(
            results, self._premises, user=entry.owner, on_remark=partial(self._remark, entry)
        )
        working.enter_context(experiment.working(CLOSING_SECONDS))
        return _Open(experiment, working)

    def _remark(self, entry: Entry, remark: str) -> None:
        """The page shows its people all remarks. The operator needs those on a fault, such as a full disk."""
        if remark.startswith(f"warning: {CANNOT_WRITE}"):
            self._tell(f"{remark} (experiment {entry.id})")

    def _close(self, entry: Entry, *, if_idle: bool = False) -> None:
        with self._opening:
            own = self._open.get(entry.id)
            if own is None or (if_idle and not _is_idle(own)):
                return
            if if_idle:
                self.catalogue.set_open(entry, False)
            del self._open[entry.id]
        own.working.close()
        self.quota.forget(entry)

    def _tidy(self) -> None:
        """Take up what a restart cut short; then close what is idle, and erase what was deleted long ago."""
        while True:
            for entry in self.catalogue.entries():
                try:
                    self._tidy_up(entry)
                except (ColonykitError, OSError) as error:
                    if not self._stopping.is_set():
                        self._tell(f"warning: experiment {entry.id}: {error}")
            if self._stopping.wait(TIDYING_SECONDS):
                return

    def _tidy_up(self, entry: Entry) -> None:
        if entry.deleted_at:
            if time.time() > entry.deleted_at + DAY * self._trash_days:
                self.catalogue.erase(entry)
        elif entry.is_open and entry.id not in self._open:
            with self.visit(entry.owner, entry):
                pass
        else:
            self._close(entry, if_idle=True)


def _is_idle(own: _Open) -> bool:
    return not own.visitors and time.monotonic() > own.visited + IDLE_SECONDS and not own.experiment.has_work
