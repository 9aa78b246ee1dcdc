"""An experiment, from Python: the class that the commands and the app are built on."""

import getpass
import logging
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from colonykit.errors import ParameterError, TableError
from colonykit.files.options import by_field
from colonykit.files.spreadsheets import without_guard
from colonykit_experiment.actions import (
    correcting,
    counting,
    plates,
    recounting,
    reverting,
    settings,
    verifying,
)
from colonykit_experiment.actions.connecting import connect
from colonykit_experiment.actions.sampling import GivenSheet
from colonykit_experiment.actions.session import Done
from colonykit_experiment.corrections.edits import read_corrections
from colonykit_experiment.corrections.resolving import UNAPPLIED
from colonykit_experiment.disk.csv_files import Row
from colonykit_experiment.disk.documents import reading
from colonykit_experiment.disk.originals import printable
from colonykit_experiment.model.change import Change
from colonykit_experiment.model.sample_table import in_order, table_of
from colonykit_experiment.model.state import State
from colonykit_experiment.options import Timing, Where
from colonykit_experiment.outputs import tables
from colonykit_experiment.outputs.following import is_unfollowed
from colonykit_experiment.outputs.history import history_rows
from colonykit_experiment.outputs.kept_assay import analysis_of
from colonykit_experiment.outputs.kept_series import Kinetics
from colonykit_experiment.outputs.overview import write_outputs
from colonykit_experiment.outputs.plate_files import colony_rows
from colonykit_experiment.sheets.frames import Rows
from colonykit_experiment.store.folder import Folder

if TYPE_CHECKING:
    from colonykit_experiment.agreements import Agreement
    from colonykit_experiment.assays import Assay

PathLike = str | os.PathLike[str]
# A plate's id; or its image's name, as a sample sheet may write it.
Image = str | int


