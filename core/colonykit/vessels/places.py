"""Where to count in one image: its vessels, narrowed by a mask and by transparency."""

from dataclasses import dataclass

import cv2
import numpy as np

from colonykit.compute.backend import Array, Backend
from colonykit.result import Notice
from colonykit.vessels import THUMBNAIL, Vessel, find_vessels, in_reading_order, whole_frame

# A mask that lies in the vessels by less than this share knows better than they do.
MASK_IN_VESSELS = 0.4
# Share of a mask that may lie outside the vessels, or of a vessel outside the frame, without a warning.
SLIGHT = 0.03
# Colonies grow about this far into what is seen of the wall.
GROWN_DEPTH = 0.3


@dataclass(frozen=True)
class Place:
    """What gets one row in the summary."""

    name: str
    vessel: str
    outline: np.ndarray  # (K, 2)
    area: int  # pixels in which a colony could lie


@dataclass(frozen=True)
class Places:
    vessels: list[Vessel]  # whose walls the method allows for
    places: list[Place]
    allowed: np.ndarray | None  # (M, N), 0 where nothing counts
    is_masked: bool  # `allowed` holds 1 + the index of each pixel's place
    warnings: list[Notice]

    def locate(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """The index of the place that each point lies in, or is nearest to."""
        points = x + 1j * y
        if self.is_masked and self.allowed is not None:
            middles = np.array([place.outline.mean(axis=0) @ (1, 1j) for place in self.places])
            found = self.allowed[np.rint(y).astype(int), np.rint(x).astype(int)].astype(int) - 1
            return np.where(found >= 0, found, abs(points[:, None] - middles).argmin(axis=1))
        return np.argmin([vessel.level(points) for vessel in self.vessels], axis=0)


def find_places(
    backend: Backend, image: Array, kind: str, opaque: np.ndarray | None, mask: np.ndarray | None
) -> Places:
    """The places to count in an (M, N, C) image that holds vessels of `kind`."""
    height, width = image.shape[:2]
    vessels = look_for_vessels(backend, image, kind)
    if mask is not None:
        return _masked(mask if opaque is None else mask * opaque, vessels)
    warnings = []
    if not vessels and kind != "none":
        what = "vessel" if kind == "auto" else kind.replace("well", "well plate")
        warnings.append(
            Notice(code="vessel_guessed", message=f"no {what} was found, so the whole frame was counted")
        )
    vessels = vessels or [whole_frame(height, width)]
    frame = np.array([(0, 0), (width, 0), (width, height), (0, height)], np.float32) - 0.5
    places = []
    for vessel in vessels:
        grown = vessel.outline_at(GROWN_DEPTH if vessel.has_wall else 1).astype(np.float32)
        area = cv2.intersectConvexConvex(cv2.convexHull(grown), frame)[0]
        if vessel.has_wall and area < (1 - SLIGHT) * cv2.contourArea(grown):
            message = f"{1 - area / cv2.contourArea(grown):.0%} of the {vessel.kind} lies outside the frame"
            warnings.append(Notice(code="vessel_cut", message=message, region=vessel.name))
        if vessel.is_guessed:
            message = "this well's rim was not seen; it was placed by the others"
            warnings.append(Notice(code="vessel_guessed", message=message, region=vessel.name))
        if opaque is not None:
            area *= _share_within(opaque, [grown], of_outlines=True)
        outline = np.clip(vessel.outline[::2], 0, (width - 1, height - 1))
        places.append(Place(vessel.name, vessel.kind, np.rint(outline).astype(np.int32), max(round(area), 1)))
    return Places(vessels, places, opaque, False, warnings)


def look_for_vessels(backend: Backend, image: Array, kind: str) -> list[Vessel]:
    if kind == "none":
        return []
    step = max(max(image.shape[:2]) / THUMBNAIL, 1.0)
    shape = max(int(image.shape[0] / step + 1e-6), 1), max(int(image.shape[1] / step + 1e-6), 1)
    planes = backend.shrink(image, (0, 0), step, shape)
    # It comes to the host as bytes; their square root keeps a dim rim on a black bench.
    roots = backend.xp.sqrt(planes / (planes.max() + np.float32(1e-6))) * 255 + 0.5
    return [vessel.scaled(step) for vessel in find_vessels(backend.download(roots.astype(np.uint8)), kind)]


def _masked(mask: np.ndarray, vessels: list[Vessel]) -> Places:
    outlines = {}
    for number in np.flatnonzero(areas := np.bincount(mask.ravel()))[int(areas[0] > 0) :]:
        contours = cv2.findContours(
            (mask == number).astype(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE
        )[0]
        outlines[number] = cv2.approxPolyDP(max(contours, key=cv2.contourArea), 0.7, True).reshape(-1, 2)
    boxes = {number: _box(*cv2.boundingRect(outline)) for number, outline in outlines.items()}
    by_centre = {id(box.centre): number for number, box in boxes.items()}
    numbers, places = np.zeros(len(areas), np.uint16), []
    for box in in_reading_order(list(boxes.values())):
        number = by_centre[id(box.centre)]
        places.append(Place(box.name, "mask", outlines[number], int(areas[number])))
        numbers[number] = len(places)

    warnings = []
    inside = _share_within(mask, [vessel.outline for vessel in vessels], of_outlines=False)
    if inside < MASK_IN_VESSELS:
        vessels = [_box(*cv2.boundingRect((mask != 0).astype(np.uint8)))]
    elif inside < 1 - SLIGHT:
        message = (
            f"{1 - inside:.0%} of the mask lies outside the vessel; set vessel to none to count there too"
        )
        warnings.append(Notice(code="mask_outside_vessel", message=message))
    return Places(vessels, places, numbers[mask], True, warnings)


def _box(left: int, top: int, width: int, height: int) -> Vessel:
    return whole_frame(height, width).scaled(1, (-left, -top))


def _share_within(on: np.ndarray, outlines: list[np.ndarray], *, of_outlines: bool) -> float:
    """The overlap of the nonzero pixels and the outlines, as a share of one or the other."""
    stride = max(1, min(on.shape) // 400)
    on = on[::stride, ::stride] != 0
    drawn = np.zeros(on.shape, np.uint8)
    for outline in outlines:
        cv2.fillConvexPoly(drawn, np.rint(outline / stride).astype(np.int32), 1)
    return int((drawn & on).sum()) / max(int((drawn if of_outlines else on).sum()), 1)
