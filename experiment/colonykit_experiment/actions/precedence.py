"""How each image is to be counted: by the flags, else by its own settings, else by the folder's."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

from colonykit.errors import ImageError, ParameterError
from colonykit.images.limits import Limits
from colonykit.images.sources import read_file, sha256
from colonykit.models.model import Model, read_model
from colonykit.params import DEFAULTS
from colonykit_experiment.disk import layout
from colonykit_experiment.model.image_settings import ImageSettings
from colonykit_experiment.model.plate import Plate
from colonykit_experiment.model.request import DETECTORS, Request, detector_in, layered, params_in
from colonykit_experiment.options import OUTPUT_OPTIONS, Values
from colonykit_experiment.regions.shapes import Drawing
from colonykit_experiment.store.archive import Archive


@dataclass(frozen=True)
class Order:
    """A request, with the area that it is for and the model that it names."""

    request: Request
    mask: bytes | None
    drawing: Drawing | None
    model: Model | None


class Precedence:
    def __init__(self, archive: Archive, saved: Values | None, flags: Values) -> None:
        """The mask of the `flags` is a `Path`, and their model a hash or a whole path."""
        self._archive, self.flags, self.saved = archive, flags, dict(saved or {})
        if "mask" in self.saved:
            self.saved["mask"] = archive.mask(self.saved["mask"])
        self._masks: dict[Path, bytes] = {}
        self._read_model = cache(lambda name: read_model(archive.model_file(name)))
        self.shared = layered(self.saved, flags)  # for an image without settings of its own
        self._usual = self._order(ImageSettings())

    def order(self, plate: Plate) -> Order:
        own = plate.own
        order = self._order(own) if own.params or own.mask or own.drawing else self._usual
        return self._as_checked(plate, order) or order

    def _as_checked(self, plate: Plate, order: Order) -> Order | None:
        """A saved model alone does not have a plate counted again that a person has checked."""
        counted_with, asked = plate.request.params, order.request.params
        is_checked = plate.is_checked and plate.count and plate.count.sha256 == plate.file.sha256
        if not is_checked or counted_with.get("model") == asked.get("model") or detector_in(self.flags):
            return None
        params = {name: value for name, value in asked.items() if name not in DETECTORS}
        request = replace(order.request, params=params | detector_in(counted_with))
        if request.sent != plate.request.sent:
            return None
        model = self._read_model(counted_with["model"]) if "model" in counted_with else None
        return replace(order, request=request, model=model)

    def differences(self, plates: Iterable[Plate]) -> Counter[str]:
        """For each setting that is no longer what it was when they were counted, the number of images."""
        counted = (plate for plate in plates if plate.count)
        return Counter(
            phrase for plate in counted for phrase in self.order(plate).request.differences(plate.request)
        )

    def _order(self, own: ImageSettings) -> Order:
        own_mask = {"mask": self._archive.mask(f"{layout.PRIVATE}/{own.mask}")} if own.mask else {}
        values = layered(self.saved, own.params | own_mask, self.flags)
        drawing = None if "mask" in self.flags else own.drawing
        mask = None if drawing else self._read_mask(values.get("mask"))
        area = drawing.geometry_sha256() if drawing else sha256(mask) if mask else None
        options = {name: values[name] for name in OUTPUT_OPTIONS if name in values}
        params, model = params_in(values), None
        if "model" in params:
            model = self._read_model(params["model"])
            params["model"] = model.sha256
            if (target := model.target_for(params.get("target"))) != DEFAULTS["target"]:
                params["target"] = target
        return Order(Request(params, **options, mask_sha256=area, drawn=bool(drawing)), mask, drawing, model)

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
