"""Find a plate by what a person calls it, change its own settings, and remove it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from colonykit.errors import ParameterError
from colonykit_experiment.actions.settings import settings_of
from colonykit_experiment.disk.documents import reading
from colonykit_experiment.disk.image_names import ImageNames
from colonykit_experiment.model.change import Change
from colonykit_experiment.model.image_settings import ImageSettings, parse_image_settings
from colonykit_experiment.model.plate import REMOVED, Plate
from colonykit_experiment.model.request import layered, params_in
from colonykit_experiment.model.state import State


def find_plates(state: State, images: Sequence[str | int]) -> list[Plate]:
    """Each is a plate's id, or its image's name, with or without its folder and extension."""
    by_image, by_id = (
        {plate.image: plate for plate in state.listed},
        {plate.id: plate for plate in state.listed},
    )
    names = ImageNames(by_image if any(isinstance(image, str) for image in images) else ())
    if unknown := [image for image in images if not isinstance(image, str) and image not in by_id]:
        raise ParameterError(f"there is no plate with the id {unknown[0]!r}")
    plates = (by_image[names.find(image)] if isinstance(image, str) else by_id[image] for image in images)
    return list({plate.id: plate for plate in plates}.values())


def with_settings(state: State, plate: Plate, changes: Mapping[str, Any]) -> ImageSettings:
    """Its own settings after `changes`, which has keys of `<name>.settings.json`."""
    with reading(f"the settings for {plate.image}"):
        changed = parse_image_settings(plate.own.to_document() | dict(changes))
    if changed.params != plate.own.params:
        params_in(layered(settings_of(state), changed.params))
    return changed


def region_settings(
    plate: Plate, names: Mapping[str, str] | None, drawing: Mapping[str, Any] | None
) -> dict[str, Any]:
    """The changes to its settings that give it a drawing, or new names for some regions, or neither."""
    if names and drawing:
        raise ParameterError("give names or a drawing: a drawing holds the names of its own regions")
    if not names:
        size = {"width": plate.count.width, "height": plate.count.height} if plate.count else {}
        return {"names": {}, "drawing": drawing and size | dict(drawing)}
    if unknown := [name for name in names if name not in plate.region_names().values()]:
        raise ParameterError(
            f"{plate.image} has no region {unknown[0]!r}, only {', '.join(plate.region_names().values())}"
        )
    if own := plate.own.drawing:
        shapes = tuple(replace(shape, name=names.get(shape.name, shape.name)) for shape in own.regions)
        return {"drawing": replace(own, regions=shapes).to_document()}
    found = plate.count.regions if plate.count else ()
    now = zip(found, plate.region_names().values(), strict=True)
    return {"names": {region.name: names.get(name, name) for region, name in now}}


def remove(change: Change, plate: Plate) -> None:
    """Its samples stay, and count again if it comes back. The history keeps the rest."""
    for picture in plate.corrections:
        change.set_edits(plate.id, picture, ())
    change.set_own(plate.id, ImageSettings())
    change.mark(plate.id, presence=REMOVED, due=None)
