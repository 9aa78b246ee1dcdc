"""The road that every image takes."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from typing import Any

import numpy as np

from colonykit._version import __version__
from colonykit.compute.backend import Backend
from colonykit.images.limits import Limits
from colonykit.images.loading import load
from colonykit.images.masks import load_mask
from colonykit.images.scale import find_scale
from colonykit.images.sources import Source
from colonykit.measure.features import with_colonies
from colonykit.method.blobs import find_blobs
from colonykit.method.canvas import Canvas
from colonykit.method.growth import tally
from colonykit.method.judge import judge
from colonykit.method.kinds import Kind
from colonykit.method.measure import measure
from colonykit.method.passes import Pass, combine
from colonykit.method.plane import Choice, choose_plane
from colonykit.method.scouting import scout
from colonykit.method.seams import heal
from colonykit.method.split import find_basins, split
from colonykit.method.trust import image_warnings, region_warnings
from colonykit.method.tuning import Tuning, tune
from colonykit.method.views import draw_views
from colonykit.params import Params, given, resolved
from colonykit.result import ColonyKind, Result
from colonykit.vessels.places import find_places


class Stages:
    """Times each stage, and tells a listener as it starts. The listener may raise to stop the work."""

    def __init__(self, listener: Callable[[str], None] | None = None) -> None:
        self.seconds: dict[str, float] = {}
        self._listener = listener

    @contextmanager
    def __call__(self, name: str) -> Iterator[None]:
        if self._listener:
            self._listener(name)
        start = time.perf_counter()
        yield
        self.seconds[name] = self.seconds.get(name, 0.0) + time.perf_counter() - start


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
        places = find_places(backend, image, settings.get("vessel", "auto"), picture.opaque, regions_of_mask)
        mm_per_pixel, scale_source, scale_warnings = find_scale(
            settings, places.vessels, picture.scanned_mm_per_pixel
        )
    with stage("survey"):
        canvas, kinds = scout(backend, image, places.vessels, places.allowed, settings)

    passes, reports = [], []
    for kind in kinds:
        tuning = tune(canvas, kind, settings)
        with stage("plane"):
            choice = choose_plane(canvas, kind, tuning)
        with stage("blobs"):
            blobs = find_blobs(canvas, choice.weights, kind, tuning)
        with stage("split"):
            labels, basins = find_basins(canvas, blobs, kind, tuning, limits)
            groups = heal(basins, split(basins, kind, tuning), kind)
            labels, pieces = backend.look_up(groups.astype(np.int32), labels), basins.joined(groups)
        with stage("filter"):
            passes.append(Pass(kind, blobs, labels, pieces, judge(canvas, blobs, pieces, kind, tuning)))
        reports.append(_report(canvas, kind, choice, tuning))

    with stage("measure"):
        objects = measure(canvas, image, picture, combine(backend, passes, canvas.shape), places)
        regions, lawn_warnings = tally(canvas, picture, kinds, objects, places, settings.get("max_coverage"))
        is_counted = np.array([region.status == "ok" for region in regions])[objects.place]
        colonies, runs = objects.colonies(is_counted, mm_per_pixel)
        rejected = objects.rejected(is_counted)
        regions = [with_colonies(region, colonies, mm_per_pixel) for region in regions]
        warnings = [*image_warnings(canvas, kinds, picture), *region_warnings(regions, colonies, rejected)]

    return Result(
        width=picture.size[0],
        height=picture.size[1],
        regions=tuple(regions),
        colonies=colonies,
        rejected=rejected,
        warnings=(*places.warnings, *warnings, *lawn_warnings, *scale_warnings),
        kinds=tuple(reports),
        components=objects.components,
        params=resolved(params, _chosen(canvas, reports, mm_per_pixel)),
        mm_per_pixel=mm_per_pixel,
        scale_source=scale_source,
        backend=backend.name,
        version=__version__,
        seconds=stage.seconds,
        runs=runs,
        views=tuple(draw_views(canvas, passes, reports)) if explain else (),
    )


def _report(canvas: Canvas, kind: Kind, choice: Choice, tuning: Tuning) -> ColonyKind:
    return ColonyKind(
        polarity=kind.polarity,
        plane=choice.name,
        weights=tuple((choice.weights / np.linalg.norm(choice.weights)).tolist()),
        contrasts=choice.contrasts,
        radius_px=kind.radius * canvas.step,
        **tuning.in_image(canvas.step),
    )


def _chosen(canvas: Canvas, reports: list[ColonyKind], mm_per_pixel: float | None) -> dict[str, Any]:
    """The parameters that were chosen from the image."""
    kind = canvas.vessels[0].kind
    vessel = {"frame": "none", "well": f"{len(canvas.vessels)}-well"}.get(kind, kind)
    chosen = asdict(reports[0]) if reports else {}
    if len({report.polarity for report in reports}) > 1:
        chosen["polarity"] = "both"
    return chosen | {"vessel": vessel, "working_scale": 1 / canvas.step, "mm_per_pixel": mm_per_pixel}
