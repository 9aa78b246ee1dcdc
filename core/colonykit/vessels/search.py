"""Look at an image for vessels: at all of it; from nearer if they are small; and more finely if in doubt."""

from collections import Counter
from dataclasses import dataclass, replace

import cv2
import numpy as np

from colonykit.compute.backend import Array, Backend
from colonykit.vessels.choosing import Finding, choose_regions
from colonykit.vessels.marking import (
    CELL,
    DEEPEST_CELL,
    MAYBE,
    MIRRORS,
    SURE,
    USUAL_PIXELS,
    Marks,
    encode,
    mark_vessels,
    take_roots,
)
from colonykit.vessels.vessel import Vessel

# Pixels along the longer side of the thumbnail, on whose edges the walls are fitted.
THUMBNAIL = 640
# The network marks well what has a radius between so many cells: under the first it takes more pixels.
LEAST_RADIUS, AMPLE_RADIUS = 2.3, 16
# The vessels get a nearer look if it enlarges them this much, and at most this many.
WORTHWHILE, NEARER_LOOKS = 1.4, 2
# It takes in this share of the vessels' span on each side, which shows a plate's rim.
MARGIN = 0.15
# A look that leaves a doubt is repeated with this many times the pixels.
FINER = 3
# One vessel of several gets a look of its own, with this share of its diameter around it. That look is
# believed if it moves the centre and the diameter by less than this share.
OWN_MARGIN, SAME_VESSEL = 0.15, 0.15

# The corner and the size of a part of the image, and the network's pixels for it.
Part = tuple[np.ndarray, np.ndarray, float]


@dataclass(frozen=True)
class Look:
    """A part of the image, and the network's marks on it."""

    thumbnail: np.ndarray  # (M, N, C) square roots, in integers of the image's type
    origin: np.ndarray  # (2,) x and y of its corner in the image
    step: float  # pixels of the image along one of its own
    coded: np.ndarray  # the network's input
    marks: Marks


def find_vessels(backend: Backend, image: Array, kind: str) -> Finding:
    """The vessels of a `kind` from `VESSELS` in an (M, N, C) image, in its pixels."""
    size = np.array(image.shape[1::-1])
    if kind == "none" or size.min() < DEEPEST_CELL * max(size.max() / THUMBNAIL, 1):
        return Finding([], Counter())
    finding = _survey(backend, image, kind, size)
    if len(finding.vessels) < 2:
        return finding
    return replace(finding, vessels=[_seen_alone(backend, image, each, kind) for each in finding.vessels])


def _seen_alone(backend: Backend, image: Array, vessel: Vessel, kind: str) -> Vessel:
    """A flask or a tray as a look at it alone shows it. Only an ellipse can be told well from afar."""
    if vessel.is_round:
        return vessel
    size, margin = np.array(image.shape[1::-1]), OWN_MARGIN * vessel.diameter
    corners = vessel.outline.min(axis=0) - margin, vessel.outline.max(axis=0) + margin
    low, high = np.clip(corners, 0, size).round()
    if (high - low).min() < DEEPEST_CELL:
        return vessel
    for seen in _find(look_closely(backend, image, (low, high - low, USUAL_PIXELS)), kind, size).vessels:
        misses = *abs(seen.centre - vessel.centre), abs(seen.diameter - vessel.diameter)
        if not (seen.is_round or seen.doubt) and max(misses) < SAME_VESSEL * vessel.diameter:
            return replace(vessel, centre=seen.centre, floor=seen.floor, outside=seen.outside)
    return vessel


def _survey(backend: Backend, image: Array, kind: str, size: np.ndarray) -> Finding:
    """What the whole image shows, whose width and height are `size`."""
    look = look_closely(backend, image)
    finding = _find(look, kind, size)
    # Wells that are too small to tell apart may also look like a tray.
    if finding.is_clear and not any(vessel.kind == "square" for vessel in finding.vessels):
        return finding
    shown = np.multiply(look.thumbnail.shape[1::-1], look.step)
    pixels = min(look.coded[..., 0].size * FINER, look.thumbnail[..., 0].size)
    finer = _find(look_closely(backend, image, (look.origin, shown, pixels)), kind, size)
    shows_more_wells = finer.wells > max(finding.wells, len(finding.vessels))
    # It may settle a doubt, or find what was missed, but it is not believed where it only sees less.
    kinds, finer_kinds = (Counter(vessel.kind for vessel in each.vessels) for each in (finding, finer))
    settles_it = finer.is_clear and not finding.is_clear and kinds <= finer_kinds
    return finer if shows_more_wells or settles_it else finding


