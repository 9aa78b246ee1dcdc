"""From the network's marks to things with outlines: a detection for each core."""

from dataclasses import dataclass

import cv2
import numpy as np

from colonykit.vessels.conics import Conic, circle, conic_reach, fit_conic, new_system, reach_of_ray, resized
from colonykit.vessels.marking import AREAS, KINDS, Marks
from colonykit.vessels.vessel import DIRECTIONS, RAYS, Vessel
from colonykit_cpu.compiling import kernel, subroutine

# Cells between the points at which a ray reads the marks.
PACE = 0.5
# An outline is traced along a ray for each cell of its core and this many more, but one in `TRACED` at most.
FEWEST_RAYS, TRACED = 12, 4
# The network places an outline to within about this many cells.
SCATTER = 0.5
# An ellipse is fitted this many times, and a bulge or a bite in the marks counts for less each time.
REFITS = 4
# The outside of a round wall lies within this ratio of its foot.
THICKEST_WALL = 1.35
STRAIGHT = ("square", "flask")
MARKED = (*KINDS, *AREAS)


@dataclass(frozen=True)
class Detection:
    """A vessel or a look-alike, in pixels of the thumbnail, as the network sees it."""

    vessel: Vessel  # whose kind is the likeliest, and may be lid or slot
    chances: np.ndarray  # of each of `MARKED`, over its core
    certainty: float  # the overlap of the marks with the outline that was fitted to them, from 0 to 1


def find_detections(marks: Marks) -> list[Detection]:
    """Vessels, lids and slots, and then the membranes."""
    areas = marks.areas
    return [
        *_detections(marks, areas["core"], areas["floor"], areas["outside"], None),
        *_detections(marks, areas["membrane core"], areas["membrane"], areas["membrane"], "membrane"),
    ]


