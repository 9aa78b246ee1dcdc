"""Count plates that are in the experiment already, under its own settings. That they are due is kept."""

from collections.abc import Iterable, Sequence
from pathlib import Path, PurePosixPath

from colonykit.errors import ParameterError
from colonykit_client import Client
from colonykit_experiment.actions.precedence import Precedence
from colonykit_experiment.actions.session import Session
from colonykit_experiment.actions.settings import settings_of
from colonykit_experiment.disk.inputs import Input
from colonykit_experiment.model.change import Change
from colonykit_experiment.model.image_settings import ImageSettings
from colonykit_experiment.model.plate import FOR_SETTINGS, IN_ANY_CASE, Plate
from colonykit_experiment.outputs.plate_files import delete_retired
from colonykit_experiment.store.folder import Folder


def set_own(change: Change, folder: Folder, plate: Plate, own: ImageSettings) -> None:
    """Change a plate's own settings. It becomes due if the server has to see them."""
    if own.sent != plate.own.sent:
        need_original(folder, plate)
        make_due(change, [plate.id], FOR_SETTINGS)
    change.set_own(plate.id, own)


def make_due(change: Change, numbers: Iterable[int], why: str) -> None:
    if change.state.settings is None:  # So that new counts match the old ones.
        change.set_settings(settings_of(change.state))
    for number in numbers:
        if change.plate(number).due != IN_ANY_CASE:
            change.mark(number, due=why)


def need_original(folder: Folder, plate: Plate) -> None:
    if plate.count and not plate.failure and not plate.original(folder.root):
        raise ParameterError(f"the file of {plate.image} has moved or changed; add it again")


def count_due(folder: Folder, client: Client, numbers: Sequence[int]) -> None:
    """Call it in a turn. A plate that cannot be counted again keeps its result."""
    delete_retired(folder)
    state = folder.state()
    precedence, plates = (
        Precedence(folder.archive, state.settings, {}),
        [state.plates[each] for each in numbers],
    )
    for why in (FOR_SETTINGS, IN_ANY_CASE):
        entries = {
            Input(path, PurePosixPath(plate.image), plate.file.page): plate.id
            for plate in plates
            if plate.due == why and (path := _file_to_count(folder, plate))
            if why == IN_ANY_CASE or not _would_lose_its_mask(plate, precedence)
        }
        if entries:
            list(Session(folder, precedence, force=why == IN_ANY_CASE).count(client, entries))
    with folder.changing("count", only=numbers) as change:
        for before in plates:
            now = change.plate(before.id)
            if (now.due, now.own.sent, now.file.location, change.state.settings) == (
                before.due,
                before.own.sent,
                before.file.location,
                state.settings,
            ):
                change.mark(before.id, due=None)


def _would_lose_its_mask(plate: Plate, precedence: Precedence) -> bool:
    had_mask = plate.request.mask_sha256 and not plate.request.drawn
    return bool(had_mask) and not precedence.order(plate).request.mask_sha256


def _file_to_count(folder: Folder, plate: Plate) -> Path | None:
    """The one with its picture. A plate without a result takes what lies in its place in the folder."""
    location = plate.file.location
    within = (
        path
        for path in location.places(folder.root)
        if path.is_file() and path.resolve().is_relative_to(folder.root)
    )
    return location.find(folder.root, plate.file.sha256) or (
        next(within, None) if plate.failure or not plate.count else None
    )
