"""Count each file in a folder as a scanner finishes writing it."""

import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from colonykit.errors import ColonykitError, ParameterError, ServerError, TableError
from colonykit_client import Client
from colonykit_experiment.actions import settings
from colonykit_experiment.actions.connecting import connect
from colonykit_experiment.actions.counting import Batch, Run
from colonykit_experiment.actions.precedence import Precedence
from colonykit_experiment.actions.session import Done
from colonykit_experiment.actions.sifting import sift
from colonykit_experiment.disk.csv_files import Row
from colonykit_experiment.disk.inputs import Input, by_page, passed_over_remark
from colonykit_experiment.experiment import Experiment
from colonykit_experiment.live.watcher import Watcher
from colonykit_experiment.model.image_settings import ImageSettings
from colonykit_experiment.model.plate import GONE, Plate
from colonykit_experiment.outputs import tables
from colonykit_experiment.outputs.overview import write_outputs

# Seconds before a server or a share that has gone is tried again.
RETRY_PAUSE = 5.0
# Images that are counted before another run may have the folder: a few seconds of work for each core.
IMAGES_A_TURN = 32
# It is given what `--json` prints for an image, and the image's rows of the summary.
OnImage = Callable[[Row, list[Row]], None]


class WatchingExperiment(Experiment):
    def watch(self, path: Path, settle: float, on_image: OnImage, **options: Any) -> None:
        """Go on until an exception, such as Ctrl-C, ends it. The `options` are those of `count`."""
        folder, run, has_connected = self._folder, Run.of(options), False
        if not path.is_dir():
            raise ParameterError(f"{path} is not a folder")
        if run.counting.samples:
            raise ParameterError("--samples needs all its images; run count with it once they are there")
        watcher, self._said = Watcher(path, folder.path, run.counting.mask, settle, folder.tell), set[str]()
        self._start(run)
        while True:
            try:
                with connect(run.where, isolated=True) as client:
                    has_connected = True
                    folder.tell(f"Watching {path}; results go to {folder.path}. Ctrl-C stops.")
                    while True:
                        self._look(watcher, client, run, on_image)
                        time.sleep(min(settle / 2, 1.0))
            except (ColonykitError, OSError) as error:
                # A server may come back, and so may the share that holds the images and their results.
                may_pass = watcher.is_away or (run.where.server and isinstance(error, ServerError))
                if not (has_connected and may_pass):
                    raise
                folder.tell(f"warning: {error}; trying again")
                time.sleep(RETRY_PAUSE)

    def _start(self, run: Run) -> None:
        folder = self._folder
        precedence = Precedence(folder.archive, folder.rehearsal().state.settings, run.flags)
        for remark in settings.remarks_on_saved(precedence, folder, []):
            folder.tell(remark)
        with folder.changing("watch") as change:
            if run.counting.save:
                settings.save_flags(change, folder, run.flags, own_mask_of=[])
            settings.take_assay_flags(change, run.flags)

    def _look(self, watcher: Watcher, client: Client, run: Run, on_image: OnImage) -> None:
        files, others = watcher.settled()
        if others:
            self._folder.tell(passed_over_remark(others))
            watcher.tick_off(others)
        if files:
            self._count(client, files, run, on_image)
            watcher.tick_off(files)
        self._drop_failures_of_lost_files(watcher)
        if self._folder.held:
            with self._folder.turn():  # Each turn writes what has become free.
                pass

    def _count(self, client: Client, files: list[Input], run: Run, on_image: OnImage) -> None:
        frames: list[Done] = []  # Those of a series have their count only once it has been followed.

        def announce(done: Done) -> None:
            plate = self._folder.state().plates[done.plate.id]
            on_image(tables.outcome_of(plate), list(tables.summary_rows(plate)))

        inputs, remark = sift(by_page(files), self._folder)
        if remark:
            self._folder.tell(remark)
        batch = None
        for start in range(0, len(inputs), IMAGES_A_TURN):
            with self._folder.turn():
                batch = batch or Batch(self._folder, inputs, run)
                try:
                    on_done = frames.append if self._folder.state().series else announce
                    batch.count(client, inputs[start : start + IMAGES_A_TURN], on_done)
                finally:
                    self._write_outputs()
            while frames:
                announce(frames.pop(0))

    def _drop_failures_of_lost_files(self, watcher: Watcher) -> None:
        """A copy that stalls under a passing name gets an error row, which must not outlast that name."""
        folder = self._folder

        def is_void(plate: Plate) -> bool:
            """An image that was once counted, or that a person has worked on, keeps its row."""
            is_untouched = bool(plate.failure) and not plate.count and plate.own == ImageSettings()
            return is_untouched and watcher.has_lost(plate.file.location.places(folder.root)[0])

        if watcher.is_away or not any(map(is_void, folder.state().present())):
            return
        with folder.turn():
            with folder.changing("watch") as change:
                for plate in filter(is_void, change.state.present()):
                    change.mark(plate.id, presence=GONE)
                    watcher.forget(plate.file.location.places(folder.root)[0])
                    change.remark(f"{plate.image} was renamed or deleted, so its error row is dropped.")
            self._write_outputs()

    def _write_outputs(self) -> None:
        """Each remark is made once, and samples that allow no assay stop no counting."""

        def tell_once(remark: str) -> None:
            if remark not in self._said:
                self._said.add(remark)
                self._folder.tell(remark)

        try:
            write_outputs(self._folder, tell_once)
        except TableError as error:
            tell_once(f"warning: there is no assay: {error}")
