"""The regions of a mask. They only divide the vessels that were found, so none bears on another's count."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import cv2
import numpy as np

from colonykit.result import Notice, Region
from colonykit.vessels.naming import in_reading_order
from colonykit.vessels.plate_layout import GROWN_DEPTH, SLIGHT, Layout, unmeasured
from colonykit.vessels.vessel import Vessel, without_wall

# Pixels by which the outline of a mask may stray, so that it has no corner at each step of its edge.
STAIRS = 0.7
# So many separate places are taken for the wells of a plate.
FEWEST_WELLS = 6


@dataclass(frozen=True)
class Part:
    """The pixels of a mask that have one value."""

    value: int
    region: Region
    border: np.ndarray  # (K, 2) x and y around all its pieces


def masked_layouts(found: Layout, mask: np.ndarray, least_inside: float) -> tuple[list[Layout], list[str]]:
    """One or two layouts to count, and the names of all their regions in reading order.

    The first has the regions that lie in the `found` vessels by the share `least_inside`. Any other region
    knows better than the vessels do, and is counted to its very edge.
    """
    mask = mask if found.visible is None else mask * found.visible
    parts = _parts(mask)
    walled = [vessel for vessel in found.vessels if vessel.has_wall]
    inside = sum((pixels_within(vessel.outline, mask) for vessel in walled), np.zeros(mask.max() + 1))
    shares = {part.value: inside[part.value] / part.region.area_px for part in parts}
    within = [part for part in parts if walled and shares[part.value] >= least_inside]
    apart = [part for part in parts if not walled or shares[part.value] < least_inside]

    layouts = []
    if within:
        layouts.append(_dividing(found, mask, within, shares))
    if apart:
        layouts.append(_by_themselves(found, mask, apart))
    return layouts, [part.region.name for part in parts]


def _parts(mask: np.ndarray) -> list[Part]:
    """In reading order."""
    areas = np.bincount(mask.ravel())
    pieces = {int(value): _contours(mask == value) for value in 1 + np.flatnonzero(areas[1:])}
    outlines = {
        value: cv2.approxPolyDP(max(contours, key=cv2.contourArea), STAIRS, True).reshape(-1, 2)
        for value, contours in pieces.items()
    }
    boxes = {value: _around(_box_corners(outline)) for value, outline in outlines.items()}
    value_at = {id(box.centre): value for value, box in boxes.items()}
    parts = []
    for box in in_reading_order(list(boxes.values())):
        value = value_at[id(box.centre)]
        region = unmeasured(box.name, "mask", outlines[value], int(areas[value]))
        parts.append(Part(value, region, np.vstack(pieces[value]).reshape(-1, 2)))
    return parts


def _dividing(found: Layout, mask: np.ndarray, parts: Sequence[Part], shares: dict[int, float]) -> Layout:
    """The area of each region is its share of the vessels' own, so that a traced well keeps its coverage."""
    areas = np.zeros(mask.max() + 1)
    for vessel, region in zip(found.vessels, found.regions, strict=True):
        pixels = pixels_within(vessel.outline_at(GROWN_DEPTH), mask, found.visible)
        areas += region.area_px * pixels / max(pixels.sum(), 1)
    regions = [replace(part.region, area_px=max(round(areas[part.value]), 1)) for part in parts]
    warnings = [
        Notice(
            code="mask_outside_vessel",
            message=f"{outside:.0%} of the mask lies outside the vessel; "
            "set vessel to none to count there too",
            region=part.region.name,
        )
        for part in parts
        if (outside := 1 - shares[part.value]) > SLIGHT
    ]
    return Layout(found.vessels, regions, found.visible, _numbered(mask, parts), warnings)


def _by_themselves(found: Layout, mask: np.ndarray, parts: Sequence[Part]) -> Layout:
    """Regions that touch, as sectors do, make one vessel without a wall. The method sees into its holes."""
    numbers = _numbered(mask, parts)
    filled = (numbers != 0).view(np.uint8)
    cv2.drawContours(filled, _contours(numbers != 0), -1, 1, cv2.FILLED)
    _, places = cv2.connectedComponents(filled)
    borders: dict[int, list[np.ndarray]] = {}
    for part in parts:
        x, y = part.region.outline[0]
        borders.setdefault(places[y, x], []).append(part.border)
    is_plate = any(vessel.wells for vessel in found.vessels) or len(borders) >= FEWEST_WELLS
    vessels = [replace(_around(np.vstack(each)), wells=is_plate * len(borders)) for each in borders.values()]
    visible = filled.view(bool) if found.visible is None else filled.view(bool) & found.visible
    return Layout(vessels, [part.region for part in parts], visible, numbers, [])


def _contours(is_on: np.ndarray) -> Sequence[np.ndarray]:
    return cv2.findContours(is_on.view(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]


def _numbered(mask: np.ndarray, parts: Sequence[Part]) -> np.ndarray:
    numbers = np.zeros(mask.max() + 1, np.uint16)
    numbers[[part.value for part in parts]] = 1 + np.arange(len(parts))
    return numbers[mask]


def _around(pixels: np.ndarray) -> Vessel:
    """The convex vessel that holds (K, 2) pixels whole."""
    corners = pixels[:, None] + np.array([(-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)])
    return without_wall(cv2.convexHull(corners.reshape(-1, 2).astype(np.float32))[:, 0].astype(float))


def _box_corners(outline: np.ndarray) -> np.ndarray:
    (left, top), (right, bottom) = outline.min(axis=0), outline.max(axis=0)
    return np.array([(left, top), (right, top), (right, bottom), (left, bottom)])


def pixels_within(outline: np.ndarray, mask: np.ndarray, visible: np.ndarray | None = None) -> np.ndarray:
    """For each value of the mask, how many `visible` pixels within a convex outline have it."""
    corners = np.rint(outline).astype(np.int32)
    (left, top), (right, bottom) = np.maximum(corners.min(axis=0), 0), np.maximum(corners.max(axis=0) + 1, 0)
    box = np.s_[top:bottom, left:right]
    is_within = np.zeros(mask[box].shape, np.uint8)
    if is_within.size:
        cv2.fillConvexPoly(is_within, corners - (left, top), 1)
    is_counted = is_within.view(bool) if visible is None else is_within.view(bool) & visible[box]
    return np.bincount(mask[box][is_counted], minlength=mask.max() + 1)
