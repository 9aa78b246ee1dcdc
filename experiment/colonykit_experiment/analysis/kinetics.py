"""From the areas of a colony over time: when it appeared, and how fast it grew."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from colonykit_experiment.disk.csv_files import Row

# Rates are fitted until it has this share of its largest area, after which it runs out of food; and to at
# least so many frames, if it has them.
EARLY, FEWEST_FRAMES = 0.5, 3
GROWTH_COLUMNS = (
    "id",
    "region",
    "condition",
    "image",
    "time",
    "time_unit",
    "area_px",
    "area_mm2",
    "touching",
)


class Size(NamedTuple):
    image: str
    time: float
    area_px: int
    area_mm2: float | None
    touching: bool


@dataclass
class Curve:
    """Of a colony; or of a position, which has no id."""

    id: int | None
    region: str
    condition: str = ""
    appeared_after: float | None = None  # the time of the last frame without it
    sizes: list[Size] = field(default_factory=list)

    @property
    def grown(self) -> list[Size]:
        return [size for size in self.sizes if size.area_px]


def curve_row(curve: Curve, unit: str) -> Row:
    grown, last = curve.grown, curve.sizes[-1]
    early = _early(grown)
    times, areas = np.array([size.time for size in early]), np.array([size.area_px for size in early])
    rate, radial = _slope(times, np.log(areas)), _slope(times, np.sqrt(areas / np.pi))
    mm_per_pixel = math.sqrt(last.area_mm2 / last.area_px) if last.area_mm2 else None
    return {
        "id": curve.id,
        "region": curve.region,
        "condition": curve.condition,
        "appearance_time": grown[0].time if grown else None,
        "appeared_after": curve.appeared_after if grown else None,
        "growth_rate": rate,
        "doubling_time": math.log(2) / rate if rate and rate > 0 else None,
        "radial_rate_px": radial,
        "radial_rate_mm": radial * mm_per_pixel if radial is not None and mm_per_pixel else None,
        "frames_fitted": len(early),
        "last_time": last.time,
        "area_px": last.area_px,
        "area_mm2": last.area_mm2,
        "time_unit": unit,
    }


def condition_rows(rows: Sequence[Row], noun: str) -> list[Row]:
    """The medians of the `curve_row`s that have growth."""
    of_condition: dict[str, list[Row]] = {}
    for row in rows:
        of_condition.setdefault(row["condition"], []).extend([row] * (row["appearance_time"] is not None))

    def median(own: list[Row], name: str) -> float | None:
        values = [row[name] for row in own if row[name] is not None]
        return statistics.median(values) if values else None

    return [
        {"condition": condition, noun: len(own)}
        | {
            f"median_{name}": median(own, name)
            for name in ("appearance_time", "growth_rate", "doubling_time")
        }
        | {"time_unit": rows[0]["time_unit"]}
        for condition, own in of_condition.items()
    ]


def _early(sizes: Sequence[Size]) -> Sequence[Size]:
    """A neighbour hems a colony in, so only its frames without one are used, if there are two."""
    apart = [size for size in sizes if not size.touching]
    usable, largest = apart if len(apart) > 1 else sizes, max((size.area_px for size in sizes), default=0)
    small = next((index for index, size in enumerate(usable) if size.area_px > EARLY * largest), len(usable))
    return usable[: max(small, FEWEST_FRAMES)]


def _slope(times: np.ndarray, values: np.ndarray) -> float | None:
    return float(np.cov(times, values)[0, 1] / times.var(ddof=1)) if len(set(times)) > 1 else None
