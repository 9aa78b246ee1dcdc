"""How each image is to be counted: by the flags, else by its own settings, else by the folder's."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from pathlib import Path
from typing import Any

from colonykit.errors import ImageError, ParameterError
from colonykit.images.limits import Limits
from colonykit.images.sources import read_file, sha256
from colonykit.params import Params, stated
from colonykit_cli.counting.choices import OUTPUT_OPTIONS, SAVED_OPTIONS, Counting
from colonykit_cli.regions.shapes import Drawing
from colonykit_cli.store.folder import NO_SETTINGS, Folder, Record
from colonykit_cli.store.image_settings import ImageSettings
from colonykit_cli.store.saved_settings import Values

PARAMS = tuple(spec.name for spec in fields(Params))
# Two ways to give the scale. Whichever is given on top replaces both.
SCALES = ("mm_per_pixel", "dish_mm")


@dataclass(frozen=True)
class Request:
    """All that is asked for one image."""

    params: Values
    options: Values  # each of OUTPUT_OPTIONS
    mask: bytes | None
    drawing: Drawing | None

    @cached_property
    def asked(self) -> Record:
        """As a record holds it."""
        request = {"params": self.params, **self.options}
        if self.drawing:
            return {"mask_sha256": self.drawing.geometry_sha256(), "request": request | {"drawn": True}}
        return {"mask_sha256": self.mask and sha256(self.mask), "request": request}


class Precedence:
    def __init__(self, folder: Folder, saved: Values, flags: Values) -> None:
        self._folder, self.saved, self.flags = folder, saved, flags
        self._masks: dict[Path, bytes] = {}
        self.shared = layered(saved, flags)  # for an image without settings of its own
        self._usual = self._request(NO_SETTINGS)

    def request(self, name: str) -> Request:
        own = self._folder.settings(name)
        return self._request(own) if own.params or own.mask or own.drawing else self._usual

    def _request(self, own: ImageSettings) -> Request:
        own_mask = {"mask": self._folder.private(own.mask, "")} if own.mask else {}
        values = layered(self.saved, own.params | own_mask, self.flags)
        drawing = None if "mask" in self.flags else own.drawing
        options = {option: values.get(option, unset) for option, unset in OUTPUT_OPTIONS.items()}
        mask = None if drawing else self._read_mask(values.get("mask"))
        return Request(params_in(values), options, mask, drawing)

    def _read_mask(self, path: Path | None) -> bytes | None:
        if path and path not in self._masks:
            try:
                content = read_file(path, Limits())
            except ImageError as error:
                raise ParameterError(f"{path}: {error}") from error
            if not content:
                raise ParameterError(f"{path}: the mask's file is empty")
            self._masks[path] = content
        return self._masks[path] if path else None


def flags_of(params: Params, counting: Counting) -> Values:
    """The settings that were given for this run."""
    return stated(params) | {name: value for name in SAVED_OPTIONS if (value := getattr(counting, name))}


def layered(*layers: Values) -> Values:
    """Each layer overrides those before it."""
    values: Values = {}
    for layer in layers:
        if any(scale in layer for scale in SCALES):
            values = {name: value for name, value in values.items() if name not in SCALES}
        values |= layer
    return values


def params_in(values: Mapping[str, Any]) -> Values:
    """The parameters of the method among `values`, checked."""
    return stated(Params(**{name: values[name] for name in PARAMS if name in values}))


def values_of(record: Record) -> Values:
    """The settings under which an image was counted, but for its mask."""
    request = record["request"]
    return request["params"] | {option: request[option] for option in OUTPUT_OPTIONS if request[option]}


def differences(record: Record, request: Request) -> list[str]:
    """A phrase for each setting that is no longer what it was when the image was counted."""
    before, now = values_of(record), values_of(request.asked)
    phrases = [
        f"{name} was {spelt(before.get(name))} and is now {spelt(now.get(name))}"
        for name in before | now
        if before.get(name) != now.get(name)
    ]
    if record["mask_sha256"] != request.asked["mask_sha256"]:
        is_another = _area(record) == _area(request.asked)
        area = f"{_area(request.asked)}{', but another' * is_another}"
        phrases.append(f"the area to count was {_area(record)} and is now {area}")
    return phrases


def changes(precedence: Precedence, records: Iterable[Record]) -> Counter[str]:
    """For each of the `differences`, the number of images that have it."""
    counted = (record for record in records if "counted_run" in record)
    return Counter(
        phrase for record in counted for phrase in differences(record, precedence.request(record["name"]))
    )


def spelt(value: Any) -> str:
    if isinstance(value, Path):
        return value.name
    if isinstance(value, float):
        return f"{value:g}"
    return "not set" if value is None else "on" if value is True else str(value)


def _area(asked: Record) -> str:
    if not asked["mask_sha256"]:
        return "found automatically"
    return "a drawing" if asked["request"].get("drawn") else "a mask"
