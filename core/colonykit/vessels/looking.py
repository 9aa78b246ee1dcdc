"""Look at an image for vessels: at all of it; from nearer if they are small; and harder if in doubt."""

from collections import Counter
from dataclasses import dataclass, replace

import cv2
import numpy as np

from colonykit.compute.backend import Array, Backend
from colonykit.vessels.choosing import Finding, choose_regions
from colonykit.vessels.lattice import STANDARD_PLATES
from colonykit.vessels.marking import (
    CELL,
    DEEPEST_CELL,
    MIRRORS,
    USUAL_PIXELS,
    Marks,
    encode,
    mark_vessels,
    take_roots,
)
from colonykit.vessels.sightings import SURE, find_sightings

# Pixels along the longer side of the thumbnail, on whose edges the walls are fitted.
THUMBNAIL = 640
# The vessels get a nearer look if it enlarges them this much.
WORTHWHILE = 1.4
# For that look the network takes up to this many times its usual pixels, to make the radius this many cells.
MOST_PIXELS, AMPLE = 4, 2.5
# It takes in this share of the vessels' span on each side, which shows a plate's rim.
MARGIN = 0.15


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
    look = _look_closely(backend, image, np.zeros(2), size, USUAL_PIXELS)
    finding = _find(backend, look, kind, size)
    if finding.is_settled:
        return finding
    # Wells that are too small to tell apart look like a tray, or like nothing.
    shown = np.multiply(look.thumbnail.shape[1::-1], look.step)
    look = _look_closely(backend, image, look.origin, shown, MOST_PIXELS * USUAL_PIXELS)
    if look.marks.cores < min(STANDARD_PLATES):
        return finding
    finer = _find(backend, look, kind, size)
    return finer if finer.wells > len(finding.vessels) + finding.skipped.total() else finding


def _look_closely(
    backend: Backend, image: Array, origin: np.ndarray, size: np.ndarray, pixels: float
) -> Look:
    """A look at a part of the image, or at the smaller part in which that shows vessels."""
    look = _look(backend, image, origin, size, pixels)
    nearer = _nearer(look, np.array(image.shape[1::-1]))
    return _look(backend, image, *nearer) if nearer else look


def _look(backend: Backend, image: Array, origin: np.ndarray, size: np.ndarray, pixels: float) -> Look:
    step = max(float(size.max()) / THUMBNAIL, 1.0)
    width, height = (size / step + 1e-6).astype(int).tolist()
    planes = backend.shrink(image, (float(origin[0]), float(origin[1])), step, (height, width))
    roots = backend.download(take_roots(planes, image.dtype, backend))
    thumbnail = cv2.merge(list(roots)).reshape(height, width, -1)
    coded = encode(thumbnail, pixels)
    return Look(thumbnail, origin, step, coded, mark_vessels(backend, coded, (width, height)))


def _find(backend: Backend, look: Look, kind: str, size: np.ndarray) -> Finding:
    """What one look shows, in pixels of the image, whose width and height are `size`."""
    marks = look.marks
    if not _is_decided(marks):
        marks = mark_vessels(backend, look.coded, look.thumbnail.shape[1::-1], len(MIRRORS))
    finding = choose_regions(look.thumbnail, find_sightings(marks), kind, size.max() / look.step)
    origin = tuple(-look.origin / look.step)
    return replace(finding, vessels=[vessel.scaled(look.step, origin) for vessel in finding.vessels])


def _is_decided(marks: Marks) -> bool:
    """Whether the network is sure where vessels are, what they are, and that they hold no membrane."""
    is_marked = marks.areas["outside"] > 1 - SURE
    if not is_marked.any():
        return True
    where = marks.areas["outside"][is_marked].mean()  # Their outlines are soft, which lowers this.
    what = marks.kinds[is_marked].max(axis=1).mean()
    return bool(where >= SURE**2 and what >= SURE and marks.areas["membrane"][is_marked].mean() <= 1 - SURE)


def _nearer(look: Look, size: np.ndarray) -> tuple[np.ndarray, np.ndarray, float] | None:
    """The corner and size of the part to look at again, and the network's pixels for it; if any."""
    areas, cell = look.marks.areas, look.marks.cell * look.step
    is_marked = (areas["outside"] > 0.5).view(np.uint8)
    if not is_marked.any():
        return None
    radius = np.sqrt(is_marked.sum() * cell.prod() / max(look.marks.cores, 1) / np.pi)
    corner, span = np.reshape(cv2.boundingRect(is_marked), (2, 2)) * cell
    margin = MARGIN * np.sqrt(span.prod()) + DEEPEST_CELL
    low, high = np.clip(look.origin + np.array([corner - margin, corner + span + margin]), 0, size).round()
    area = (high - low).prod()
    pixels = np.clip(area * (AMPLE * CELL / radius) ** 2, USUAL_PIXELS, MOST_PIXELS * USUAL_PIXELS)
    zoom = np.sqrt(pixels / area * cell.prod()) / CELL
    return (low, high - low, pixels) if zoom > WORTHWHILE else None
