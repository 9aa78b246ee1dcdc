"""The result that follows from a person's corrections."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import replace

import cv2
import numpy as np

from colonykit.errors import ParameterError
from colonykit.images.picture import Picture
from colonykit.measure import features, run_length
from colonykit.result import Colony, Region, Rejected, Result
from colonykit_experiment.corrections.resolving import APPLIED, Outcome


def apply(
    outcomes: Sequence[Outcome], automatic: Result, picture: Callable[[], Picture]
) -> tuple[Result, dict[int, str]]:
    """The corrected result, and the origin of each new id. Colonies keep their ids; new ones follow.

    `picture` gives the image, and is called only if there is a new colony to measure.
    """
    applied = [each for each in outcomes if each.state == APPLIED]
    if not applied:
        return automatic, {}
    typed = {each.region: each.edit.count for each in applied if each.edit.kind == "count"}
    removed = {each.target.id for each in applied if isinstance(each.target, Colony)}
    seeds = seeds_of(outcomes, automatic)

    colonies = tuple(colony for colony in automatic.colonies if colony.id not in removed)
    result = _with_only(automatic, colonies)
    if seeds:
        result = _with_seeds(result, seeds, picture())
    grown = features.with_growth(automatic.regions, automatic.colonies, result.colonies)
    regions = [
        _typed(each, typed) for each in features.with_colonies(grown, result.colonies, result.mm_per_pixel)
    ]
    countable = {region.name for region in regions if region.count is not None}
    result = _with_only(result, tuple(colony for colony in result.colonies if colony.region in countable))

    restored = {id(each.target) for each in seeds.values()}
    rejected = tuple(each for each in automatic.rejected if id(each) not in restored)
    origins = {
        number: "restored" if seed.edit.kind == "restore" else "added" for number, seed in seeds.items()
    }
    return replace(result, regions=tuple(regions), rejected=rejected), origins


def seeds_of(outcomes: Sequence[Outcome], automatic: Result) -> dict[int, Outcome]:
    """The edit behind each new colony, by the id that the colony gets."""
    new = [each for each in outcomes if each.state == APPLIED and each.edit.kind in ("restore", "add")]
    new.sort(key=lambda each: each.target is None)  # An added colony may split a restored one.
    following = itertools.count(1 + max((colony.id for colony in automatic.colonies), default=0))
    return {each.edit.id or next(following): each for each in new}


def _with_only(result: Result, colonies: tuple[Colony, ...]) -> Result:
    assert result.runs is not None
    is_kept = np.isin(result.runs[:, 3], [colony.id for colony in colonies])
    return replace(result, colonies=colonies, runs=result.runs[is_kept])


def _typed(region: Region, typed: dict[str | None, int | None]) -> Region:
    if region.name not in typed:
        return region
    if typed[region.name] is None:
        return replace(region, status="uncountable", count=None, median_area_px=None, median_area_mm2=None)
    return replace(region, status="ok", count=typed[region.name])


def _with_seeds(result: Result, seeds: dict[int, Outcome], picture: Picture) -> Result:
    """The result with a colony for each seed, under the seed's number."""
    from colonykit.measure.remeasuring import remeasured  # It loads Numba, which a client does without.

    labels = result.labels.astype(np.int32)
    centres = {colony.id: complex(colony.x, colony.y) for colony in result.colonies}
    for number, seed in seeds.items():
        if isinstance(seed.target, Rejected):
            centre, outline = complex(seed.target.x, seed.target.y), seed.target.outline
        else:
            x, y, radius = map(round, seed.edit.place)
            centre = complex(seed.edit.x, seed.edit.y)
            outline = cv2.ellipse2Poly((x, y), (radius, radius), 0, 0, 360, 6)
        _paint(labels, outline, number, centre, centres)
        centres[number] = centre

    homes = {number: seed.region or "" for number, seed in seeds.items()}
    result = remeasured(result, run_length.encode(labels), homes, picture)
    if lost := set(centres) - {colony.id for colony in result.colonies}:
        centre = centres[min(lost)]
        raise ParameterError(f"an added colony hides the one at ({centre.real:.0f}, {centre.imag:.0f})")
    return result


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
