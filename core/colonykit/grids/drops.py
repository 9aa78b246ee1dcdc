"""Drops of a dilution series: how to tell them from an array, and which of them are confluent."""

from dataclasses import dataclass, replace

import numpy as np

from colonykit.grids.grid import Grid
from colonykit.grids.parting import EVEN_CHANCE, LEAST_CONFIDENCE, Pixels, is_central
from colonykit.measure.segmentation import Segmentation, doubt_of

# A grid with fewer positions than the first holds drops, and one with as many as the second is an array.
SMALLEST_ARRAY, NO_DROPS = 96, 384
# Between them, it holds drops if so many positions have so many single colonies, and no other growth.
WITH_SINGLES, SINGLES = 3, 3
# A single colony is narrower than this many pitches; and where none shows, it is taken to have that radius.
WIDEST_SINGLE, USUAL_RADIUS = 0.25, 0.035
# The network tells colonies in a drop apart best at this radius in pixels.
AIMED_RADIUS = 8.0
# An object is small with less than this share of the area of a typical single colony.
SMALL = 0.4
# The size of a drop is read from this share of the positions, those with the most growth.
FULLEST = 0.25
# It is taken to be at least this many pitches across.
SMALLEST_DROP = 0.3
# A drop is confluent where growth covers this percent of it, or where one object has this share of it.
MOST_COVERAGE, MERGED = 65.0, 0.25
# An object within this many pitches of the line between two drops may be of either.
ON_THE_LINE = 0.03


@dataclass(frozen=True)
class Drops:
    share: float  # of a position that a drop takes
    is_confluent: np.ndarray  # for each position
    strays: np.ndarray  # for each position, the objects that may be of its neighbour, or the other way round

    @classmethod
    def of(
        cls, segmentation: Segmentation, pixels: Pixels, grid: Grid, max_coverage: float | None
    ) -> "Drops":
        """From a segmentation that is parted. A `max_coverage` alone decides what is confluent."""
        assert segmentation.region is not None
        count, cell_areas = len(segmentation.kind), grid.areas / segmentation.crop.step**2
        areas = pixels.areas(count) * segmentation.is_growth
        grown, largest = np.bincount(segmentation.region, areas, grid.size), np.zeros(grid.size)
        np.maximum.at(largest, segmentation.region, areas)
        share = _share_of_a_drop(segmentation, pixels, grown)
        coverage, is_merged = 100 * grown / (share * cell_areas), largest > MERGED * share * cell_areas
        is_confluent = is_merged | (coverage > MOST_COVERAGE)
        if max_coverage is not None:
            is_confluent = np.minimum(coverage, 100) > max_coverage
        return cls(share, is_confluent, _strays(pixels.centres(count)[areas > 0], grid))


def may_hold_drops(segmentation: Segmentation, pixels: Pixels, grid: Grid) -> bool:
    """By the first look, which may miss small colonies: dilutions end in a line with few large ones."""
    if not SMALLEST_ARRAY <= grid.size < NO_DROPS:
        return grid.size < SMALLEST_ARRAY
    radii, positions = _objects(segmentation, pixels, grid)
    is_large = np.bincount(positions, 2 * radii >= WIDEST_SINGLE * grid.pitch, grid.size) > 0
    shares = (is_large.reshape(grid.rows, grid.columns).mean(axis) for axis in (0, 1))
    return any((of_lines < 0.5).any() for of_lines in shares)


def holds_drops(segmentation: Segmentation, pixels: Pixels, grid: Grid) -> bool:
    """By the second look at a grid that may."""
    if grid.size < SMALLEST_ARRAY:
        return True
    radii, positions = _objects(segmentation, pixels, grid)
    is_single = 2 * radii < WIDEST_SINGLE * grid.pitch
    singles, others = (np.bincount(positions, which, grid.size) for which in (is_single, ~is_single))
    is_drop = (singles >= SINGLES) & (others == 0)
    return bool(is_drop.sum() >= WITH_SINGLES)


