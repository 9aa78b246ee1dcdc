"""Where each colony lies in its vessel, and how much room a picking needle has around it."""

import numpy as np

from colonykit.acc.regionprops import Columns
from colonykit.measure import run_length
from colonykit.vessels.plate_layout import Layout
from colonykit_cpu.compiling import kernel, subroutine


def position_columns_mm(
    runs: np.ndarray, centres: np.ndarray, is_growth: np.ndarray, layout: Layout, mm_per_pixel: float
) -> Columns:
    """For K labels with these runs and centres x + iy. Only those that are growth take up room."""
    homes = layout.locate(centres)
    offsets = centres - np.array([complex(*vessel.centre) for vessel in layout.vessels])[homes]
    runs = runs[is_growth[runs[:, 3]]]
    runs = np.ascontiguousarray(runs[np.argsort(runs[:, 3], kind="stable")], np.int64)
    firsts = np.searchsorted(runs[:, 3], np.arange(len(centres) + 1))
    boxes = np.ascontiguousarray(run_length.boxes(runs, len(centres) - 1).T, np.int64)
    from_the_top = np.argsort(boxes[:, 1], kind="stable")

    gaps = np.zeros(len(centres))
    floors = np.array([vessel.outline_at(0) for vessel in layout.vessels])
    _gaps_to_walls(runs, firsts, boxes, floors, homes, gaps)
    _narrow_to_neighbours(runs, firsts, boxes, from_the_top[boxes[from_the_top, 2] > 0], gaps)
    return {
        "x_mm": mm_per_pixel * offsets.real,
        "y_mm": mm_per_pixel * offsets.imag,
        "gap_mm": mm_per_pixel * gaps,
    }


@kernel
def _gaps_to_walls(
    runs: np.ndarray,
    firsts: np.ndarray,
    boxes: np.ndarray,
    floors: np.ndarray,
    homes: np.ndarray,
    gaps: np.ndarray,
) -> None:
    """A floor is a convex polygon that runs clockwise, so its nearest side gives the gap."""
    for label in range(len(gaps)):
        floor, gap = floors[homes[label]], np.inf
        left, top, width, height = boxes[label, 0], boxes[label, 1], boxes[label, 2], boxes[label, 3]
        for corner in range(len(floor)):
            x, y = floor[corner, 0], floor[corner, 1]
            across, down = x - floor[corner - 1, 0], y - floor[corner - 1, 1]
            length = max((across * across + down * down) ** 0.5, 1e-9)
            inward_x, inward_y = -down / length, across / length
            if (left - x) * inward_x + (top - y) * inward_y - (width + height) > gap:
                continue
            for run in range(firsts[label], firsts[label + 1]):
                outermost = runs[run, 1] + (runs[run, 2] - 1) * (inward_x < 0)
                gap = min(gap, (outermost - x) * inward_x + (runs[run, 0] - y) * inward_y - 0.5)
        gaps[label] = max(gap, 0.0)


@kernel
def _narrow_to_neighbours(
    runs: np.ndarray, firsts: np.ndarray, boxes: np.ndarray, from_the_top: np.ndarray, gaps: np.ndarray
) -> None:
    """Each label looks at those above and below it, until their boxes lie too far away."""
    tallest = 0
    for label in from_the_top:
        tallest = max(tallest, boxes[label, 3])
    for place in range(len(from_the_top)):
        label = from_the_top[place]
        for way in range(-1, 2, 2):
            further = place + way
            while 0 <= further < len(from_the_top):
                other = from_the_top[further]
                if abs(boxes[other, 1] - boxes[label, 1]) - tallest >= gaps[label]:
                    break
                across = _apart(boxes[label, 0], boxes[label, 2], boxes[other, 0], boxes[other, 2])
                down = _apart(boxes[label, 1], boxes[label, 3], boxes[other, 1], boxes[other, 3])
                if across * across + down * down < gaps[label] ** 2:
                    gaps[label] = min(gaps[label], _between(runs, firsts, label, other))
                further += way


@subroutine
def _between(runs: np.ndarray, firsts: np.ndarray, label: int, other: int) -> float:
    """Pixels between the edges of two labels; 0 where they touch."""
    least = 2**62
    for own in range(firsts[label], firsts[label + 1]):
        for theirs in range(firsts[other], firsts[other + 1]):
            across = _apart(runs[own, 1], runs[own, 2], runs[theirs, 1], runs[theirs, 2])
            down = _apart(runs[own, 0], 1, runs[theirs, 0], 1)
            least = min(least, across * across + down * down)
    return least**0.5


@subroutine
def _apart(start: int, length: int, other_start: int, other_length: int) -> int:
    return max(start - other_start - other_length, other_start - start - length, 0)
