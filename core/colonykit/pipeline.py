"""The stages that every image goes through."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from colonykit._version import __version__
from colonykit.acc.correction import Filters
from colonykit.acc.paper import segment_as_published
from colonykit.acc.tuning import Tuning, in_planes
from colonykit.auto.detector import detector_of, shipped_detector
from colonykit.auto.inference import usual_and_least_step
from colonykit.auto.pipeline import segment_by_network
from colonykit.compute.backend import Array, Backend
from colonykit.compute.stages import Stages
from colonykit.errors import ParameterError
from colonykit.grids.positions import Gridded, check_corners, on_grid
from colonykit.images.limits import Limits
from colonykit.images.scale import area_limits
from colonykit.images.sources import Source
from colonykit.measure.coverage import with_coverage
from colonykit.measure.features import with_cells, with_colonies
from colonykit.measure.input_faults import missing_rows, unsuitable_limits
from colonykit.measure.joining import joined
from colonykit.measure.objects import Components, measure_objects
from colonykit.measure.relative import with_relative_growth
from colonykit.measure.renaming import renamed
from colonykit.measure.review import reviewed
from colonykit.measure.segmentation import Segmentation, Tolerance
from colonykit.measure.trust import image_warnings, lawn_warnings, region_warnings, threshold_warnings
from colonykit.measure.views import component_views, paper_views
from colonykit.models.model import Model
from colonykit.params import Params, given, resolved, to_repeat
from colonykit.region_names import true_names
from colonykit.result import ColonyKind, Result
from colonykit.subject import Subject, find_subject
from colonykit.vessels import Vessel
from colonykit.vessels.crop import crop_to_vessels
from colonykit.vessels.plate_layout import Layout

# The paper masks the wall by hand. Its method counts up to this share of the diameter from the wall's foot,
# since one bright line of the rim would take k-means from the colonies.
RIM = 0.015
# Its floor reaches at least this share of the way to the outside: a ring further in is for stacking dishes.
LEAST_FLOOR = 0.85
# Its grades are not calibrated. A review is asked for a little below the 10% within which a count is good.
PAPERS_TOLERANCE = Tolerance(share=0.085, reach=1.0)


def run(
    source: Source,
    params: Params,
    backend: Backend,
    *,
    model: Model | None = None,
    mask: Source | None = None,
    page: int | None = None,
    limits: Limits | None = None,
    stage: Stages | None = None,
    explain: bool = False,
    texture: bool = True,
    barcodes: bool = True,
    series: bytes | None = None,
) -> Result:
    """The `model` is the one that `params` name. No file is opened for that, as they may be a client's."""
    assert (model is None) == (params.model is None)
    if model is not None:
        params = replace(params, target=model.target_for(params.target))
    limits, stage = limits or Limits(), stage or Stages()
    if params.grid and mask is not None:
        raise ParameterError("a grid makes its own regions, and so takes no mask: leave out one of the two")
    subject = find_subject(source, given(params), backend, mask, page, limits, stage)
    job = _Job(backend, subject, params, model, limits, stage, explain=explain, texture=texture)
    result = job.count_all()
    chosen = result.params | _chosen(subject.layouts[0].vessels, result.kinds)
    result = replace(result, params=resolved(params, chosen) | {"model": model and model.sha256})
    if params.mirror or params.turn:
        shown = [region.name for region in result.regions]
        result = renamed(result, true_names(shown, mirror=bool(params.mirror), turn=params.turn or 0))
    if series is not None:
        from colonykit.series.retelling import in_series  # It loads SciPy.

        with stage("measure"):
            result = in_series(result, series, subject.picture)
    if barcodes:
        from colonykit.measure.barcodes import read_barcodes  # `make check-gpu` runs without its library.

        with stage("measure"):
            codes = read_barcodes(subject.picture, result.regions, result.mm_per_pixel)
        result = replace(result, barcodes=codes)
    return result


