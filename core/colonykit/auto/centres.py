"""The colonies that the network's maps point at."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from colonykit.auto.network import CELL, Maps
from colonykit.compute.backend import Array, Backend
from colonykit.compute.formulas import pointwise

# Two peaks are on one colony within this share of their summed radii: closer colonies cannot be told apart.
SAME_COLONY = 0.2
# Nor can peaks in cells that touch, which are up to this many pixels apart.
SAME_CELLS = 1.2 * CELL


@dataclass(frozen=True)
class Centres:
    """A row for each colony, the surest first. Lengths are in pixels; the first pixel's middle is at 0, 0."""

    x: np.ndarray  # (K,)
    y: np.ndarray  # (K,)
    radius: np.ndarray  # (K,)
    score: np.ndarray  # (K,) the height of the peak, 0 to 1

    def __len__(self) -> int:
        return len(self.x)


def find_centres(backend: Backend, views: Sequence[Maps], least_score: float) -> list[Centres]:
    """For each view, the peaks of its centre map that reach `least_score`. A GPU is asked for all at once."""
    peaks = _peak_cells(backend, [maps.centre for maps in views], least_score)
    on_device = []
    for maps, cells in zip(views, peaks, strict=True):
        on_device.append(backend.look_up(maps.centre, _with_neighbours(cells, maps.centre.shape)))
        on_device.append(backend.look_up(maps.radius, cells))
    on_host = backend.download_all(*on_device)
    return [
        _one_to_a_colony(cells, maps.centre.shape[1], heights, radius)
        for maps, cells, heights, radius in zip(views, peaks, on_host[::2], on_host[1::2], strict=True)
    ]


def _peak_cells(backend: Backend, planes: list[Array], least: float) -> list[np.ndarray]:
    """For each plane, the flat indices of its peaks."""
    masks = [
        pointwise(backend, _is_peak, each, backend.dilate(each, 1), least, dtype=bool) for each in planes
    ]
    found = backend.flatnonzero(backend.xp.concatenate([mask.ravel() for mask in masks]))
    starts = np.cumsum([0, *(mask.size for mask in masks)])
    return [
        (found[(start <= found) & (found < end)] - start).astype(np.int32) for start, end in pairwise(starts)
    ]


def _with_neighbours(cells: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
    """(5, K) flat indices: the cells, and those to their left and right, above and below."""
    height, width = shape
    rows, columns = np.divmod(cells, width)
    return np.array(
        [
            np.clip(rows + down, 0, height - 1) * width + np.clip(columns + across, 0, width - 1)
            for down, across in ((0, 0), (0, -1), (0, 1), (-1, 0), (1, 0))
        ]
    )


def _one_to_a_colony(cells: np.ndarray, width: int, heights: np.ndarray, radius: np.ndarray) -> Centres:
    rows, columns = np.divmod(cells, width)
    score, left, right, above, below = heights
    x = CELL * (columns + 0.5 + _summit(left, score, right)) - 0.5
    y = CELL * (rows + 0.5 + _summit(above, score, below)) - 0.5

    order = np.argsort(-score, kind="stable")
    kept = order[~is_suppressed(x[order], y[order], radius[order])]
    return Centres(x[kept], y[kept], radius[kept], score[kept])


def _is_peak(height: Array, highest_nearby: Array, least: Array) -> Array:
    return (height >= highest_nearby) & (height >= least)


def _summit(before: np.ndarray, peak: np.ndarray, after: np.ndarray) -> np.ndarray:
    """Where the Gaussian through three heights has its top: -0.5 to 0.5 cells from the middle one."""
    rise, fall = (np.log(peak.astype(np.float64) / side) for side in (before, after))
    return np.divide(rise - fall, 2 * (rise + fall), out=np.zeros(len(peak)), where=rise + fall > 0)


def is_suppressed(x: np.ndarray, y: np.ndarray, radius: np.ndarray) -> np.ndarray:
    """Non-maximum suppression: whether each of K peaks is on the same colony as one before it."""
    order = np.argsort(x)
    x, y, radius = x[order], y[order], radius[order]
    # The larger of any two reaches far enough to find the other.
    reach = np.maximum(2 * SAME_COLONY * radius, SAME_CELLS)
    one, other = _pairs_within(x, reach)
    is_near = abs(y[one] - y[other]) <= reach[one]
    one, other = one[is_near], other[is_near]
    gaps = np.hypot(x[one] - x[other], y[one] - y[other])
    is_same = (one != other) & (gaps < np.maximum(SAME_COLONY * (radius[one] + radius[other]), SAME_CELLS))
    repeats = np.zeros(len(x), bool)
    repeats[np.maximum(order[one], order[other])[is_same]] = True
    return repeats


def _pairs_within(x: np.ndarray, reach: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The indices i and j of all pairs in which `x[j]` lies within `reach[i]` of `x[i]`, for a sorted `x`."""
    first, end = np.searchsorted(x, [x - reach, x + reach])
    counts = end - first
    one = np.repeat(np.arange(len(x)), counts)
    pairs_before = np.cumsum(counts) - counts
    return one, np.arange(len(one)) + (first - pairs_before)[one]
