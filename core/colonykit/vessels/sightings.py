"""From the network's marks to things with outlines: a sighting for each core."""

from dataclasses import dataclass

import cv2
import numpy as np
from numba import njit

from colonykit.vessels.conics import circle, conic_reach, fit_conic, resized
from colonykit.vessels.marking import KINDS, Marks
from colonykit.vessels.vessel import DIRECTIONS, RAYS, Vessel

# Cells between the points at which a ray reads the marks.
PACE = 0.5
# An outline is traced along one ray in this many.
TRACED = 4
# The network places an outline to within about this many cells.
SCATTER = 0.5
# An ellipse is fitted this many times, and a bulge or a bite in the marks counts for less each time.
REFITS = 5
# The chance from which the network is believed without a doubt.
SURE = 0.9
# From this chance of being a lid or a slot, a vessel that is not alone in the image needs a review.
MAYBE_SPARE = 0.25
# The outside of a round wall lies within this ratio of its foot.
THICKEST_WALL = 1.35
# A tray fills this share of the rectangle around it, which the shoulders of a flask do not.
SQUARE_FILL = 0.93
STRAIGHT = ("square", "flask")


@dataclass(frozen=True)
class Sighting:
    """A vessel or a look-alike, in pixels of the thumbnail, as the network sees it."""

    vessel: Vessel  # whose kind is the likeliest, and may be lid or slot
    chances: np.ndarray  # of each of `KINDS`
    certainty: float  # the overlap of the marks with the outline that was fitted to them, from 0 to 1

    def chance(self, *kinds: str) -> float:
        return float(sum(self.chances[KINDS.index(kind)] for kind in kinds))


def find_sightings(marks: Marks) -> list[Sighting]:
    """Vessels, lids and slots, and then the membranes."""
    areas = marks.areas
    return [
        *_sightings(marks, areas["core"], areas["floor"], areas["outside"], None),
        *_sightings(marks, areas["membrane core"], areas["membrane"], areas["membrane"], "membrane"),
    ]


def _sightings(
    marks: Marks, core: np.ndarray, floor: np.ndarray, outside: np.ndarray, known_kind: str | None
) -> list[Sighting]:
    count, labels, _, middles = cv2.connectedComponentsWithStats((core > 0.5).view(np.uint8), connectivity=4)
    if count == 1:
        return []
    sums = [np.bincount(labels.ravel(), plane.ravel()) for plane in marks.kinds.transpose(2, 0, 1)]
    chances = np.transpose(sums) / np.sum(sums, axis=0)[:, None].clip(1e-9)
    cell, sightings = marks.cell.mean(), []
    for label in range(1, count):
        kind = known_kind or KINDS[chances[label].argmax()]
        reach, is_seen = _trace(labels, label, middles[label], floor, outside)
        if kind in STRAIGHT:  # Where two walls touch, a ray runs on into the other.
            reach[1] = np.minimum(reach[1], reach[0] * np.median(reach[1] / reach[0]) + 1)
        centre = (middles[label] + 0.5) * marks.cell - 0.5
        offsets = reach[..., None] * DIRECTIONS[::TRACED] * marks.cell
        if kind in STRAIGHT:
            foot = _polygon(centre + offsets[0], cell)
            outline = _polygon(np.vstack([foot, centre + offsets[1]]), cell)
            _, box, _ = cv2.minAreaRect(outline.astype(np.float32))
            has_shoulders = cv2.contourArea(outline.astype(np.float32)) < SQUARE_FILL * box[0] * box[1]
            is_flask = has_shoulders and chances[label, KINDS.index("square")] < SURE
            vessel = Vessel.inside("flask" if is_flask else "square", outline, foot)
        else:
            foot, outline = (_ellipse(offsets[side], is_seen[side], SCATTER * cell) for side in (0, 1))
            vessel = Vessel(kind, centre, foot, np.clip(outline, foot, THICKEST_WALL * foot)).tidied()
        certainty = _overlap(labels, label, floor, vessel.centre, vessel.floor, marks.cell)
        if certainty > 0.5 and 0 < vessel.floor.min() < cell * max(core.shape):
            sightings.append(Sighting(vessel, chances[label], certainty))
    return sightings


def _polygon(points: np.ndarray, cell: float) -> np.ndarray:
    """The convex (K, 2) polygon with few corners that runs along `points`."""
    hull = cv2.convexHull(points.astype(np.float32))
    corners = cv2.approxPolyDP(hull, SCATTER * cell / 2, True)
    return (corners if len(corners) > 2 else hull).reshape(-1, 2).astype(np.float64)


