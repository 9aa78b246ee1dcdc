"""The thread that works off the backlog. It takes turns at the folder as any run does."""

import contextlib
import threading
import time
import traceback
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path, PurePosixPath

from colonykit.errors import ColonykitError, ServerError, TableError
from colonykit_cli import terminal
from colonykit_cli.counting.choices import Where
from colonykit_cli.counting.inputs import Input, by_page
from colonykit_cli.counting.names import Entry, enrol
from colonykit_cli.counting.precedence import Precedence
from colonykit_cli.counting.session import Session, connect
from colonykit_cli.outputs.overview import write_overview, write_summary
from colonykit_cli.outputs.plate import rewrite
from colonykit_cli.outputs.size_limit import limits_in, without_limits
from colonykit_cli.store import layout
from colonykit_cli.store.folder import Folder, Record
from colonykit_cli.store.originals import find_original, places_of
from colonykit_cli.store.saved_settings import read_saved
from colonykit_cli.webapp.backlog import Backlog, Job, Work
from colonykit_client import Client
from colonykit_server.settings import cores

# Jobs in one turn, after which an edit or another run gets its chance: a few seconds of work.
COUNTS_A_TURN, REWRITES_A_TURN = 12, 40
# Seconds between looks at the backlog, and before work that has failed is tried again.
IDLE_SECONDS, RETRY_SECONDS = 0.2, 5.0


class Worker:
    def __init__(self, path: Path, backlog: Backlog, where: Where) -> None:
        self._folder, self._backlog, self._where = Folder(path), backlog, where
        self._connection = contextlib.ExitStack()
        self._client: Client | None = None
        self._stopping = threading.Event()
        self._server_due = 0.0
        self.trouble: str | None = None  # what keeps it from working

    @property
    def held(self) -> list[str]:
        return sorted(path.name for path in self._folder.held)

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
            if overview := self._backlog.overview():
                self._attempt(lambda: self._write_overview(overview))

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
            self._complain(f"The results cannot be brought up to date: {error}")
            self._stopping.wait(RETRY_SECONDS)

    def _complain(self, trouble: str) -> None:
        if trouble != self.trouble and not self._stopping.is_set():
            terminal.tell(f"warning: {trouble}")
        self.trouble = trouble

    def _step(self) -> None:
        now, jobs, overview = time.monotonic(), self._backlog.jobs(), self._backlog.overview()
        due = [job for job in jobs if job.due <= now]
        rewrites = [job for job in due if job.work <= Work.LIMITS]
        counts = [job for job in due if job.work > Work.LIMITS]
        if rewrites:
            self._rewrite(rewrites[:REWRITES_A_TURN])
        elif counts and now >= self._server_due:
            self._count([job for job in counts if job.work == counts[0].work][:COUNTS_A_TURN])
        elif overview and overview.due <= now and len(due) == len(jobs):
            self._write_overview(overview)
        elif self._folder.held:
            with self._turn():  # Each turn writes what has become free.
                pass
            self._backlog.wait(RETRY_SECONDS)
        else:
            self._backlog.wait(IDLE_SECONDS)

    @contextlib.contextmanager
    def _turn(self) -> Iterator[None]:
        def say_why() -> None:
            self.trouble = (
                "Another run is writing to this folder. Edits are saved, and the tables will follow."
            )

        with self._folder.locked(say_why):
            self.trouble = self.trouble if time.monotonic() < self._server_due else None
            yield

    def _rewrite(self, jobs: Sequence[Job]) -> None:
        with self._turn():
            precedence = Precedence(self._folder, read_saved(self._folder.path), {})
            for job in jobs:
                record = self._folder.get(job.subject)
                if record and "counted_run" in record:
                    self._rewrite_one(record, job.work, precedence)
            write_summary(self._folder)
        self._backlog.finish(jobs)

    def _rewrite_one(self, record: Record, work: Work, precedence: Precedence) -> None:
        request = record["request"]
        if work >= Work.LIMITS:
            limits = limits_in(precedence.request(record["name"]).params)
            request = request | {"params": without_limits(request["params"]) | limits}
        if request != record["request"] or self._folder.is_stale(record):
            rewrite(self._folder, record | {"request": request})

    def _count(self, jobs: Sequence[Job]) -> None:
        """The jobs all ask for the same work."""
        if self._client is None:
            self._client = self._connection.enter_context(
                connect(self._where, max(cores() - 1, 1), isolated=True)
            )
        work = jobs[0].work
        with self._turn():
            precedence = Precedence(self._folder, read_saved(self._folder.path), {})
            entries = self._new(jobs) if work == Work.NEW else self._known(jobs, precedence)
            session = Session(self._folder, precedence, force=work == Work.RECOUNT)
            try:
                for done in session.count(self._client, entries):
                    if done.remark:
                        terminal.tell(f"warning: {done.record['image']}: {done.remark}")
            finally:
                write_summary(self._folder)
        self._backlog.finish(jobs)

    def _new(self, jobs: Sequence[Job]) -> list[Entry]:
        root, files = self._folder.path.resolve(), []
        for job in jobs:
            path = root / job.subject
            if path.is_file() and path.resolve().is_relative_to(root):
                shown = PurePosixPath(job.subject.removeprefix(f"./{layout.IMAGES}/"))
                files.append(Input(path.parent.resolve() / path.name, shown))
        return enrol(by_page(files), self._folder)

    def _known(self, jobs: Sequence[Job], precedence: Precedence) -> list[Entry]:
        """The images that can be counted again. The others keep their results, and the page says so."""
        entries = []
        for job in jobs:
            if (record := self._folder.get(job.subject)) is None:
                continue
            had_mask = record.get("mask_sha256") and not record["request"].get("drawn")
            loses_mask = had_mask and not precedence.request(job.subject).asked["mask_sha256"]
            path = find_original(record, self._folder) or self._within_folder(record)
            if path and (job.work == Work.RECOUNT or not loses_mask):
                source = Input(path, PurePosixPath(record["image"]), record["page"])
                entries.append(Entry(source, record["name"], record["image"]))
            elif "counted_run" in record:
                self._rewrite_one(record, job.work, precedence)
        return entries

    def _within_folder(self, record: Record) -> Path | None:
        """The file in the record's place, whatever it holds now, if it is part of the experiment."""
        root = self._folder.path.resolve()
        paths = places_of(record, self._folder)
        return next((path for path in paths if path.is_file() and path.resolve().is_relative_to(root)), None)

    def _write_overview(self, job: Job) -> None:
        with self._turn(), contextlib.suppress(TableError):  # The page shows what is wrong with the sheet.
            write_overview(self._folder)
        self._backlog.finish([job])
