"""The numbers that describe a colony, from the sums over its pixels."""

import statistics
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from colonykit.acc.pca import LUMA
from colonykit.acc.regionprops import Columns, Shapes
from colonykit.images.picture import Picture
from colonykit.result import Colony, Region, Rejected

Found = TypeVar("Found", Colony, Rejected)


def position_columns(shapes: Shapes) -> Columns:
    return {"x": shapes.centre.real, "y": shapes.centre.imag, "area_px": shapes.area.astype(int)}


def shape_columns(shapes: Shapes, mm_per_pixel: float | None) -> Columns:
    columns = position_columns(shapes) | {
        "circularity": shapes.circularity,
        "perimeter_px": shapes.perimeter,
        "diameter_px": 2 * shapes.radius,
        "major_axis_px": 2 * shapes.axes[0],
        "minor_axis_px": 2 * shapes.axes[1],
        "eccentricity": shapes.eccentricity,
    }
    if mm_per_pixel:
        columns |= {
            "area_mm2": shapes.area * mm_per_pixel**2,
            "diameter_mm": 2 * shapes.radius * mm_per_pixel,
        }
    return columns


def colour_columns(sums: np.ndarray, picture: Picture, components: Sequence[Sequence[float]]) -> Columns:
    """Every channel is a mix of the image's, so its mean and SD follow from `Backend.colour_sums`."""
    moments = sums / np.maximum(sums[:, :1, :1], 1)
    means = moments[:, 0, 1:]
    covariances = (moments[:, 1:, 1:] - means[:, :, None] * means[:, None]) * picture.gain**2
    means = picture.offset + picture.gain * means
    mixes = {"grey": np.array([1.0, 0.0])}
    if components:
        terms = [*np.eye(3, 4), np.array([*LUMA, 0]), *np.array(components)]
        mixes = dict(zip(("r", "g", "b", "grey", "pc1", "pc2", "pc3"), terms, strict=True))
    columns = {}
    for name, mix in mixes.items():
        columns[f"mean_{name}"] = np.einsum("kc,c->k", means, mix[:-1]) + mix[-1]
        columns[f"sd_{name}"] = np.sqrt(
            np.maximum(np.einsum("kij,i,j->k", covariances, mix[:-1], mix[:-1]), 0)
        )
    return columns


def departure(grey: np.ndarray, ground: np.ndarray | float) -> np.ndarray:
    """How far grey levels lie from their ground: 0 on it, 1 for black on white or white on black."""
    lighter = np.maximum(np.abs(grey), np.abs(ground))
    return np.minimum(np.abs(grey - ground) / np.maximum(lighter, 1e-30), 1)


def with_cells(colonies: tuple[Colony, ...], cell_area_um2: float | None) -> tuple[Colony, ...]:
    """With the estimate of each one's cells, if the area of a cell is known."""
    if not cell_area_um2:
        return colonies
    return tuple(
        replace(each, cells=each.area_mm2 and 1e6 * each.area_mm2 / cell_area_um2) for each in colonies
    )


def by_region(objects: Iterable[Found]) -> defaultdict[str, list[Found]]:
    groups: defaultdict[str, list[Found]] = defaultdict(list)
    for each in objects:
        groups[each.region].append(each)
    return groups


def with_colonies(
    regions: Iterable[Region], colonies: Iterable[Colony], mm_per_pixel: float | None
) -> list[Region]:
    """Each countable region with the count and the median size of its share of `colonies`."""
    shares = by_region(colonies)

    def counted(region: Region) -> Region:
        areas = [colony.area_px for colony in shares[region.name]]
        median = float(statistics.median(areas)) if areas else None
        median_mm2 = median * mm_per_pixel**2 if median and mm_per_pixel else None
        return replace(region, count=len(areas), median_area_px=median, median_area_mm2=median_mm2)

    return [counted(region) if region.status == "ok" else region for region in regions]


def with_growth(regions: Iterable[Region], before: Iterable[Colony], after: Iterable[Colony]) -> list[Region]:
    """Each region with the coverage and intensity that it has once some colonies are replaced by others."""
    old, new = by_region(before), by_region(after)

    def growth(region: Region, colonies: list[Colony]) -> np.ndarray:
        area, grey = np.array([(each.area_px, each.mean_grey) for each in colonies]).reshape(-1, 2).T
        return 100 * np.array([area.sum(), (area * departure(grey, region.ground)).sum()]) / region.area_px

    def grown(region: Region) -> Region:
        change = growth(region, new[region.name]) - growth(region, old[region.name])
        coverage, intensity = np.clip(change + np.array([region.coverage, region.intensity]), 0, 100).tolist()
        return replace(region, coverage=coverage, intensity=intensity)

    return [region if old[region.name] == new[region.name] else grown(region) for region in regions]


def as_rejected(colony: Colony, reason: str) -> Rejected:
    shared = ("region", "x", "y", "area_px", "confidence", "outline")
    return Rejected(reason=reason, **{name: getattr(colony, name) for name in shared})
