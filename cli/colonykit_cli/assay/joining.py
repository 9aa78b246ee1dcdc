"""Join each row of the sample sheet to its count: that of a region of an image, or one that was typed."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from colonykit.errors import TableError
from colonykit_cli.assay.plated import Sample
from colonykit_cli.assay.sheet import find_image
from colonykit_cli.outputs.tables import summary_rows
from colonykit_cli.store.folder import Record

Key = TypeVar("Key", bound=Hashable)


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
    needs_review: bool = False
    is_checked: bool = False
    count_source: str | None = None  # `automatic`, `corrected`, `typed`, or `sheet`
    corrections: int = 0

    @property
    def name(self) -> str:
        return f"{self.image} {self.region}".strip() if self.image else f"line {self.sample.line}"

    @property
    def is_unchecked(self) -> bool:
        return self.needs_review and not self.is_checked


def join(samples: Sequence[Sample], records: Sequence[Record]) -> list[Plate]:
    """A plate for each typed count, and for each region that a row stands for."""
    by_image = {record["image"]: record for record in records}
    plates = [plate for sample in samples for plate in _plates(sample, by_image)]
    seen: dict[tuple[str, str], str] = {}
    for plate in plates:
        where = plate.sample.where
        if (
            not plate.sample.typed
            and (earlier := seen.setdefault((plate.image, plate.region), where)) != where
        ):
            raise TableError(f"{where}: {plate.name} is also in {earlier}")
    return plates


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


def _plates(sample: Sample, by_image: dict[str, Record]) -> Iterator[Plate]:
    if typed := sample.typed:
        yield Plate(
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
        return
    record = by_image[find_image(sample, by_image)]
    rows = list(summary_rows(record))
    chosen = [row for row in rows if not sample.region or row["region"] in (None, sample.region)]
    if not chosen:
        names = ", ".join(row["region"] for row in rows)
        raise TableError(f"{sample.where}: {record['image']} has no region {sample.region}, only {names}")
    is_plaques = sample.is_plaques or (record.get("params") or {}).get("target") == "plaques"
    yield from (_counted(sample, row, is_plaques=is_plaques) for row in chosen)


def _counted(sample: Sample, row: dict[str, Any], *, is_plaques: bool) -> Plate:
    return Plate(
        sample,
        row["image"],
        row["region"] or sample.region,
        row["count"],
        row["status"],
        coverage=row.get("coverage"),
        is_plaques=is_plaques,
        needs_review=row.get("review") == "yes",
        is_checked=row.get("checked") == "yes",
        count_source=row.get("count_source"),
        corrections=row.get("corrections") or 0,
    )
