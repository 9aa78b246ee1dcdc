"""The regions to count in one image: its vessels, narrowed by a mask and by transparency."""

from dataclasses import dataclass

import cv2
import numpy as np

from colonykit.compute.backend import Array, Backend
from colonykit.result import Notice, Region
from colonykit.vessels.candidates import visible_share
from colonykit.vessels.choosing import UNDER_MEMBRANE, Finding
from colonykit.vessels.naming import in_reading_order
from colonykit.vessels.search import THUMBNAIL, find_vessels
from colonykit.vessels.vessel import Vessel, whole_frame

# A mask that lies in the vessels by less than this share knows better than they do.
MASK_IN_VESSELS = 0.4
# Share of a mask that may lie outside the vessels, or of a floor outside the frame, without a warning.
SLIGHT = 0.03
# Colonies grow about this far into what is seen of the wall.
GROWN_DEPTH = 0.3
# Pixels by which the outline of a mask may stray, so that it has no corner at each step of its edge.
STAIRS = 0.7


@dataclass(frozen=True)
class Layout:
    vessels: list[Vessel]  # whose walls the method allows for
    regions: list[Region]  # with their names, outlines and areas; nothing is measured yet
    allowed: np.ndarray | None  # (M, N), 0 where nothing counts
    is_masked: bool  # `allowed` holds 1 + the index of each pixel's region
    warnings: list[Notice]

    def locate(self, points: np.ndarray) -> np.ndarray:
        """The index of the region that each point x + iy lies in, or is nearest to."""
        if not self.is_masked or self.allowed is None:
            return np.argmin([vessel.level(points) for vessel in self.vessels], axis=0)
        rows = np.rint(points.imag).astype(int)
        columns = np.rint(points.real).astype(int)
        under = self.allowed[rows, columns].astype(int) - 1
        middles = np.array([region.outline.mean(axis=0) @ (1, 1j) for region in self.regions])
        nearest = abs(points[:, None] - middles).argmin(axis=1)
        return np.where(under >= 0, under, nearest)

    def is_floor(self, centres: np.ndarray, points: np.ndarray) -> np.ndarray:
        """Whether (K, P) points x + iy are clear of the wall of the vessel that has their (K,) centre."""
        homes = np.argmin([vessel.level(centres) for vessel in self.vessels], axis=0)
        is_clear = np.ones(points.shape, bool)
        for index, vessel in enumerate(self.vessels):
            if vessel.has_wall:
                is_clear[homes == index] = vessel.is_floor(points[homes == index])
        return is_clear


def find_layout(
    backend: Backend, image: Array, kind: str, opaque: np.ndarray | None, mask: np.ndarray | None
) -> Layout:
    """The layout of an (M, N, C) image that holds vessels of `kind`."""
    height, width = image.shape[:2]
    finding = find_vessels(backend, image, kind)
    if mask is not None:
        return _masked(mask if opaque is None else mask * opaque, finding.vessels)
    warnings = _not_counted(finding, kind)
    vessels = finding.vessels or [whole_frame(height, width)]
    regions = []
    for vessel in vessels:
        outline = vessel.outline
        grown = vessel.outline_at(GROWN_DEPTH if vessel.has_wall else 1).astype(np.float32)
        if outline.min() < 0 or outline[:, 0].max() > width - 1 or outline[:, 1].max() > height - 1:
            warnings += _cut_off(vessel, image.shape)
            grown = np.clip(grown, -0.5, (width - 0.5, height - 0.5)).astype(np.float32)
            outline = np.clip(outline, 0, (width - 1, height - 1))
        area = cv2.contourArea(grown)
        if vessel.doubt:
            warnings.append(Notice(code="vessel_guessed", message=vessel.doubt, region=vessel.name))
        if opaque is not None:
            area *= _share_within(opaque, [grown], of_outlines=True)
        regions.append(
            _unmeasured(vessel.name, vessel.kind, np.rint(outline[::2]).astype(np.int32), max(round(area), 1))
        )
    return Layout(vessels, regions, opaque, is_masked=False, warnings=warnings)