def _detections(
    marks: Marks, core: np.ndarray, floor: np.ndarray, outside: np.ndarray, known_kind: str | None
) -> list[Detection]:
    is_core = (core > 0.5).view(np.uint8)
    if not is_core.any():
        return []
    count, labels, boxes, middles = cv2.connectedComponentsWithStats(is_core, connectivity=4)
    areas = boxes[:, cv2.CC_STAT_AREA].clip(1)
    cells = np.flatnonzero(is_core)
    owners, planes = labels.take(cells), (*marks.kinds, *marks.areas.values())
    chances = np.transpose([np.bincount(owners, plane.take(cells)) / areas for plane in planes])
    centres = (middles + 0.5) * marks.cell - 0.5
    kinds = [KINDS[index] for index in chances[:, : len(KINDS)].argmax(axis=1)]
    cell, detections = marks.cell.mean(), []
    for label in range(1, count):
        kind = known_kind or kinds[label]
        directions = DIRECTIONS[:: max(TRACED, RAYS // (FEWEST_RAYS + areas[label]))].copy()
        reach, is_seen = np.full((2, len(directions)), PACE), np.zeros((2, len(directions)), bool)
        for side, area in enumerate((floor, outside)):
            _trace(labels, label, middles[label], area, directions, 1 + side, reach[side], is_seen[side])
        if kind in STRAIGHT:
            vessel = _straight(kind, centres[label], reach, directions * marks.cell)
        else:
            foot, outline = _ellipses(reach, is_seen, directions * marks.cell, SCATTER * cell)
            vessel = Vessel(kind, centres[label], foot, outline).tidied()
        certainty = _overlap(labels, label, areas[label], floor, vessel.centre, vessel.floor, marks.cell)
        if certainty > 0.5:
            detections.append(Detection(vessel, chances[label], certainty))
    return detections


def _straight(kind: str, centre: np.ndarray, reach: np.ndarray, steps: np.ndarray) -> Vessel:
    """The tray or flask whose floor and outside lie a (2, R) number of (R, 2) `steps` from its centre."""
    # Where two walls touch, a ray runs on into the other.
    reach[1] = np.minimum(reach[1], reach[0] * np.median(reach[1] / reach[0]) + 1)
    inner, outer = centre + reach[..., None] * steps
    foot = _polygon(inner, steps.max())
    outline = _polygon(np.vstack([foot, outer]), steps.max())
    return Vessel.inside(kind, outline, foot)


def _polygon(points: np.ndarray, cell: float) -> np.ndarray:
    """The convex (K, 2) polygon with few corners that runs along `points`."""
    hull = cv2.convexHull(points.astype(np.float32))
    corners = cv2.approxPolyDP(hull, SCATTER * cell / 2, True)
    return (corners if len(corners) > 2 else hull).reshape(-1, 2).astype(np.float64)


def _ellipses(
    reach: np.ndarray, is_seen: np.ndarray, steps: np.ndarray, scatter: float
) -> tuple[np.ndarray, np.ndarray]:
    """The (RAYS,) reach of the floor and of the outside, from the (2, R) number of (R, 2) `steps` to them."""
    step = np.hypot(*steps.T)
    directions, weights, system = steps / step[:, None], np.empty(len(step)), new_system()
    conics = [_ellipse(reach[k] * step, is_seen[k], directions, scatter, weights, system) for k in range(2)]
    foot, outside = map(conic_reach, conics)
    return foot, np.minimum(np.maximum(outside, foot), THICKEST_WALL * foot)


@kernel
def _ellipse(
    lengths: np.ndarray,
    is_seen: np.ndarray,
    directions: np.ndarray,
    scatter: float,
    weights: np.ndarray,
    system: np.ndarray,
) -> Conic:
    """The ellipse through the ends of those rays that were seen to end. Their `lengths` are spoilt."""
    rays, total = len(lengths), 0.0
    for ray in range(rays):
        total += lengths[ray]
    radius = total / rays
    for ray in range(rays):
        lengths[ray], weights[ray] = lengths[ray] / radius, is_seen[ray]
    conic = circle(1.0)
    for _ in range(REFITS):
        conic = fit_conic(lengths, weights, directions, conic, system)
        for ray in range(rays):
            miss = lengths[ray] - reach_of_ray(conic, directions[ray, 0], directions[ray, 1])
            weights[ray] = is_seen[ray] / (1 + (miss * radius / scatter) ** 2) ** 2
    return resized(conic, radius)


@kernel
def _trace(
    labels: np.ndarray,
    label: int,
    middle: np.ndarray,
    area: np.ndarray,
    directions: np.ndarray,
    overshoot: int,
    reach: np.ndarray,
    is_seen: np.ndarray,
) -> None:
    """Fill in the cells from `middle` at which rays leave `area`, and whether they were seen to: a ray may
    first run into another core, or into the frame, which it is taken to pass by `overshoot` cells."""
    height, width = labels.shape
    for ray in range(len(directions)):
        distance, before = 0.0, 1.0
        while True:
            distance += PACE
            x, y = middle[0] + distance * directions[ray, 0], middle[1] + distance * directions[ray, 1]
            if not (-0.5 < x < width - 0.5 and -0.5 < y < height - 0.5):
                if not is_seen[ray]:
                    reach[ray] = distance + overshoot
                break
            under = labels[int(y + 0.5), int(x + 0.5)]
            (left, across), (top, down) = pixel_and_rest(x, width), pixel_and_rest(y, height)
            chance = bilinear(area, left, top, across, down)
            if not is_seen[ray] or under == label:  # A hole in a core is not its end.
                is_seen[ray] = chance < 0.5 <= before
                back = (0.5 - chance) / (before - chance) if is_seen[ray] else 0.0
                reach[ray] = max(distance - PACE * back, PACE)
            if under != 0 and under != label:
                break
            before = chance


@kernel
def _overlap(
    labels: np.ndarray,
    label: int,
    core_area: int,
    floor: np.ndarray,
    centre: np.ndarray,
    reach: np.ndarray,
    cell: np.ndarray,
) -> float:
    """The chances of floor within an outline, over the cells that lie within it or in its core."""
    agreed, cells, longest = 0.0, core_area, 0.0
    for ray in range(RAYS):
        if not 0 < reach[ray] < labels.size:  # A few stray cells can fit a wild ellipse.
            return 0.0
        longest = max(longest, reach[ray])
    left, top = max(int((centre[0] - longest) / cell[0]), 0), max(int((centre[1] - longest) / cell[1]), 0)
    for row in range(top, min(int((centre[1] + longest) / cell[1]) + 1, labels.shape[0])):
        for column in range(left, min(int((centre[0] + longest) / cell[0]) + 1, labels.shape[1])):
            x, y = (column + 0.5) * cell[0] - 0.5 - centre[0], (row + 0.5) * cell[1] - 0.5 - centre[1]
            if np.hypot(x, y) + SCATTER * cell[0] < reach[int(np.arctan2(y, x) * RAYS / (2 * np.pi))]:
                agreed += floor[row, column]
                cells += labels[row, column] != label
    return agreed / cells


@subroutine
def pixel_and_rest(at: float, size: int) -> tuple[int, float]:
    """On an axis of at least two pixels, the one before a place, and how far on towards the next that is."""
    at = min(max(at, 0.0), size - 1.0)
    before = min(int(at), size - 2)
    return before, at - before


@subroutine
def bilinear(plane: np.ndarray, left: int, top: int, across: float, down: float) -> float:
    """The value of an (M, N) plane between four pixels."""
    upper = (1 - across) * plane[top, left] + across * plane[top, left + 1]
    lower = (1 - across) * plane[top + 1, left] + across * plane[top + 1, left + 1]
    return (1 - down) * upper + down * lower
