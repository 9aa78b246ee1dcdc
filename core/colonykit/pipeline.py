"""The road that every image takes."""

from dataclasses import asdict
from typing import Any

import numpy as np

from colonykit._version import __version__
from colonykit.auto.lawns import measure_growth
from colonykit.auto.road import segment_kinds
from colonykit.auto.working_scale import find_scale_and_kinds
from colonykit.compute.backend import Backend
from colonykit.compute.stages import Stages
from colonykit.images.limits import Limits
from colonykit.images.loading import load
from colonykit.images.masks import load_mask
from colonykit.images.scale import find_scale
from colonykit.images.sources import Source
from colonykit.measure.features import with_colonies
from colonykit.measure.objects import measure_objects
from colonykit.measure.trust import image_warnings, region_warnings
from colonykit.measure.views import component_views
from colonykit.params import Params, given, resolved
from colonykit.result import ColonyKind, Result
from colonykit.vessels.crop import Crop
from colonykit.vessels.plate_layout import find_layout


def run(
    source: Source,
    params: Params,
    backend: Backend,
    *,
    mask: Source | None = None,
    page: int | None = None,
    limits: Limits | None = None,
    stage: Stages | None = None,
    explain: bool = False,
) -> Result:
    settings, limits, stage = given(params), limits or Limits(), stage or Stages()
    with stage("decode"):
        picture = load(source, limits, page=page)
        regions_of_mask = None if mask is None else load_mask(mask, picture.size, limits)
        image = backend.upload(picture.pixels)
    with stage("vessels"):
        layout = find_layout(backend, image, settings.get("vessel", "auto"), picture.opaque, regions_of_mask)
        mm_per_pixel, scale_source, scale_warnings = find_scale(
            settings, layout.vessels, picture.scale
        )
    with stage("survey"):
        crop, kinds = find_scale_and_kinds(backend, image, layout.vessels, layout.allowed, settings)

    segmentation, reports, views = segment_kinds(crop, kinds, settings, limits, stage)

    with stage("measure"):
        objects = measure_objects(crop, image, picture, segmentation, layout)
        regions, lawn_warnings = measure_growth(
            crop, picture, kinds, objects, layout, settings.get("max_coverage")
        )
        is_counted = np.array([region.status == "ok" for region in regions])[objects.region]
        colonies, runs = objects.colonies(is_counted, mm_per_pixel)
        rejected = objects.rejected(is_counted)
        regions = [with_colonies(region, colonies, mm_per_pixel) for region in regions]
        warnings = [*image_warnings(crop, reports, picture), *region_warnings(regions, colonies, rejected)]

    return Result(
        width=picture.size[0],
        height=picture.size[1],
        regions=tuple(regions),
        colonies=colonies,
        rejected=rejected,
        warnings=(*layout.warnings, *warnings, *lawn_warnings, *scale_warnings),
        kinds=tuple(reports),
        components=objects.components,
        params=resolved(params, _chosen(crop, reports, mm_per_pixel)),
        mm_per_pixel=mm_per_pixel,
        scale_source=scale_source,
        backend=backend.name,
        version=__version__,
        seconds=stage.seconds,
        runs=runs,
        views=(*component_views(crop), *views) if explain else (),
    )


def _chosen(crop: Crop, reports: list[ColonyKind], mm_per_pixel: float | None) -> dict[str, Any]:
    """The parameters that were chosen from the image."""
    kind = crop.vessels[0].kind
    vessel = {"frame": "none", "well": f"{len(crop.vessels)}-well"}.get(kind, kind)
    chosen = asdict(reports[0]) if reports else {}
    if len({report.polarity for report in reports}) > 1:
        chosen["polarity"] = "both"
    return chosen | {"vessel": vessel, "working_scale": 1 / crop.step, "mm_per_pixel": mm_per_pixel}