def _cut_off(vessel: Vessel, shape: tuple[int, ...]) -> list[Notice]:
    """A warning if more than a sliver of the floor lies outside an image of this shape."""
    lost = 1 - visible_share(vessel, shape)
    if not vessel.has_wall or lost <= SLIGHT:
        return []
    share = f"{lost:.0%}" if vessel.is_round else "part"  # Only an ellipse can be told from a part of it.
    message = f"{share} of the {vessel.kind} lies outside the frame"
    return [Notice(code="vessel_cut", message=message, region=vessel.name)]


def _not_counted(finding: Finding, kind: str) -> list[Notice]:
    """A warning if no vessel is a region, or if something was seen that is none."""
    seen = ", ".join(f"{what} ({count})" for what, count in finding.skipped.items())
    if not finding.vessels and kind != "none":
        what = "vessel" if kind == "auto" else kind.replace("well", "well plate")
        message = f"no {what} was found, so the whole frame was counted"
        if kind == "auto":
            message += "; give a mask of where to count, or set vessel to none if the frame is right"
        elif seen:
            message += f"; set vessel to auto to count what was seen instead: {seen}"
        else:
            message += "; photograph the whole of it, or give a mask of where to count"
        return [Notice(code="vessel_guessed", message=message)]
    if seen:
        how = "set vessel to dish" if UNDER_MEMBRANE in finding.skipped else "give a mask"
        return [Notice(code="vessel_skipped", message=f"seen but not counted: {seen}; to count there, {how}")]
    return []


def _masked(mask: np.ndarray, vessels: list[Vessel]) -> Layout:
    """A region for each value of the mask, in reading order."""
    areas = np.bincount(mask.ravel())
    values = 1 + np.flatnonzero(areas[1:])
    outlines = {value: _outline(mask == value) for value in values}
    boxes = {value: _box(*cv2.boundingRect(outline)) for value, outline in outlines.items()}
    value_at = {id(box.centre): value for value, box in boxes.items()}
    numbers = np.zeros(len(areas), np.uint16)
    regions = []
    for box in in_reading_order(list(boxes.values())):
        value = value_at[id(box.centre)]
        regions.append(_unmeasured(box.name, "mask", outlines[value], int(areas[value])))
        numbers[value] = len(regions)

    warnings = []
    inside = _share_within(mask, [vessel.outline for vessel in vessels], of_outlines=False)
    if inside < MASK_IN_VESSELS:
        vessels = [_box(*cv2.boundingRect((mask != 0).astype(np.uint8)))]
    elif inside < 1 - SLIGHT:
        message = (
            f"{1 - inside:.0%} of the mask lies outside the vessel; set vessel to none to count there too"
        )
        warnings.append(Notice(code="mask_outside_vessel", message=message))
    return Layout(vessels, regions, numbers[mask], is_masked=True, warnings=warnings)


def _unmeasured(name: str, vessel: str, outline: np.ndarray, area: int) -> Region:
    return Region(
        name=name,
        vessel=vessel,
        outline=outline,
        area_px=area,
        status="ok",
        count=None,
        coverage=0.0,
        intensity=0.0,
        ground=0.0,
    )


def _outline(mask: np.ndarray) -> np.ndarray:
    """The (K, 2) polygon around the largest part of a mask."""
    contours, _ = cv2.findContours(mask.astype(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)
    return cv2.approxPolyDP(max(contours, key=cv2.contourArea), STAIRS, True).reshape(-1, 2)


def _box(left: int, top: int, width: int, height: int) -> Vessel:
    return whole_frame(height, width).scaled(1, (-left, -top))


def _share_within(on: np.ndarray, outlines: list[np.ndarray], *, of_outlines: bool) -> float:
    """The overlap of the nonzero pixels and the outlines, as a share of one or the other."""
    stride = max(1, max(on.shape) // THUMBNAIL)
    on = on[::stride, ::stride] != 0
    drawn = np.zeros(on.shape, np.uint8)
    for outline in outlines:
        cv2.fillConvexPoly(drawn, np.rint(outline / stride).astype(np.int32), 1)
    return int((drawn & on).sum()) / max(int((drawn if of_outlines else on).sum()), 1)