def closer_step(segmentation: Segmentation, pixels: Pixels, grid: Grid, least_step: float) -> float:
    """Pixels of the image to one of a crop in which the single colonies show well.

    The first look is at a scale for the whole drops, which the network takes for large colonies.
    """
    step = max(_single_radius(segmentation, pixels, grid) / AIMED_RADIUS, least_step)
    return min(step, segmentation.crop.step)


def without_dust(segmentation: Segmentation, pixels: Pixels, grid: Grid) -> Segmentation:
    """Reject each colony that is two of these: doubtful, small, and far from a centre."""
    count = len(segmentation.kind)
    typical_area = np.pi * (_single_radius(segmentation, pixels, grid) / segmentation.crop.step) ** 2
    is_small = pixels.areas(count) < SMALL * typical_area
    oddities = np.sum(
        [segmentation.confidence < EVEN_CHANCE, is_small, ~is_central(pixels.centres(count))], axis=0
    )
    is_dust = (segmentation.reason == "") & (oddities >= 2)
    return replace(
        segmentation,
        reason=np.where(is_dust, "shape", segmentation.reason),
        is_growth=segmentation.is_growth & ~is_dust,
        missed=segmentation.missed + is_dust * doubt_of(np.minimum(segmentation.confidence, EVEN_CHANCE)),
    )


def _single_radius(segmentation: Segmentation, pixels: Pixels, grid: Grid) -> float:
    """Of a typical single colony, in the image. Each weighs by its width, so dust has little say."""
    radii, _ = _objects(segmentation, pixels, grid)
    singles = np.sort(radii[2 * radii < WIDEST_SINGLE * grid.pitch])
    if not len(singles):
        return USUAL_RADIUS * grid.pitch
    return float(singles[np.searchsorted(np.cumsum(singles), singles.sum() / 2)])


def _objects(segmentation: Segmentation, pixels: Pixels, grid: Grid) -> tuple[np.ndarray, np.ndarray]:
    """The radius in the image, and the position, of each object in the grid that may be growth."""
    count = len(segmentation.kind)
    areas, positions = pixels.areas(count), grid.positions_at(pixels.centres(count))
    is_meant = (
        (areas > 0)
        & (positions >= 0)
        & (segmentation.is_growth | (segmentation.confidence >= LEAST_CONFIDENCE))
    )
    return segmentation.crop.step * np.sqrt(areas[is_meant] / np.pi), positions[is_meant]


def _share_of_a_drop(segmentation: Segmentation, pixels: Pixels, grown: np.ndarray) -> float:
    """From the growth's spread: a disc's area is 2 pi times the mean squared distance from its middle."""
    assert segmentation.region is not None
    is_grown = segmentation.is_growth[pixels.labels]
    by_position = Pixels(
        pixels.indices[is_grown], segmentation.region[pixels.labels[is_grown]], pixels.places[is_grown]
    )
    offsets = by_position.places - by_position.centres(len(grown))[by_position.labels]
    spreads = np.bincount(by_position.labels, abs(offsets) ** 2, len(grown)) / np.maximum(grown, 1)
    is_full = grown >= np.quantile(grown[grown > 0], 1 - FULLEST) if grown.any() else slice(None)
    return float(np.clip(2 * np.pi * np.median(spreads[is_full]), np.pi / 4 * SMALLEST_DROP**2, 1))


def _strays(centres: np.ndarray, grid: Grid) -> np.ndarray:
    """For each position, how many of these centres lie on its line with another, on either side."""
    sides = grid.positions_at(centres[:, None] + ON_THE_LINE * np.array([1, -1, 1j, -1j]))
    lower, higher = sides.min(axis=1), sides.max(axis=1)
    is_between = (lower != higher) & (lower >= 0)
    return np.bincount(np.append(lower[is_between], higher[is_between]), minlength=grid.size)
