"""A plate's result as a person has left it: under their names, within the size limits, with their edits."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from colonykit.errors import ImageError
from colonykit.images.limits import NO_LIMITS
from colonykit.images.loading import load
from colonykit.images.picture import Picture
from colonykit.images.sources import Buffer
from colonykit.measure.features import with_cells
from colonykit.measure.relative import with_relative_growth
from colonykit.measure.renaming import renamed
from colonykit.result import Notice, Result
from colonykit_experiment.corrections.applying import apply
from colonykit_experiment.corrections.by_id import run_id
from colonykit_experiment.corrections.classes import class_names, classes_of
from colonykit_experiment.corrections.resolving import Outcome
from colonykit_experiment.model.findings import NOT_APPLIED, Findings, RegionCount
from colonykit_experiment.model.plate import Plate
from colonykit_experiment.outputs.groups import group_by_colour


@dataclass(frozen=True)
class Corrected:
    automatic: Result  # before the edits
    result: Result
    outcomes: list[Outcome]
    findings: Findings
    extra: dict[str, Sequence[Any]]  # further columns for its colonies


def before_edits(plate: Plate, stored: Result) -> Result:
    return plate.within_limits(renamed(stored, plate.given_names() or {}))


def corrected(plate: Plate, stored: Result, read_image: Callable[[], Buffer | None]) -> Corrected:
    """The image is read only if there is a new colony to measure."""

    def picture() -> Picture:
        if (data := read_image()) is None:
            raise missing_image(plate)
        return load(data, NO_LIMITS, page=plate.file.page)

    automatic = before_edits(plate, stored)
    outcomes = plate.outcomes(automatic)
    result, origins = apply(outcomes, automatic, picture)
    result = replace(result, colonies=with_cells(result.colonies, plate.request.params.get("cell_area_um2")))
    if outcomes:
        result = _with_relative_growth(result, stored)
    findings = _findings(plate, automatic, result).with_edits(outcomes)
    if plate.given_names() is None:
        message = "other regions are found now, so the names that were given no longer apply"
        findings = findings.with_doubt(Notice(code=NOT_APPLIED, message=message))

    extra: dict[str, Sequence[Any]] = {
        "origin": [origins.get(each.id, "automatic") for each in result.colonies]
    }
    if groups := plate.request.groups:
        extra["group"], colours = group_by_colour(result, groups)
        sizes = Counter(zip((colony.region for colony in result.colonies), extra["group"], strict=True))
        regions = tuple(
            replace(region, groups=tuple(sizes[region.name, group + 1] for group in range(groups)))
            if region.is_outlined
            else region
            for region in findings.regions
        )
        findings = replace(findings, regions=regions, group_colours=colours)
    if plate.examples:
        extra["class"] = classes_of(result, plate.examples, outcomes)
        findings = _with_classes(findings, result, extra["class"], class_names(plate.examples, outcomes))
    return Corrected(automatic, result, outcomes, findings, extra)


def _with_relative_growth(result: Result, stored: Result) -> Result:
    names, edge_correction = (
        [region.name for region in stored.regions],
        bool(stored.params["edge_correction"]),
    )
    regions = with_relative_growth(
        result.regions, names, result.mm_per_pixel, edge_correction=edge_correction
    )
    return replace(result, regions=regions)


def _with_classes(
    findings: Findings, result: Result, classes: Sequence[str], names: Sequence[str]
) -> Findings:
    sizes = Counter(zip((colony.region for colony in result.colonies), classes, strict=True))
    regions = tuple(
        replace(region, classes={name: sizes[region.name, name] for name in names})
        if region.is_outlined
        else region
        for region in findings.regions
    )
    return replace(findings, regions=regions)


def missing_image(plate: Plate) -> ImageError:
    return ImageError(f"{plate.file.location.source} has moved or changed, and is needed to measure colonies")


def _findings(plate: Plate, automatic: Result, result: Result) -> Findings:
    assert plate.count
    regions = tuple(
        RegionCount(**vars(region), id=found.id, counted_as=found.name, automatic_count=before.count)
        for found, before, region in zip(plate.count.regions, automatic.regions, result.regions, strict=True)
    )
    return Findings(
        run=run_id(automatic),
        count=result.count,
        automatic_count=automatic.count,
        regions=regions,
        warnings=result.warnings,
        mm_per_pixel=result.mm_per_pixel,
        scale_source=result.scale_source,
        params=result.params,
    )