@njit(cache=True, nogil=True)
def _ellipse(points: np.ndarray, is_seen: np.ndarray, scatter: float) -> np.ndarray:
    """The (RAYS,) reach of the ellipse through those (R, 2) points around the origin that were seen."""
    lengths, directions, weights = np.empty(len(points)), points.copy(), np.empty(len(points))
    radius = np.sqrt((points * points).sum() / len(points))
    for ray in range(len(points)):
        length = np.hypot(points[ray, 0], points[ray, 1])
        directions[ray, 0], directions[ray, 1] = points[ray, 0] / length, points[ray, 1] / length
        lengths[ray], weights[ray] = length / radius, is_seen[ray]
    conic = circle(1.0)
    for _ in range(REFITS):
        conic = fit_conic(lengths, weights, directions, conic)
        for ray, fitted in enumerate(conic_reach(conic, directions)):
            weights[ray] = is_seen[ray] / (1 + ((lengths[ray] - fitted) * radius / scatter) ** 2) ** 2
    return conic_reach(resized(conic, radius), DIRECTIONS)


@njit(cache=True, nogil=True)
def _trace(
    labels: np.ndarray, label: int, middle: np.ndarray, floor: np.ndarray, outside: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The (2, R) cells from `middle` at which rays leave the floor and the outside, and whether they were
    seen to: a ray may run into the frame or into another core first."""
    height, width = labels.shape
    reach, is_seen = np.full((2, RAYS // TRACED), PACE), np.zeros((2, RAYS // TRACED), np.bool_)
    for ray in range(RAYS // TRACED):
        dx, dy = DIRECTIONS[ray * TRACED, 0], DIRECTIONS[ray * TRACED, 1]
        for side, area in enumerate((floor, outside)):
            distance, before = 0.0, 1.0
            while True:
                distance += PACE
                x, y = middle[0] + distance * dx, middle[1] + distance * dy
                if not (-0.5 < x < width - 0.5 and -0.5 < y < height - 0.5):
                    if not is_seen[side, ray]:
                        reach[side, ray] = distance + 1 + side
                    break
                under = labels[int(y + 0.5), int(x + 0.5)]
                chance = bilinear(area, x, y)
                if not is_seen[side, ray] or under == label:  # A hole in a core is not its end.
                    is_seen[side, ray] = chance < 0.5 <= before
                    back = (0.5 - chance) / (before - chance) if is_seen[side, ray] else 0.0
                    reach[side, ray] = max(distance - PACE * back, PACE)
                if under != 0 and under != label:
                    break
                before = chance
    return reach, is_seen


@njit(cache=True, nogil=True)
def _overlap(
    labels: np.ndarray, label: int, floor: np.ndarray, centre: np.ndarray, reach: np.ndarray, cell: np.ndarray
) -> float:
    """The chances of floor within an outline, over the cells that lie within it or in its core."""
    agreed, cells, longest = 0.0, 0, reach.max()
    for row in range(labels.shape[0]):
        for column in range(labels.shape[1]):
            x, y = (column + 0.5) * cell[0] - 0.5 - centre[0], (row + 0.5) * cell[1] - 0.5 - centre[1]
            is_within = (
                max(abs(x), abs(y)) < longest
                and np.hypot(x, y) + SCATTER * cell[0] < (reach[int(np.arctan2(y, x) * RAYS / (2 * np.pi))])
            )
            agreed += floor[row, column] * is_within
            cells += is_within or labels[row, column] == label
    return agreed / cells


@njit(cache=True, nogil=True, inline="always")
def bilinear(plane: np.ndarray, x: float, y: float) -> float:
    """The value of an (M, N) plane, at least 2 x 2, which repeats its edge beyond its border."""
    x, y = min(max(x, 0.0), plane.shape[1] - 1.0), min(max(y, 0.0), plane.shape[0] - 1.0)
    left, top = min(int(x), plane.shape[1] - 2), min(int(y), plane.shape[0] - 2)
    across, down = x - left, y - top
    upper = (1 - across) * plane[top, left] + across * plane[top, left + 1]
    lower = (1 - across) * plane[top + 1, left] + across * plane[top + 1, left + 1]
    return (1 - down) * upper + down * lower
