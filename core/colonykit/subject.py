"""What there is to count: an image's pixels, its vessels and regions, and its scale."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from colonykit.compute.backend import Array, Backend
from colonykit.compute.stages import Stages
from colonykit.images.limits import Limits
from colonykit.images.loading import load
from colonykit.images.masks import load_mask
from colonykit.images.picture import Picture
from colonykit.images.scale import Scale, find_scale
from colonykit.images.sources import Source
from colonykit.vessels.masking import masked_layouts
from colonykit.vessels.plate_layout import Layout, find_layout
from colonykit.vessels.units import units_of


@dataclass(frozen=True)
class Subject:
    picture: Picture
    image: Array  # its pixels, on the back end
    layouts: list[Layout]  # several only with a mask
    names: list[str]  # of all regions, in their order
    scale: Scale

    def units(self) -> Iterator[Layout]:
        """The parts that are counted each by itself."""
        for layout in self.layouts:
            yield from units_of(layout)


def find_subject(
    source: Source,
    settings: dict[str, Any],
    backend: Backend,
    mask: Source | None,
    page: int | None,
    limits: Limits,
    stage: Stages,
) -> Subject:
    with stage("decode"):
        picture = load(source, limits, page=page, allocate=backend.host_buffer)
        regions_of_mask = None if mask is None else load_mask(mask, picture.size, limits)
        if (enlarged := settings.get("working_scale", 1)) > 1:
            limits.check_size(*(round(enlarged * side) for side in picture.size))
        image = backend.upload(picture.pixels)
    with stage("vessels"):
        found = find_layout(backend, image, settings.get("vessel", "auto"), picture.opaque)
        if "grid" in settings and "vessel" not in settings and found.vessels[0].wells:
            # Rows of round drops look like wells. Without a tray around them, the frame is counted.
            found = find_layout(backend, image, "square", picture.opaque)
        layouts, names = [found], [region.name for region in found.regions]
        if regions_of_mask is not None:
            layouts, names = masked_layouts(found, regions_of_mask, settings["mask_in_vessel"])
        scale = find_scale(settings, layouts[0].vessels, picture.scale)
    return Subject(picture, image, layouts, names, scale)
