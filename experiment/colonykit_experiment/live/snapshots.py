"""What the page knows of the experiment, in pieces, so that it can ask for those that have changed."""

import threading
from collections import Counter
from pathlib import PurePath
from typing import Any

from colonykit.errors import ColonykitError
from colonykit.images.sources import sha256
from colonykit_experiment.actions.precedence import Precedence
from colonykit_experiment.actions.settings import model_of, settings_of
from colonykit_experiment.corrections.classes import class_names
from colonykit_experiment.disk import layout
from colonykit_experiment.disk.inputs import Stamp, stamp_of
from colonykit_experiment.live.tutor import Tutor
from colonykit_experiment.live.worker import Worker
from colonykit_experiment.model.plate import Plate
from colonykit_experiment.model.state import State
from colonykit_experiment.outputs.kept_assay import shown_assay
from colonykit_experiment.outputs.page_data import plate_entry
from colonykit_experiment.store.folder import Folder


class Snapshots:
    def __init__(self, folder: Folder, worker: Worker, tutor: Tutor) -> None:
        self._folder, self._worker, self._tutor = folder, worker, tutor
        self._lock = threading.Lock()
        self._pieces: dict[str, tuple[int, Any]] = {}  # each with the revision at which it last changed
        self._revision = 0
        self._state = State()  # the one that the pieces show
        self._plates: dict[str, Plate] = {}
        self._assay_stamp: Stamp | None = None
        self._differences: dict[int, list[str]] = {}  # for each plate, from the experiment's settings

    def since(self, revision: int, *, uncounted: int) -> dict[str, Any]:
        """The pieces that have changed after `revision`; one that is gone is None."""
        with self._lock:
            self._revision += 1
            trouble = self._worker.trouble
            try:
                self._look()
            except (ColonykitError, OSError) as error:
                trouble = str(error)
            self._set("trouble", trouble)
            self._set("held", sorted(path.name for path in self._folder.held))
            self._set("learning", self._tutor.status)
            self._set("uncounted", uncounted)
            changed = {key: piece for key, (since, piece) in self._pieces.items() if since > revision}
            return {"revision": self._revision, "pieces": changed}

    def _set(self, key: str, piece: Any) -> None:
        if key not in self._pieces or self._pieces[key][1] != piece:
            self._pieces[key] = self._revision, piece

    def _look(self) -> None:
        is_behind = self._worker.is_behind  # This is read first: work that is done by then is on the disk.
        state = self._folder.state()
        if state is not self._state:
            self._show(state)
        waiting = [plate for plate in state.present() if plate.due or plate.is_stale]
        work = {
            "new": [plate.file.location.file_name for plate in waiting if not plate.is_listed],
            "counting": [plate.name for plate in waiting if plate.is_listed and plate.due],
            "writing": [plate.name for plate in waiting if plate.is_listed and not plate.due],
            "tables": is_behind or bool(waiting) or self._worker.is_behind,
        }
        self._set("work", work)
        if (
            stamp := stamp_of(self._folder.path / layout.SHOWN_ASSAY)
        ) != self._assay_stamp or self._folder.held:
            self._assay_stamp = stamp
            self._set("assay", shown_assay(self._folder))

    def _show(self, state: State) -> None:
        """Only the plates that have changed are looked at again."""
        settings, plates = settings_of(state), {plate.name: plate for plate in state.listed}
        shown = settings | ({"mask": PurePath(settings["mask"]).name} if "mask" in settings else {})
        precedence = Precedence(self._folder.archive, settings, {})
        has_new_settings = self._pieces.get("settings", (0, None))[1] != shown
        for name in self._plates.keys() - plates.keys():
            self._set(f"plate/{name}", None)
        for name, plate in plates.items():
            if has_new_settings or plate is not self._plates.get(name):
                self._set(f"plate/{name}", _entry(plate))
                is_settled = not (plate.due or plate.own.left_out)
                self._differences[plate.id] = list(precedence.differences([plate])) if is_settled else []
        differences = Counter(phrase for plate in state.listed for phrase in self._differences[plate.id])
        self._set("order", list(plates))
        self._set("settings", shown)
        self._set("model", _model_entry(state, self._folder))
        self._set("classes", class_names(state.examples))
        self._set("assay_flags", state.assay_flags)
        self._set("differences", differences.most_common())
        if "sheet" not in self._pieces or (state.columns, state.samples) != (
            self._state.columns,
            self._state.samples,
        ):
            self._set("sheet", str(state.revision))
        self._set("has_samples", state.has_samples)
        self._state, self._plates = state, plates


def _model_entry(state: State, folder: Folder) -> dict[str, Any]:
    model = model_of(state, folder.archive)
    return {
        "sha256": model and model.sha256,
        "lessons": [lesson.name for lesson in model.description.lessons] if model else [],
        "canGoBack": state.former_detector is not None,
    }


def _entry(plate: Plate) -> dict[str, Any]:
    entry = plate_entry(plate)
    del entry["edits"]  # They come with the plate's objects, as they are now.
    return entry | {
        "stamp": f"{plate.revision} {sha256(repr(plate.own).encode())[:8]}",
        "has_layout": bool(plate.own.drawing or plate.own.names),
        "is_drawn": plate.request.drawn,
        "own_params": plate.own.params,
    }
