"""The angle and the two pitches of the rows in which growth lies."""

from typing import NamedTuple

import cv2
import numpy as np

from colonykit.grids.grid import Grid, corner_places
from colonykit.grids.growth import Growth

# Degrees by which a grid may be turned against the image, and between two angles that are tried.
MOST_TURNED, TURN_STEP = 15, 0.25
# With so few lines, drops also pile up along a diagonal. Then angles this far apart are each tried in
# full, and the most turned loses this share of its score.
FEW_LINES, COARSE_TURN_STEP, TURN_COST = 8, 3, 0.08
# Bins across the vessel, into which the growth is summed along rows or columns.
BINS = 1024
# Those sums are smoothed over this share of the widest pitch, so that a drop counts, and not its colonies.
SMOOTHING = 0.06
# A grid spans at least this share of its vessel.
LEAST_SPAN = 0.28
# From one pitch that is tried to the next, the last line moves by this share of a pitch; and the pitch
# itself changes by that share at most.
DRIFT, PITCH_STEP = 0.2, 0.01
# A line has growth if it scores this share of the best one.
GROWN_LINE = 0.15
# The pitch of the other direction is taken if it scores this share of a direction's own; or that share, where
# some lines are empty.
SQUARE, SQUARE_WITH_GAPS = 0.85, 0.5
# Rounds in which the grid moves to the middles of its positions' growth.
ROUNDS = 6
# Meanwhile a position pulls like so many typical objects at most, and each corner is held in place as hard.
# With more grown positions than this, the corners are held less.
FULL_PULL, FEW_POSITIONS = 5.0, 16
# A position whose growth lies this many pitches from its centre pulls half as hard.
STRAY = 0.2


class Lines(NamedTuple):
    """The rows, or the columns."""

    first: float
    pitch: float
    grown: int  # how many have growth
    score: float


def fit_lattice(growth: Growth, floor: np.ndarray, rows: int, columns: int) -> Grid:
    """A grid on the growth within a (K,) outline. It may still lie whole rows or columns off."""
    turns = [_sharpest_turn(growth, floor, rows, columns)]
    if max(rows, columns) <= FEW_LINES:
        turns += np.arange(-MOST_TURNED, MOST_TURNED + 1, COARSE_TURN_STEP).tolist()
    _, grid = max(
        (_at_turn(growth, floor, rows, columns, turn) for turn in turns), key=lambda tried: tried[0]
    )
    return _refined(grid, growth)


def _at_turn(
    growth: Growth, floor: np.ndarray, rows: int, columns: int, degrees: float
) -> tuple[float, Grid]:
    """The best grid at this angle, and its score."""
    turn = np.exp(1j * np.radians(degrees))
    points, floor = growth.points / turn, floor / turn
    axes = [(points.real, floor.real, columns), (points.imag, floor.imag, rows)]
    lines = [_lines(along, growth.weights, _pitches(ends, count), count) for along, ends, count in axes]
    surest = max(lines, key=lambda each: (each.grown, -each.pitch))
    pitch = surest.pitch if surest.grown > 1 else _usual_pitch(floor, rows, columns)
    across, down = (
        _square_if_it_may_be(own, _lines(along, growth.weights, np.array([pitch]), count), count)
        for own, (along, _, count) in zip(lines, axes, strict=True)
    )
    places = corner_places(rows, columns)
    corners = across.first + across.pitch * places.real + 1j * (down.first + down.pitch * places.imag)
    score = (across.score + down.score) * (1 - TURN_COST * (degrees / MOST_TURNED) ** 2)
    return score, Grid.within(rows, columns, corners * turn)


def _square_if_it_may_be(own: Lines, square: Lines, count: int) -> Lines:
    """Most grids are square. One line does not show its pitch, nor do two with an empty one between them."""
    share = SQUARE if own.grown == count else SQUARE_WITH_GAPS
    is_as_good = square.grown >= own.grown and square.score > share * own.score
    return square if own.grown < 2 or is_as_good else own


def usual_grid(floor: np.ndarray, rows: int, columns: int) -> Grid:
    """For a plate without growth."""
    places = corner_places(rows, columns)
    return Grid.within(
        rows, columns, middle_of(floor) + _usual_pitch(floor, rows, columns) * (places - places.mean())
    )


