"""Count files and folders into an experiment."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from dataclasses import asdict, dataclass, fields, replace
from pathlib import Path
from typing import Any

from colonykit.errors import ParameterError
from colonykit.files.options import read_options, suggestion
from colonykit.params import Params, stated
from colonykit_client import Client
from colonykit_experiment.actions import settings
from colonykit_experiment.actions.connecting import connect
from colonykit_experiment.actions.enrolling import enrol
from colonykit_experiment.actions.precedence import Precedence
from colonykit_experiment.actions.regridding import settle_grids
from colonykit_experiment.actions.reverting import remarks_on_recounts
from colonykit_experiment.actions.sampling import GivenSheet
from colonykit_experiment.actions.session import REWRITTEN, SKIPPED, Done, Session
from colonykit_experiment.actions.sifting import sift
from colonykit_experiment.disk.inputs import (
    Found,
    Input,
    by_page,
    passed_over_remark,
    search,
    unreadable_remarks,
)
from colonykit_experiment.disk.originals import digest
from colonykit_experiment.model.change import Change
from colonykit_experiment.model.request import DETECTORS, detector_in
from colonykit_experiment.model.state import Series
from colonykit_experiment.options import SAVED_OPTIONS, Counting, Timing, Values, Where
from colonykit_experiment.outputs.overview import write_outputs
from colonykit_experiment.outputs.plate_files import delete_retired, outdated
from colonykit_experiment.phrases import plural, readings, some
from colonykit_experiment.store.folder import Folder

# It is given each image as it is finished, and how many there are in all.
OnDone = Callable[[Done, int], None]


@dataclass(frozen=True)
class Run:
    """What one call asks for."""

    flags: Values  # the settings that were given
    counting: Counting
    where: Where
    timing: Timing | None = None  # for the frames of a series

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> "Run":
        """From the flags of `colonykit count`, by name."""
        kinds = [{spec.name for spec in fields(kind)} for kind in (Params, Counting, Where)]
        known = set[str]().union(*kinds)
        if unknown := [name for name in options if name not in known]:
            raise ParameterError(f"there is no option {unknown[0]!r}{suggestion(unknown[0], known)}")
        params, others, where = (
            {name: options[name] for name in own if options.get(name) is not None} for own in kinds
        )
        counting = Counting(**others)
        from_file = read_options(Params, counting.params) if counting.params else {}
        saved = {name: value for name in SAVED_OPTIONS if (value := getattr(counting, name))}
        if detector_in(params):  # A flag for either overrides both.
            from_file = {name: value for name, value in from_file.items() if name not in DETECTORS}
        flags = stated(Params(**from_file | params)) | saved
        if "model" in flags:
            flags["model"] = settings.from_anywhere(flags["model"])
        return cls(flags, counting, Where(**where))


def count(
    folder: Folder, paths: Sequence[Path], run: Run, on_done: OnDone
) -> tuple[list[int], dict[Path, str]]:
    """Return the ids of the images' plates, and why each folder that could not be read could not."""
    found = search(paths, folder.path, run.counting.mask, run.counting.samples)
    inputs = _inputs(found, paths, folder)
    sheet = GivenSheet.of(run.counting.samples, of_series=bool(run.timing)) if run.counting.samples else None
    for remark in readings(run.counting.samples, sheet.readings) if sheet else ():
        folder.tell(remark)
    rehearsal = folder.rehearsal()  # A wrong call should show before anything is written.
    Precedence(folder.archive, rehearsal.state.settings, run.flags)
    _refuse_mixing(folder, rehearsal, inputs, run)
    if sheet:
        enrol(rehearsal, inputs, folder.root)
        sheet.take(rehearsal)

    def also(change: Change, plates: list[int], precedence: Precedence) -> None:
        for remark in settings.remarks_on_saved(precedence, folder, [change.plate(each) for each in plates]):
            change.remark(remark)
        if sheet:
            sheet.take(change)
        if run.timing:
            series = change.state.series or Series()
            timing = {name: value for name, value in asdict(run.timing).items() if value is not None}
            change.set_series(replace(series, timing=replace(series.timing, **timing)))
        if run.counting.save or (run.timing and run.flags):  # Later frames must be counted alike.
            names_only_files = not run.timing and not any(path.is_dir() for path in paths)
            settings.save_flags(change, folder, run.flags, own_mask_of=plates if names_only_files else [])
        settings.take_assay_flags(change, run.flags)

    finished: list[Done] = []

    def note(done: Done) -> None:
        finished.append(done)
        on_done(done, len(inputs))

    with connect(run.where, len(inputs)) as client, folder.turn():
        batch, version = Batch(folder, inputs, run, also), client.info().version
        try:
            batch.count(client, list(batch.plates), note)
            settle_grids(folder, client)
        finally:
            if len(finished) < len(inputs):
                folder.tell(
                    f"Stopped after {len(finished)} of {len(inputs)} images; the same command does the rest."
                )
            write_outputs(folder)

    works = Counter(done.work for done in finished if not done.plate.error)
    for remark in remarks_on_recounts(_as_they_are(folder, finished), version):
        folder.tell(remark)
    if works[REWRITTEN]:
        folder.tell(f"Updated {plural(works[REWRITTEN], 'image')} without counting again.")
    if works[SKIPPED]:
        folder.tell(f"Skipped {works[SKIPPED]} unchanged; --force counts them again.")
    return list(batch.plates.values()), found.unreadable