def look_closely(backend: Backend, image: Array, part: Part | None = None) -> Look:
    """A look at a part of the image, or at all of it; or at the smaller part in which that shows vessels."""
    size = np.array(image.shape[1::-1])
    look = _look(backend, image, *(part or (np.zeros(2), size, USUAL_PIXELS)))
    for _ in range(NEARER_LOOKS):
        if not (nearer := _nearer(look, size)):
            break
        look = _look(backend, image, *nearer)
    if _is_decided(look.marks):
        return look
    return replace(look, marks=mark_vessels(backend, look.coded, look.thumbnail.shape[1::-1], len(MIRRORS)))


def _find(look: Look, kind: str, size: np.ndarray) -> Finding:
    """What one look shows, in pixels of the image, whose width and height are `size`."""
    finding = choose_regions(look.thumbnail, look.marks, kind, size.max() / look.step)
    origin = tuple(-look.origin / look.step)
    return replace(finding, vessels=[vessel.scaled(look.step, origin) for vessel in finding.vessels])


def _look(backend: Backend, image: Array, origin: np.ndarray, size: np.ndarray, pixels: float) -> Look:
    step = max(float(size.max()) / THUMBNAIL, 1.0)
    width, height = (size / step + 1e-6).astype(int).tolist()
    planes = backend.shrink(image, (float(origin[0]), float(origin[1])), step, (height, width))
    roots = backend.download(take_roots(planes, image.dtype, backend))
    thumbnail = cv2.merge(list(roots)).reshape(height, width, -1)
    coded = encode(thumbnail, pixels)
    return Look(thumbnail, origin, step, coded, mark_vessels(backend, coded, (width, height)))


def _is_decided(marks: Marks) -> bool:
    """Whether the network is sure where vessels are, what they are, and that they hold no membrane."""
    is_marked = marks.areas["outside"] > 1 - SURE
    if not is_marked.any():
        return True
    where = marks.areas["outside"][is_marked].mean()  # Their outlines are soft, which lowers this.
    what = marks.kinds.max(axis=0)[is_marked].mean()
    return bool(where >= SURE**2 and what >= SURE and marks.areas["membrane"][is_marked].mean() <= 1 - SURE)


def _nearer(look: Look, size: np.ndarray) -> Part | None:
    """The part to look at again, if any."""
    marks, cell = look.marks, look.marks.cell * look.step
    count, labels = cv2.connectedComponents((marks.anything > MAYBE).view(np.uint8))
    if count == 1:
        return None
    masses = np.bincount(labels.ravel(), marks.anything.ravel() ** 2 * (labels.ravel() > 0))
    is_marked = (masses > MAYBE**2 * masses.max())[labels]  # A stray speck would keep the look far off.
    log_radii = np.sort(marks.log_radii[is_marked])
    radius = np.exp(float(log_radii[len(log_radii) // 4])) * cell.mean()  # of the smaller ones
    corner, span = np.reshape(cv2.boundingRect(is_marked.view(np.uint8)), (2, 2)) * cell
    margin = MARGIN * np.sqrt(span.prod()) + DEEPEST_CELL
    low, high = np.clip(look.origin + np.array([corner - margin, corner + span + margin]), 0, size).round()
    sides = high - low
    most_pixels = THUMBNAIL**2 * sides.min() / sides.max()
    pixels = max(min(sides.prod() * (LEAST_RADIUS * CELL / radius) ** 2, most_pixels), USUAL_PIXELS)
    finer_cell = max(CELL * np.sqrt(sides.prod() / pixels), radius / AMPLE_RADIUS)
    return (low, sides, pixels) if cell.mean() / finer_cell > WORTHWHILE else None