def middle_of(outline: np.ndarray) -> complex:
    """The centroid of a polygon."""
    following = np.roll(outline, -1)
    areas = (outline.conj() * following).imag
    return complex(np.average(outline + following, weights=areas) / 3)


def middles(grid: Grid, growth: Growth) -> tuple[np.ndarray, np.ndarray]:
    """For each position, the weight of its growth, and how far the middle of that lies from its centre."""
    places = grid.places_of(growth.points)
    bins, offsets = 1 + grid.positions_at(places), (places - np.rint(places)) * growth.weights
    weights, across, down = (
        np.bincount(bins, values, 1 + grid.size)[1:]
        for values in (growth.weights, offsets.real, offsets.imag)
    )
    return weights, (across + 1j * down) / np.maximum(weights, 1e-9)


def _usual_pitch(floor: np.ndarray, rows: int, columns: int) -> float:
    """With which the corners of a grid in the middle just reach the outline."""
    offsets = floor - middle_of(floor)
    return float(np.maximum(abs(offsets.real) / columns, abs(offsets.imag) / rows).min() * 2)


def _sharpest_turn(growth: Growth, floor: np.ndarray, rows: int, columns: int) -> float:
    """The angle in degrees along which the growth piles up the most; of equals, the least turned."""

    def sharpness(degrees: float) -> float:
        points, total = growth.points / np.exp(1j * np.radians(degrees)), 0.0
        for along, extent, count in ((points.real, width, columns), (points.imag, height, rows)):
            profile = np.bincount(((along - along.min()) * (BINS / extent)).astype(int), growth.weights, BINS)
            total += np.square(_smoothed(profile, SMOOTHING * BINS / count)).sum()
        return total

    width, height = np.ptp(floor.real), np.ptp(floor.imag)
    angles = np.arange(-MOST_TURNED, MOST_TURNED + TURN_STEP, TURN_STEP).tolist()
    return max(sorted(angles, key=abs), key=sharpness)


def _smoothed(profile: np.ndarray, sigma: float) -> np.ndarray:
    return cv2.GaussianBlur(np.pad(profile, round(3 * sigma))[None], (0, 0), sigma, sigmaY=0.1)[0]


def _pitches(ends: np.ndarray, count: int) -> np.ndarray:
    """Those to try, for so many lines between the `ends`."""
    widest, narrowest = np.ptp(ends) / max(count - 0.5, 1), LEAST_SPAN * np.ptp(ends) / count
    return np.exp(np.arange(np.log(widest), np.log(narrowest), -min(DRIFT / count, PITCH_STEP)))


def _lines(along: np.ndarray, weights: np.ndarray, pitches: np.ndarray, count: int) -> Lines:
    """The `count` lines that have the most growth on them, and the least between them.

    Each adds the root of its score, so that several lines with growth beat one that takes it all.
    """
    profile, edges = np.histogram(along, BINS, weights=weights)
    along = (edges[:-1] + edges[1:]) / 2

    def tried(pitch: float) -> Lines:
        phase = np.angle((profile * np.exp(2j * np.pi * along / pitch)).sum()) / (2 * np.pi)
        places = along / pitch - phase
        before = np.rint(places[0]) - count
        sums = np.bincount((np.rint(places) - before).astype(int), profile * np.cos(2 * np.pi * places))
        scores = np.pad(np.sign(sums) * np.sqrt(abs(sums)), (0, count))
        windows = np.lib.stride_tricks.sliding_window_view(scores, count)
        start = windows.sum(axis=1).argmax()
        grown = np.count_nonzero(windows[start] > GROWN_LINE * scores.max())
        return Lines((before + start + phase) * pitch, pitch, int(grown), windows[start].sum())

    return max(map(tried, pitches), key=lambda lines: lines.score)


def _refined(grid: Grid, growth: Growth) -> Grid:
    """With the perspective of the photo."""
    places, corners = np.append(grid.places, corner_places(grid.rows, grid.columns)), grid.corners
    for _ in range(ROUNDS):
        weights, offsets = middles(grid, growth)
        pulls = np.minimum(weights, FULL_PULL) / (1 + abs(offsets / STRAY) ** 2)
        points = np.append(grid.points(grid.places + offsets), corners)
        hold = FULL_PULL / max(np.count_nonzero(weights) / FEW_POSITIONS, 1)
        grid = Grid.fitted(grid.rows, grid.columns, places, points, np.append(pulls, np.full(4, hold)))
    return grid