class Experiment:
    """A folder of results. Each call that changes it is kept whole or not at all, and every output follows.

    `user` goes into its history; by default it is the login name. `on_remark` is given each warning and
    remark; by default they are logged under `colonykit.experiment`.
    """

    def __init__(
        self, folder: PathLike, *, user: str | None = None, on_remark: Callable[[str], None] | None = None
    ) -> None:
        self._folder = Folder(Path(folder), printable(user or _login()), on_remark or log_remark)

    @property
    def folder(self) -> Path:
        return self._folder.path

    def count(
        self, *paths: PathLike, on_image: Callable[[Row, int], None] | None = None, **options: Any
    ) -> list[Row]:
        """Add images, from files and folders, and count those that are new or have changed.

        The `options` are the flags of `colonykit count`, such as `dish_mm=90`, `samples="sheet.csv"` or
        `server="gpu-box:50051"`. For each image there is a result, as `--json` prints it. `on_image` is given
        each as it is finished, and the number of images.
        """

        def announce(done: Done, total: int) -> None:
            if on_image:
                on_image(tables.outcome_of(done.plate), total)

        numbers, unreadable = counting.count(
            self._folder, list(map(Path, paths)), counting.Run.of(options), announce
        )
        return [
            *self._outcomes(numbers),
            *(tables.failure(str(path), cause) for path, cause in unreadable.items()),
        ]

    def series(
        self,
        *paths: PathLike,
        interval: str | None = None,
        start: str | None = None,
        on_frame: Callable[[int], None] | None = None,
        **options: Any,
    ) -> list[Row]:
        """Add frames of one plate, count those that are new, and follow its colonies through them all.

        The `options` are those of `count`, and are saved for later frames, as `interval` and `start` are.
        For each frame there is a result, in the order of time. `on_frame` is told the number of frames
        whenever one is counted.
        """
        run = replace(counting.Run.of(options), timing=Timing(interval=interval, start=start))
        numbers, unreadable = counting.count(
            self._folder, list(map(Path, paths)), run, lambda _, total: on_frame(total) if on_frame else None
        )
        given = set(numbers)
        return [
            *self._outcomes(plate.id for plate in self._folder.state().listed if plate.id in given),
            *(tables.failure(str(path), cause) for path, cause in unreadable.items()),
        ]

    def curves(self) -> list[Row]:
        """For a series: a row for each colony or position, with its time of appearance and its rates."""
        if (state := self._current()).series is None:
            raise ParameterError(f"{self.folder} holds no series")
        return Kinetics.of(self._folder, state).rows

    def correct(
        self,
        image: Image,
        *,
        remove: Iterable[int] = (),
        add: Iterable[Sequence[float]] = (),
        counts: Mapping[str, int | None] | None = None,
        classes: Mapping[str, Iterable[int]] | None = None,
        reset: bool = False,
    ) -> None:
        """Remove colonies by their ids, add some as (x, y, radius), or type the counts of regions.

        A count of None marks a region as uncountable. `classes` names some colonies, as in
        `{"blue": [3, 7]}`. `reset` first takes back all earlier corrections.
        """
        with self._changing("correct") as change:
            (plate,) = plates.find_plates(change.state, [image])
            stored = self._folder.archive.result(plate)
            with reading(f"the corrections for {plate.image}"):
                new, undone = correcting.edits_for(plate, stored, remove, add, counts or {}, classes or {})
            correcting.edit(change, plate, stored, new, plate.edits if reset else undone, self._folder.root)
        self._remark_on_unapplied([plate.id])

    def apply_corrections(
        self, file: PathLike, *, images: PathLike | None = None, replace: bool = False
    ) -> list[Row]:
        """Apply a file that a report saved, as `colonykit correct` does; return a result for each image."""
        listed = read_corrections(Path(file))
        with self._changing("apply corrections") as change:
            numbers, refusals = correcting.apply_file(
                change, self._folder, listed, Path(images) if images else None, replace=replace
            )
        self._remark_on_unapplied(numbers)
        return [*self._outcomes(numbers), *(tables.failure(name, cause) for name, cause in refusals)]

    def set_regions(
        self,
        image: Image,
        *,
        names: Mapping[str, str] | None = None,
        drawing: Mapping[str, Any] | None = None,
        **options: Any,
    ) -> None:
        """Rename some regions, by their present names; or count within a drawing; or with neither, go back
        to those that are found. The `options` say where to count again, as `server` does.
        """
        where = Where(**by_field(Where, options))
        with self._changing("set regions", where=where) as change:
            (plate,) = plates.find_plates(change.state, [image])
            own = plates.with_settings(change.state, plate, plates.region_settings(plate, names, drawing))
            recounting.set_own(change, self._folder, plate, own)

    def set_settings(self, **changes: Any) -> None:
        """Change `colonykit.toml`; None takes a setting away. Size limits and the assay's options hold
        at once, and the others from the next count.
        """
        with self._changing("change settings", needs_results=False) as change:
            if later := settings.change_settings(change, self._folder.archive, changes):
                change.remark(f"From the next count: {', '.join(sorted(later))}")

    def set_samples(self, sheet: PathLike | Rows | None) -> None:
        """Put a sample sheet, or none, in place of the present one: a file, a DataFrame, or rows."""
        given = None if sheet is None else GivenSheet.of(sheet, of_series=bool(self._folder.state().series))
        with self._changing("set samples") as change:
            if given:
                given.take(change)
            else:
                change.set_sheet(None)

    def check(self, *images: Image, undo: bool = False) -> None:
        """Tick off results that a person has looked at."""
        with self._changing("check") as change:
            for plate in plates.find_plates(change.state, images):
                if plate.error or not plate.count:
                    raise ParameterError(f"{plate.image} has no result to check: {plate.error}")
                change.set_own(plate.id, replace(plate.own, checked=None if undo else plate.count.run))

    def leave_out(self, *images: Image, undo: bool = False) -> None:
        """Keep their results, and use them nowhere."""
        with self._changing("take in" if undo else "leave out") as change:
            for plate in plates.find_plates(change.state, images):
                change.set_own(plate.id, replace(plate.own, left_out=not undo))
                change.remark(f"{'Took in' if undo else 'Left out'} {plate.image}")

    def remove(self, *images: Image) -> None:
        """Take images out, with their outputs and corrections. Their own files stay."""
        with self._changing("remove") as change:
            for plate in plates.find_plates(change.state, images):
                plates.remove(change, plate)
                change.remark(f"Removed {plate.image}")

    def revert(self, *images: Image) -> None:
        """Bring back the result that a recount replaced. Corrections are applied to it."""
        with self._changing("revert") as change:
            for plate in plates.find_plates(change.state, images):
                reverting.revert(change, self._folder.archive, plate)

    def verify(self) -> list[str]:
        """What is wrong, unless the images are those that were counted and the tables follow from the
        history. Nothing is written."""
        self._need_results()
        return list(verifying.faults_in(self._folder))

    def update(self) -> None:
        """Take in files that were edited by hand, and write the outputs that are missing or out of date."""
        self._need_results()
        with self._folder.turn():
            write_outputs(self._folder)

    def held_files(self) -> list[Path]:
        """Try again to write the files that another program held open; return those that it still holds."""
        if self._folder.held:
            with self._folder.turn():
                pass
        return sorted(self._folder.held)

    def summary(self) -> list[Row]:
        """The rows of `summary.csv`, each with its `plate_id` and `region_id`."""
        return [row for plate in self._current().listed for row in tables.summary_rows(plate)]

    def colonies(self, *images: Image) -> list[Row]:
        """A row for each colony: of some images, or of all that are not left out."""
        state = self._current()
        chosen = plates.find_plates(state, images) or [each for each in state.listed if not each.own.left_out]
        return [row for plate in chosen if not plate.error for row in colony_rows(self._folder, plate)]

    def samples(self) -> list[Row]:
        """The rows of the sample sheet as text, under the names that their images have now."""
        table = table_of(state := self._current(), in_order(state))
        texts = ([without_guard(cell.text) for cell in cells] for _, cells in table.lines)
        return [dict(zip(table.headers, line, strict=True)) for line in texts]

    def assay(self) -> "Assay":
        """The statistics, as the folder's `assay.*` files have them."""
        from colonykit_experiment.assays import Assay  # It loads SciPy.

        return Assay(analysis_of(self._current()))

    def agreement(self, counts: PathLike, *, fit_size_limit: bool = False) -> "Agreement":
        """Compare the automatic counts with a table of people's, as `colonykit evaluate` does."""
        from colonykit_experiment.agreements import Agreement  # It loads SciPy.

        self._need_results()
        self._current()
        return Agreement(self._folder, Path(counts), fit_size_limit)

    def history(self) -> list[Row]:
        """The rows of `history.csv`."""
        self._current()
        return history_rows(self._folder)

    @contextmanager
    def _changing(
        self, action: str, *, needs_results: bool = True, where: Where | None = None
    ) -> Iterator[Change]:
        """One change; then the counts that it calls for, if it says `where`; and then the outputs."""
        if needs_results:
            self._need_results()
        with self._folder.turn():
            with self._folder.changing(action) as change:
                yield change
            due = [fact.plate for fact in change.facts if fact.plate and fact.topic == "due" and fact.value]
            try:
                if where and due:
                    with connect(where, len(due)) as client:
                        recounting.count_due(self._folder, client, due)
            finally:
                write_outputs(self._folder)

    def _current(self) -> State:
        """Once hand edits are taken in, and what a killed run left is finished."""
        folder = self._folder
        rehearsal = folder.rehearsal()
        is_behind = folder.is_sheet_behind or any(plate.is_stale for plate in rehearsal.state.present())
        if rehearsal.facts or is_behind or is_unfollowed(rehearsal.state):
            with suppress(TableError):  # It is for `assay` to raise.
                self.update()
        return folder.state()

    def _need_results(self) -> None:
        if not self._folder.state().plates:
            raise ParameterError(
                f"{self.folder} holds no results; count some images into it, or name another folder"
            )

    def _outcomes(self, numbers: Iterable[int]) -> list[Row]:
        state = self._folder.state()
        return [
            tables.outcome_of(state.plates[number]) for number in numbers if state.plates[number].is_listed
        ]

    def _remark_on_unapplied(self, numbers: Iterable[int]) -> None:
        state = self._folder.state()
        for plate in (state.plates[number] for number in numbers):
            for edit in plate.findings.edits if plate.findings else ():
                if edit["state"] == UNAPPLIED:
                    place = f"{edit['kind']} at ({edit['x']:g}, {edit['y']:g})"
                    self._folder.tell(
                        f"warning: {plate.image}: {place} is kept, but NOT applied: {edit['reason']}"
                    )


def _login() -> str:
    try:
        return getpass.getuser()
    except (ImportError, KeyError, OSError):  # A container's user may have no name.
        return "unknown"


def log_remark(remark: str) -> None:
    is_warning = remark.startswith(("warning: ", "error: "))
    logging.getLogger("colonykit.experiment").log(
        logging.WARNING if is_warning else logging.INFO, "%s", remark
    )
