"""Join each row of the sample sheet to its count: that of a region of an image, or one that was typed."""

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from colonykit.errors import TableError
from colonykit_experiment.analysis.rulers import Ruler
from colonykit_experiment.corrections.edits import plain_class
from colonykit_experiment.disk.image_names import ImageNames
from colonykit_experiment.model.plate import Plate as Image
from colonykit_experiment.sheets.counts import Typed
from colonykit_experiment.sheets.plated import Sample
from colonykit_experiment.sheets.sheet import find_image

Key = TypeVar("Key", bound=Hashable)
# The regions that a message names, at most.
MOST_LISTED = 96


@dataclass(frozen=True, eq=False)
class Plate:
    """A dish or a well."""

    sample: Sample
    image: str
    region: str
    count: int | None
    status: str  # `ok`, `uncountable`, or why else there is no count
    coverage: float | None = None  # percent
    more_than: float | None = None  # what the count of an uncountable plate is known to exceed
    is_plaques: bool = False
    is_drop: bool = False
    needs_review: bool = False
    is_checked: bool = False
    count_source: str | None = None  # `automatic`, `corrected`, `typed`, or `sheet`
    corrections: int = 0
    diameter_mm: float | None = None  # the median of its colonies
    ruler: Ruler | None = None  # None for a count from the sheet
    classes: dict[str, int] | None = None  # the colonies of each named class

    @property
    def name(self) -> str:
        return f"{self.image} {self.region}".strip() if self.image else f"line {self.sample.line}"

    @property
    def is_unchecked(self) -> bool:
        return self.needs_review and not self.is_checked


def join(samples: Sequence[Sample], images: Sequence[Image]) -> list[Plate]:
    """A plate for each typed count, and for each region that a row stands for."""
    by_name = {image.image: image for image in images}
    names = ImageNames(by_name)
    plates = []
    for sample in samples:
        if sample.typed:
            plates.append(_typed(sample, sample.typed))
        else:
            plates += _counted(sample, by_name[find_image(sample, names)])
    seen: dict[tuple[str, str], str] = {}
    for plate in plates:
        where = plate.sample.where
        if (
            not plate.sample.typed
            and (earlier := seen.setdefault((plate.image, plate.region), where)) != where
        ):
            raise TableError(f"{where}: {plate.name} is also in {earlier}")
    return plates


def find_class(written: str, images: Sequence[Image]) -> str:
    names = sorted({name for image in images for region in image.regions for name in region.classes or ()})
    if (name := plain_class(written)) not in names:
        known = f"the classes are {', '.join(names)}" if names else "no colony has been given a class"
        raise TableError(f"colony_class is {written!r}, and {known}")
    return name


def only_class(plate: Plate, name: str) -> Plate:
    """Coverage and size are those of all colonies, and so go. A count from the sheet is taken as it is."""
    if plate.count_source == "sheet":
        return plate
    if plate.count is not None and plate.classes is None:
        plate = replace(plate, status="a typed count, which has no classes")
    count = None if plate.classes is None else plate.classes.get(name, 0)
    return replace(plate, count=count, coverage=None, diameter_mm=None)


def grouped(plates: Iterable[Plate], key: Callable[[Plate], Key]) -> dict[Key, list[Plate]]:
    groups: dict[Key, list[Plate]] = {}
    for plate in plates:
        groups.setdefault(key(plate), []).append(plate)
    return groups


def by_experiment(plates: Iterable[Plate]) -> dict[str, list[Plate]]:
    return grouped(plates, lambda plate: plate.sample.experiment)


def counts_of(plates: Iterable[Plate]) -> np.ndarray:
    return np.array([plate.count for plate in plates], float)


def count_unchecked(plates: Iterable[Plate]) -> int:
    return len({plate for plate in plates if plate.is_unchecked})


def _typed(sample: Sample, typed: Typed) -> Plate:
    return Plate(
        sample,
        sample.image,
        sample.region,
        typed.count,
        typed.status,
        coverage=typed.coverage,
        more_than=typed.more_than,
        is_plaques=sample.is_plaques,
        count_source="sheet",
    )


def _counted(sample: Sample, image: Image) -> list[Plate]:
    is_plaques = sample.is_plaques or image.request.params.get("target") == "plaques"
    if image.error:
        return [
            Plate(sample, image.image, sample.region, None, "error", is_plaques=is_plaques, needs_review=True)
        ]
    chosen = image.regions_named(sample.region)
    if not chosen:
        names = ", ".join(region.name for region in image.regions[:MOST_LISTED])
        names += f" and so on to {image.regions[-1].name}" * (len(image.regions) > MOST_LISTED)
        raise TableError(f"{sample.where}: {image.image} has no region {sample.region}, only {names}")
    grid_kind = image.findings and image.findings.params.get("grid_kind")
    if grid_kind == "array" and sample.volume_ml:
        raise TableError(
            f"{sample.where}: {image.image} was measured as an array, which gives no titre; "
            "count it with grid_kind drops"
        )
    return [
        Plate(
            sample,
            image.image,
            region.name,
            region.count,
            region.status,
            coverage=region.coverage,
            is_plaques=is_plaques,
            is_drop=grid_kind == "drops",
            needs_review=region.review == "yes",
            is_checked=image.is_checked,
            count_source=region.count_source,
            corrections=region.corrections,
            diameter_mm=region.median_area_mm2 and 2 * math.sqrt(region.median_area_mm2 / math.pi),
            ruler=Ruler.of(image),
            classes=region.classes,
        )
        for region in chosen
    ]
