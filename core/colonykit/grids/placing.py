"""Which line of the lattice is the first row, and which the first column; and how sure that is."""

from dataclasses import replace

import cv2
import numpy as np

from colonykit.grids.grid import Grid
from colonykit.grids.growth import Growth
from colonykit.grids.lattice import fit_lattice, middle_of, middles, usual_grid

# Two placings are as good as each other if they differ by fewer grown positions than this, or than this
# share of a row: so much may be dust, or glints of the wall.
STRAYS, STRAYS_OF_A_ROW = 1.5, 0.25
# A placing that falls short by so many positions more is still a rival.
RIVAL = 1.2
# Beyond one typical object, a position counts as the root of their number, up to so many.
FULL = 9
# A grid is in doubt if this share of the growth lies outside it.
OUTSIDE = 0.15
# Growth lies in rows if, on average, the cosine of its phase in them is over this. It is 0 for growth that is
# spread evenly, 0.2 for discs that touch, and 1 for points.
IN_PHASE = 0.1
# It must also have its middle within this many pitches of its position's centre, as a root mean square.
OFF_CENTRE = 0.22
# A grid is square if its two pitches differ by less than this factor.
SQUARE = 1.25
ADVICE = "set grid_corners, or drag the corners in the app"


def place_grid(growth: Growth, floor: np.ndarray, rows: int, columns: int) -> tuple[Grid, str]:
    """The grid on a floor with this (K,) convex outline; and why to doubt it, if there is a reason."""
    if not len(growth.points):
        return usual_grid(floor, rows, columns), f"no growth shows where the grid lies; {ADVICE}"
    grid = fit_lattice(growth, floor, rows, columns)
    shortfalls, corners = _shortfalls(grid, growth), grid.places[[0, columns - 1, -columns, -1]]
    fitting = [step for step in shortfalls if _is_within(floor, grid.points(corners + step))]
    best = [step for step, shortfall in shortfalls.items() if shortfall < 0]
    step = min(
        best,
        key=lambda step: (step not in fitting, abs(grid.points(corners + step).mean() - middle_of(floor))),
    )
    # An empty edge with no room beyond it is no doubt, unless the pitch is: then it may be between two lines.
    has_rivals = bool(set(fitting) - {step}) or (len(best) > 1 and not _is_square(grid))
    grid = grid.moved(step)

    if not _lies_in_rows(grid, growth):
        return grid, f"the growth does not lie in {rows} rows and {columns} columns; check grid and turn"
    if (outside := share_outside(grid, growth)) > OUTSIDE:
        return grid, f"{outside:.0%} of the growth lies outside the grid; check grid and turn"
    if has_rivals:
        return grid, f"rows or columns at its edge are empty, so the grid may lie elsewhere; {ADVICE}"
    return grid, ""


def share_outside(grid: Grid, growth: Growth) -> float:
    is_outside = grid.positions_at(grid.places_of(growth.points)) < 0
    return float(growth.weights[is_outside].sum() / max(growth.weights.sum(), 1e-9))


def _shortfalls(grid: Grid, growth: Growth) -> dict[complex, float]:
    """For the best moves, in columns + i rows: by how many positions with growth the grid then falls short
    of the very best, less what may be strays."""
    rows, columns = grid.rows, grid.columns
    wider = replace(grid, rows=3 * rows, columns=3 * columns)
    places = grid.places_of(growth.points) + complex(columns, rows)
    # What lies on the lines says nothing: it may have spread from the next position, or be the wall.
    phases = 2 * np.pi * places
    in_phase = np.maximum(np.cos(phases.real) + np.cos(phases.imag), 0)
    in_phase /= np.average(in_phase, weights=growth.weights)
    weights = np.bincount(1 + wider.positions_at(places), growth.weights * in_phase, 1 + wider.size)[1:]
    sums = cv2.integral(
        np.minimum(weights, np.sqrt(np.minimum(weights, FULL))).reshape(3 * rows, 3 * columns)
    )
    held = sums[rows:, columns:] - sums[:-rows, columns:] - sums[rows:, :-columns] + sums[:-rows, :-columns]
    shortfalls = held.max() - held - max(STRAYS, STRAYS_OF_A_ROW * min(rows, columns))
    down, across = np.nonzero(shortfalls < RIVAL)
    steps = across - columns + 1j * (down - rows)
    return dict(zip(steps.tolist(), shortfalls[down, across].tolist(), strict=True))


def _is_square(grid: Grid) -> bool:
    return float(np.median(grid.areas)) < SQUARE * grid.pitch**2


def _is_within(outline: np.ndarray, points: np.ndarray) -> bool:
    """For a convex outline that runs clockwise."""
    sides = np.roll(outline, -1) - outline
    return bool((((points[:, None] - outline) * sides.conj()).imag >= 0).all())


def _lies_in_rows(grid: Grid, growth: Growth) -> bool:
    phases = 2 * np.pi * grid.places_of(growth.points)
    in_phase = min(np.average(np.cos(along), weights=growth.weights) for along in (phases.real, phases.imag))
    weights, offsets = middles(grid, growth)
    return bool(in_phase > IN_PHASE and (weights * abs(offsets) ** 2).sum() < OFF_CENTRE**2 * weights.sum())
