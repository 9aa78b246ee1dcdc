"""A first look at an image, with no count: for a station that can still take the picture again."""

from collections.abc import Iterator
from dataclasses import replace

from colonykit.auto.inference import usual_and_least_step
from colonykit.compute.backend import Backend
from colonykit.compute.stages import Stages
from colonykit.images.limits import Limits
from colonykit.images.sources import Source
from colonykit.measure.input_faults import missing_rows
from colonykit.measure.trust import glare_warnings, image_warnings
from colonykit.params import Params, given
from colonykit.region_names import true_names
from colonykit.result import Notice, Preview
from colonykit.subject import Subject, find_subject
from colonykit.vessels.crop import crop_to_vessels


def preview(
    source: Source, params: Params, backend: Backend, *, mask: Source | None, page: int | None, limits: Limits
) -> Preview:
    """Its regions and its scale are those that a count with the same `params` has."""
    subject = find_subject(source, given(params), backend, mask, page, limits, Stages())
    names = dict(zip(subject.names, subject.names, strict=True))
    if params.mirror or params.turn:
        names = true_names(subject.names, mirror=bool(params.mirror), turn=params.turn or 0)
    regions = {region.name: region for layout in subject.layouts for region in layout.regions}
    mm_per_pixel, scale_source, scale_warnings = subject.scale
    warnings = dict.fromkeys([*_faults(subject, backend), *scale_warnings])
    return Preview(
        width=subject.picture.size[0],
        height=subject.picture.size[1],
        regions=tuple(replace(regions[old], name=names[old], status="not_counted") for old in subject.names),
        warnings=tuple(replace(each, region=names.get(each.region or "")) for each in warnings),
        mm_per_pixel=mm_per_pixel,
        scale_source=scale_source,
    )


def _faults(subject: Subject, backend: Backend) -> Iterator[Notice]:
    for layout in subject.layouts:
        step, _ = usual_and_least_step(layout, subject.picture.size)
        crop = crop_to_vessels(backend, subject.image, layout, max(step, 1), even_bands=False)
        yield from layout.warnings
        yield from missing_rows(subject.picture, layout.vessels)
        yield from image_warnings(crop, (), subject.picture)
        yield from glare_warnings(crop, subject.picture)
