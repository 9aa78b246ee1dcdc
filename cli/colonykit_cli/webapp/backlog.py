"""The work that a person's changes have left to do. It is kept on the disk, so it outlasts the app."""

import threading
import time
from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum

from colonykit.files.text import read_text
from colonykit_cli.store.documents import opened, reading, to_json
from colonykit_cli.store.folder import Folder
from colonykit_cli.store.replacing import delete, write_together

FILE, FORMAT, FORMAT_VERSION = "backlog.json", "colonykit-backlog", 1
# Seconds without a change, after which the report and the figures are written.
QUIET_SECONDS = 0.5


class Work(IntEnum):
    """On an image that has a record, each of the first four does all that the earlier ones do."""

    EDITS = 1  # Write its files again.
    LIMITS = 2  # And take the saved size limits.
    SETTINGS = 3  # And count it, if the saved settings differ.
    RECOUNT = 4  # Count it in any case.
    NEW = 5  # Count a file that has no record yet.


@dataclass(frozen=True, eq=False)
class Job:
    subject: str  # a record's name; for NEW, a path from the folder, starting with ./
    work: Work
    due: float = 0.0  # on the monotonic clock


class Backlog:
    def __init__(self, folder: Folder) -> None:
        self._path = folder.private(FILE, "")
        self._jobs: dict[str, Job] = {}
        self._changed = threading.Condition()
        self._overview: Job | None = None  # Each change makes a new one.
        if self._path.exists():
            with reading(self._path):
                jobs = opened(read_text(self._path), FORMAT, FORMAT_VERSION)["jobs"]
                self._jobs = {job["subject"]: Job(job["subject"], Work[job["work"].upper()]) for job in jobs}
            self._overview = Job("", Work.EDITS)

    def add(self, subjects: Iterable[str] = (), work: Work = Work.EDITS, *, after: float = 0.0) -> None:
        """Ask for `work`, and then for the overview. A lone job goes first, as somebody is looking at it."""
        with self._changed:
            now = time.monotonic()
            new = {}
            for subject in subjects:
                earlier = self._jobs.get(subject)
                new[subject] = Job(subject, max(work, earlier.work) if earlier else work, now + after)
            is_urgent = len(new) == 1 and work != Work.NEW
            self._jobs = (new if is_urgent else {}) | self._jobs | new
            self._overview = Job("", Work.EDITS, now + QUIET_SECONDS)
            self._keep()
            self._changed.notify_all()

    def jobs(self) -> list[Job]:
        with self._changed:
            return list(self._jobs.values())

    def overview(self) -> Job | None:
        return self._overview

    def finish(self, jobs: Iterable[Job]) -> None:
        """Strike off jobs, except those that were asked for again meanwhile."""
        with self._changed:
            for job in jobs:
                if self._jobs.get(job.subject) is job:
                    del self._jobs[job.subject]
                    self._overview = self._overview or Job("", Work.EDITS)
                elif self._overview is job:
                    self._overview = None
            self._keep()

    def wait(self, seconds: float) -> None:
        with self._changed:
            self._changed.wait(seconds)

    def _keep(self) -> None:
        if not (self._jobs or self._overview):
            delete(self._path)
            return
        jobs = [{"subject": job.subject, "work": job.work.name.lower()} for job in self._jobs.values()]
        write_together(
            {self._path: to_json({"format": FORMAT, "format_version": FORMAT_VERSION, "jobs": jobs})}
        )