@dataclass(frozen=True)
class _Job:
    """An image, and how to count it."""

    backend: Backend
    subject: Subject
    params: Params
    model: Model | None
    limits: Limits
    stage: Stages
    explain: bool
    texture: bool

    def count_all(self) -> Result:
        """Each unit by itself."""
        parts: list[Result] = []
        if not self.params.grid:
            for unit in self.subject.units():
                parts.append(self._measure(unit, self._segment(unit), parts[0].components if parts else ()))
            return joined(parts, self.subject.names)

        units = list(self.subject.units())
        check_corners(self.params, units)
        for number, unit in enumerate(units, start=1):
            plate = self._on_grid(unit, f"P{number}-" if len(units) > 1 else "")
            part = self._measure(plate.layout, plate.segmentation, parts[0].components if parts else ())
            parts.append(replace(part, params=part.params | plate.chosen))
        names = [region.name for part in parts for region in part.regions]
        result = joined(parts, names)
        corners = " ".join(part.params["grid_corners"] for part in parts)
        edge_correction = bool(self.params.edge_correction)
        regions = with_relative_growth(
            result.regions, names, result.mm_per_pixel, edge_correction=edge_correction
        )
        return replace(result, regions=regions, params=result.params | {"grid_corners": corners})

    def _segment(self, layout: Layout, **changes: Any) -> Segmentation:
        backend, image, settings = self.backend, self.subject.image, given(self.params) | changes
        if self.params.method == "paper":
            return _as_published(backend, image, layout, settings, self.limits, self.stage)
        detector = detector_of(self.model) if self.model else shipped_detector(settings["quality"])
        return segment_by_network(
            backend, self.subject.picture, image, layout, detector, settings, self.limits, self.stage
        )

    def _on_grid(self, layout: Layout, plate: str) -> Gridded:
        def look_again(step: float, min_confidence: float) -> Segmentation:
            scale = self.params.working_scale or 1 / step
            second = self._segment(layout, working_scale=scale, min_confidence=min_confidence)
            return replace(second, warnings=first.warnings)

        first, by_network = self._segment(layout), self.params.method != "paper"
        _, least_step = usual_and_least_step(layout, self.subject.picture.size)
        return on_grid(layout, first, self.params, plate, least_step, look_again if by_network else None)

    def _measure(self, layout: Layout, segmentation: Segmentation, components: Components) -> Result:
        """Of the result's `params`, it has only the scales."""
        backend, params, stage = self.backend, self.params, self.stage
        picture, image = self.subject.picture, self.subject.image
        settings, (mm_per_pixel, scale_source, scale_warnings) = given(params), self.subject.scale
        min_area, max_area = area_limits(settings, mm_per_pixel)
        with stage("measure"):
            crop = segmentation.crop
            segmentation = replace(segmentation, filters=segmentation.filters.within(min_area, max_area))
            objects = measure_objects(image, picture, segmentation, layout, components)
            regions = with_coverage(layout.regions, picture, objects, settings.get("max_coverage"))
            is_counted = np.array([region.status == "ok" for region in regions])
            objects = replace(objects, is_counted=is_counted[objects.region])
            colonies, runs = objects.colonies(mm_per_pixel, texture=self.texture)
            rejected = objects.rejected()
            regions = with_colonies(regions, colonies, mm_per_pixel)
            warnings = (
                *layout.warnings,
                *missing_rows(picture, layout.vessels),
                *segmentation.warnings,
                *unsuitable_limits(objects, settings),
                *image_warnings(crop, segmentation.kinds, picture),
                *region_warnings(regions, colonies, rejected, settings["target"]),
                *lawn_warnings(regions, segmentation.lawn_chances),
                *(threshold_warnings(objects) if params.method == "paper" else ()),
                *scale_warnings,
            )
            regions = reviewed(regions, objects, warnings, by_network=params.method != "paper")

        return Result(
            width=picture.size[0],
            height=picture.size[1],
            regions=tuple(regions),
            colonies=with_cells(colonies, settings.get("cell_area_um2")),
            rejected=rejected,
            warnings=warnings,
            kinds=tuple(segmentation.kinds),
            components=objects.components,
            params={"working_scale": 1 / crop.step, "mm_per_pixel": mm_per_pixel},
            repeat_params=to_repeat(params),
            mm_per_pixel=mm_per_pixel,
            scale_source=scale_source,
            backend=backend.name,
            version=__version__,
            seconds=stage.seconds,
            runs=runs,
            views=(*component_views(crop), *segmentation.views) if self.explain else (),
        )


def _as_published(
    backend: Backend, image: Array, layout: Layout, given: dict[str, Any], limits: Limits, stage: Stages
) -> Segmentation:
    """Run the paper's method within the mask, or else on the floor."""
    step = 1 / given.get("working_scale", 1)
    vessels = [replace(v, floor=np.maximum(v.floor, LEAST_FLOOR * v.outside)) for v in layout.vessels]
    visible = layout.visible if layout.mask is None else layout.mask != 0
    crop = crop_to_vessels(
        backend, image, replace(layout, vessels=vessels, visible=visible), step, even_bands=False
    )
    tuning = Tuning.of({"polarity": "auto", "plane": "pc"} | in_planes(given, step))
    inside = crop.vessel_labels > 0 if crop.is_masked else crop.floor & (crop.beyond < -RIM * crop.diameter)
    steps = segment_as_published(crop.backend, crop.planes, inside, tuning, limits, stage)

    shapes = steps.pieces.shapes
    is_colony = (steps.reasons == "") & (shapes.sums["area"] > 0)
    # k-means finds two classes in any plane. What the correction drops may be colonies, or show that the
    # plane has none.
    usual_area = np.median(shapes.area[is_colony]) if is_colony.any() else max(tuning.min_area, 1)
    kind = ColonyKind(
        polarity=steps.polarity,
        plane=steps.plane_name,
        weights=tuple((steps.weights / np.linalg.norm(steps.weights)).tolist()),
        contrasts=steps.contrasts,
        radius_px=float(np.median(shapes.radius[is_colony])) * crop.step if is_colony.any() else 0.0,
        **tuning.in_image(crop.step),
    )
    return Segmentation(
        crop=crop,
        labels=steps.labels,
        margin=steps.margin,
        kind=np.zeros(len(is_colony), int),
        confidence=steps.grades,
        missed=~is_colony * shapes.sums["area"] / usual_area,
        expected_area=shapes.area * crop.step**2,
        tolerance=PAPERS_TOLERANCE,
        reason=steps.reasons,
        touching=steps.pieces.touch(is_colony),
        is_growth=is_colony | (steps.reasons == "large"),
        filters=Filters(given["min_area"], given["max_area"]),
        kinds=[kind],
        views=paper_views(crop, steps),
    )


def _chosen(vessels: Sequence[Vessel], reports: Sequence[ColonyKind]) -> dict[str, Any]:
    """The parameters that were chosen from the image."""
    names = {"frame": "none", "membrane": "auto"}
    found = {
        f"{each.wells}-well" if each.wells and each.has_wall else names.get(each.kind, each.kind)
        for each in vessels
    }
    vessel = found.pop() if len(found) == 1 else "auto"
    chosen = asdict(reports[0]) if reports else {}
    if len({report.polarity for report in reports}) > 1:
        chosen["polarity"] = "both"
    return chosen | {"vessel": vessel}
