"""`<name>.settings.json`: what a person has set for one image."""

from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

from colonykit.errors import ParameterError
from colonykit.files.options import by_field
from colonykit.params import Params
from colonykit_experiment.disk.documents import opened, reading, refuse_other_keys, to_json
from colonykit_experiment.regions.shapes import Drawing, check_names, parse_drawing

FORMAT, FORMAT_VERSION = "colonykit-image-settings", 1


@dataclass(frozen=True)
class ImageSettings:
    params: dict[str, Any] = field(default_factory=dict)  # they override the folder's
    mask: str | None = None  # a file in the private folder
    drawing: Drawing | None = None  # it takes the place of the vessels that are found, and of a saved mask
    names: dict[str, str] = field(default_factory=dict)  # for each region that was found, its new name
    checked: str | None = None  # the `counted_run` that a person has looked at
    left_out: bool = False

    @property
    def sent(self) -> tuple[object, ...]:
        """The part that the server has to see."""
        return self.params, self.mask, self.drawing and self.drawing.geometry_sha256()

    def to_document(self) -> dict[str, Any]:
        values = {spec.name: getattr(self, spec.name) for spec in fields(self)}
        return values | {"drawing": self.drawing and self.drawing.to_document()}

    def to_file(self) -> bytes:
        stated = {key: value for key, value in self.to_document().items() if value}
        return to_json({"format": FORMAT, "format_version": FORMAT_VERSION, **stated})


def parse_image_settings(document: dict[str, Any]) -> ImageSettings:
    refuse_other_keys(document, "format", "format_version", *(spec.name for spec in fields(ImageSettings)))
    names, mask, drawing = dict(document.get("names") or {}), document.get("mask"), document.get("drawing")
    check_names(names.values())
    if mask and Path(mask).name != mask:
        raise ValueError(f"mask is the name of a file in report-files, unlike {mask!r}")
    if not isinstance(document.get("left_out", False), bool):
        raise ValueError(f"left_out is true or false, not {document['left_out']!r}")
    try:
        params = by_field(Params, document.get("params") or {})
    except ParameterError as error:
        raise ValueError(str(error)) from error  # So that `reading` says where.
    return ImageSettings(
        params=params,
        mask=mask,
        drawing=parse_drawing(drawing) if drawing else None,
        names=names,
        checked=document.get("checked"),
        left_out=document.get("left_out", False),
    )


def image_settings_in(text: str, path: Path) -> ImageSettings:
    with reading(path):
        return parse_image_settings(opened(text, FORMAT, FORMAT_VERSION))