class Batch:
    """Some files, enrolled in one change and then counted. Use it in a turn."""

    def __init__(
        self,
        folder: Folder,
        inputs: Sequence[Input],
        run: Run,
        also: Callable[[Change, list[int], Precedence], None] = lambda *_: None,
    ) -> None:
        """`also` adds to the change, for the ids of the inputs' plates."""
        self._folder, self._run = folder, run
        for item in inputs:
            digest(item.path)  # Now, and not while edits wait.
        folder.take_in_edits()
        self._outdated = {plate.id for plate in outdated(folder)}
        with folder.changing("count") as change:
            self.plates = enrol(change, inputs, folder.root)
            precedence = Precedence(folder.archive, change.state.settings, run.flags)
            numbers = list(self.plates.values())
            also(change, numbers, precedence)
            for remark in settings.remarks_on_changes(precedence, [change.plate(each) for each in numbers]):
                change.remark(remark)

    def count(self, client: Client, items: Sequence[Input], on_done: Callable[[Done], None]) -> None:
        folder, run = self._folder, self._run
        settings = folder.state().settings  # The app may have changed them.
        precedence = Precedence(folder.archive, settings, run.flags)
        delete_retired(folder)
        session = Session(folder, precedence, force=run.counting.force, outdated=self._outdated)
        with closing(session.count(client, {item: self.plates[item] for item in items})) as counted:
            for done in counted:
                on_done(done)


def _refuse_mixing(folder: Folder, rehearsal: Change, inputs: Sequence[Input], run: Run) -> None:
    """A folder holds separate plates or one series. Plates that were counted apart may become its frames."""
    if rehearsal.state.series and not run.timing:
        raise ParameterError(f"{folder.path} holds a series; add frames with colonykit series")
    if run.timing and not rehearsal.state.series and rehearsal.state.present():
        frames = set(enrol(rehearsal, inputs, folder.root).values())
        if others := [plate.image for plate in rehearsal.state.present() if plate.id not in frames]:
            raise ParameterError(
                f"{folder.path} holds other plates ({some(others)}); give the series its own folder"
            )


def _as_they_are(folder: Folder, finished: Sequence[Done]) -> list[Done]:
    """A frame changes again when its series is followed."""
    plates = folder.state().plates
    return [replace(done, plate=plates[done.plate.id]) for done in finished]


def _inputs(found: Found, paths: Sequence[Path], folder: Folder) -> list[Input]:
    for remark in unreadable_remarks(found):
        folder.tell(remark)
    if found.passed_over:
        folder.tell(passed_over_remark(found.passed_over))
    inputs, remark = sift(by_page(found.files), folder, named=paths)
    if remark:
        folder.tell(remark)
    if not inputs:
        raise ParameterError(f"there is no image in {', '.join(map(str, paths))}")
    return inputs
