"""The result that follows from a person's corrections."""

from dataclasses import replace

import cv2
import numpy as np

from colonykit.compute.backend import load_backend
from colonykit.errors import ParameterError
from colonykit.images.limits import NO_LIMITS
from colonykit.images.loading import load
from colonykit.images.sources import Buffer
from colonykit.measure import features, run_length
from colonykit.measure.outlines import trace
from colonykit.result import Colony, Region, Result
from colonykit_cli.corrections.edits import Corrections, depth_in


def apply(
    corrections: Corrections, automatic: Result, data: Buffer, page: int | None
) -> tuple[Result, dict[int, str]]:
    """The corrected result, and the origin of each new id. Colonies keep their ids; new ones follow."""
    removed, restored = set(corrections.remove), set(corrections.restore)
    kept = {colony.id: colony for colony in automatic.colonies if colony.id not in removed}
    labels = automatic.labels.astype(np.int32)
    labels[np.isin(labels, corrections.remove)] = 0
    origins: dict[int, str] = {}
    first = len(automatic.colonies) + 1
    centres = {colony.id: complex(colony.x, colony.y) for colony in kept.values()}
    seeds = [
        (each.x, each.y, each.outline, "restored")
        for each in (automatic.rejected[k] for k in corrections.restore)
    ]
    seeds += [
        (x, y, cv2.ellipse2Poly((round(x), round(y)), (round(r), round(r)), 0, 0, 360, 6), "added")
        for x, y, r in corrections.add
    ]
    for number, (x, y, outline, origin) in enumerate(seeds, start=first):
        _paint(labels, outline, number, complex(x, y), centres)
        centres[number], origins[number] = complex(x, y), origin

    table = run_length.encode(labels)
    colonies = _measured(table, kept, origins, automatic, data, page)
    if lost := (set(kept) | set(origins)) - {colony.id for colony in colonies}:
        raise ParameterError(
            f"{corrections.name}: an added colony hides colony {min(lost)}, or lies on its very centre"
        )
    regions = tuple(
        features.with_colonies(
            _with_growth(region, automatic.colonies, colonies), colonies, automatic.mm_per_pixel
        )
        for region in automatic.regions
    )
    rejected = tuple(each for k, each in enumerate(automatic.rejected) if k not in restored)
    return replace(automatic, colonies=colonies, regions=regions, rejected=rejected, runs=table), origins


def _paint(
    labels: np.ndarray, outline: np.ndarray, number: int, centre: complex, centres: dict[int, complex]
) -> None:
    """Fill an outline. Of another colony it takes what is nearer to its own centre, which splits a pair."""
    (left, top), (right, bottom) = np.maximum(outline.min(axis=0), 0), outline.max(axis=0) + 1
    window = labels[top:bottom, left:right]
    y, x = np.nonzero(
        cv2.fillPoly(np.zeros(window.shape, np.uint8), [(outline - (left, top)).astype(np.int32)], 1)
    )
    points = x + left + 1j * (y + top)
    theirs = np.array([centres.get(label, np.inf) for label in window[y, x].tolist()])
    is_nearer = abs(points - centre) < abs(points - theirs)
    window[y[is_nearer], x[is_nearer]] = number


def _measured(
    table: np.ndarray,
    kept: dict[int, Colony],
    origins: dict[int, str],
    automatic: Result,
    data: Buffer,
    page: int | None,
) -> tuple[Colony, ...]:
    count, picture = len(automatic.colonies) + len(origins), load(data, NO_LIMITS, page=page)
    shapes, outlines = trace(table, count)
    sums = load_backend("cpu").colour_sums(picture.pixels, table, count)
    columns = features.shape_columns(shapes, automatic.mm_per_pixel) | features.colour_columns(
        sums, picture, automatic.components
    )
    countable = [region for region in automatic.regions if region.count is not None]
    colonies = []
    for number in np.unique(table[:, 3]).tolist():
        row = {name: column[number].item() for name, column in columns.items()} | {
            "outline": outlines[number]
        }
        if number in kept:
            colonies.append(replace(kept[number], **row))
        else:
            home = max(countable, key=lambda region: depth_in(region, row["x"], row["y"]))
            colonies.append(
                Colony(id=number, region=home.name, confidence=1.0, touching=False, kind=0, **row)
            )
    return tuple(colonies)


def _with_growth(region: Region, before: tuple[Colony, ...], after: tuple[Colony, ...]) -> Region:
    def growth(colonies: tuple[Colony, ...]) -> np.ndarray:
        area, grey = (
            np.array([(each.area_px, each.mean_grey) for each in colonies if each.region == region.name])
            .reshape(-1, 2)
            .T
        )
        return (
            100
            * np.array([area.sum(), (area * features.departure(grey, region.ground)).sum()])
            / region.area_px
        )

    coverage, intensity = np.clip(
        growth(after) - growth(before) + np.array([region.coverage, region.intensity]), 0, 100
    ).tolist()
    return replace(region, coverage=coverage, intensity=intensity)
