"""What the page knows of the folder, in pieces, so that it can ask for those that have changed."""

import time
from typing import Any

from colonykit.errors import ColonykitError
from colonykit.images.sources import sha256
from colonykit_cli.counting.precedence import Precedence, changes, spelt
from colonykit_cli.outputs.kept_assay import kept_assay, kept_sheet
from colonykit_cli.report.data import plate_entry
from colonykit_cli.store import layout
from colonykit_cli.store.folder import NO_SETTINGS, Record
from colonykit_cli.webapp.backlog import Work
from colonykit_cli.webapp.experiment import Experiment
from colonykit_cli.webapp.worker import Worker

# Writing a file changes the time of its folder. A file that is edited in place shows after this many seconds.
LOOK_SECONDS = 5.0
# A folder's time moves in steps of up to two seconds, so a later change may leave a recent one as it is.
SETTLED_SECONDS = 2.0


class Snapshots:
    def __init__(self, experiment: Experiment, worker: Worker) -> None:
        self._experiment, self._worker, self._folder = experiment, worker, experiment.folder
        self._pieces: dict[str, tuple[int, Any]] = {}  # each with the revision at which it last changed
        self._revision = 0
        self._on_disk: dict[str, Any] = {}
        self._seen: list[float] = []
        self._due = 0.0

    def since(self, revision: int) -> dict[str, Any]:
        """The pieces that have changed after `revision`; one that is gone is None."""
        # The backlog is read first: work that it no longer lists is on the disk.
        work, trouble = self._work(), self._worker.trouble
        try:
            self._look(is_forced=work != self._pieces.get("work", (0, None))[1])
        except (ColonykitError, OSError) as error:
            trouble = str(error)
        pieces = self._on_disk | {"work": work, "trouble": trouble, "held": self._worker.held}
        pieces["uncounted"] = self._experiment.uncounted()
        self._revision += 1
        for key in pieces.keys() | self._pieces.keys():
            if key not in self._pieces or self._pieces[key][1] != pieces.get(key):
                self._pieces[key] = self._revision, pieces.get(key)
        changed = {key: piece for key, (since, piece) in self._pieces.items() if since > revision}
        return {"revision": self._revision, "pieces": changed}

    def _work(self) -> dict[str, Any]:
        backlog = self._experiment.backlog
        has_overview, jobs = backlog.overview() is not None, backlog.jobs()
        return {
            "new": [job.subject.rpartition("/")[2] for job in jobs if job.work == Work.NEW],
            "counting": [job.subject for job in jobs if job.work in (Work.SETTINGS, Work.RECOUNT)],
            "writing": [job.subject for job in jobs if job.work <= Work.LIMITS],
            "tables": has_overview or bool(jobs),
        }

    def _look(self, *, is_forced: bool) -> None:
        folder = self._folder
        times = [path.stat().st_mtime for path in (folder.path, folder.path / layout.PRIVATE)]
        is_settled = abs(time.time() - max(times)) > SETTLED_SECONDS
        if times == self._seen and is_settled and not is_forced and time.monotonic() < self._due:
            return
        folder.refresh()
        records, settings = folder.records(), self._experiment.settings()
        waiting = {job.subject for job in self._experiment.backlog.jobs()}
        settled = [record for record in records if record["name"] not in waiting and not record["left_out"]]
        differences = changes(Precedence(folder, settings, {}), settled)
        sheet = kept_sheet(folder)
        self._on_disk = {f"plate/{record['name']}": self._plate(record) for record in records} | {
            "order": [record["name"] for record in records],
            "settings": settings | ({"mask": spelt(settings["mask"])} if "mask" in settings else {}),
            "differences": differences.most_common(),
            "assay": kept_assay(folder),
            "sheet": sheet and str(sheet.stat().st_mtime_ns),
        }
        self._seen, self._due = times, time.monotonic() + LOOK_SECONDS

    def _plate(self, record: Record) -> dict[str, Any]:
        own = self._folder.settings(record["name"])
        entry = plate_entry(record)
        del entry["edits"]  # They come with the plate's objects, as they are now.
        return entry | {
            "stamp": self._folder.basis(record["name"])
            + sha256(repr(own).encode())[:8] * (own != NO_SETTINGS),
            "has_layout": bool(own.drawing or own.names),
            "is_drawn": bool(record.get("request", {}).get("drawn")),
            "own_params": own.params,
        }
