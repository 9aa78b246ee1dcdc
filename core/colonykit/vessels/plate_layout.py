"""The regions to count in one image: its vessels, narrowed by transparency."""

from dataclasses import dataclass

import cv2
import numpy as np

from colonykit.compute.backend import Array, Backend
from colonykit.result import Notice, Region
from colonykit.vessels.candidates import visible_share
from colonykit.vessels.choosing import UNDER_MEMBRANE, Finding
from colonykit.vessels.search import THUMBNAIL, find_vessels
from colonykit.vessels.vessel import Vessel, whole_frame

# Share of a mask that may lie outside the vessels, or of a floor outside the frame, without a warning.
SLIGHT = 0.03
# Colonies grow about this far into what is seen of the wall.
GROWN_DEPTH = 0.3


@dataclass(frozen=True)
class Layout:
    vessels: list[Vessel]  # whose walls the method allows for
    regions: list[Region]  # with their names, outlines and areas; nothing is measured yet
    visible: np.ndarray | None  # (M, N) bool: what the method may look at, unless that is everything
    mask: (
        np.ndarray | None
    )  # (M, N) 1 + the index of each pixel's region, or 0; without it, each vessel is one
    warnings: list[Notice]

    def locate(self, points: np.ndarray) -> np.ndarray:
        """The index of the vessel that each point x + iy lies in, or is nearest to."""
        return np.argmin([vessel.level(points) for vessel in self.vessels], axis=0)

    def is_floor(self, centres: np.ndarray, points: np.ndarray) -> np.ndarray:
        """Whether (K, P) points x + iy are clear of the wall of the vessel that has their (K,) centre."""
        homes = self.locate(centres)
        is_clear = np.ones(points.shape, bool)
        for index, vessel in enumerate(self.vessels):
            if vessel.has_wall:
                is_clear[homes == index] = vessel.is_floor(points[homes == index])
        return is_clear


def find_layout(backend: Backend, image: Array, kind: str, opaque: np.ndarray | None) -> Layout:
    """The layout of an (M, N, C) image that holds vessels of `kind`."""
    height, width = image.shape[:2]
    finding = find_vessels(backend, image, kind)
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
            area *= _opaque_share(opaque, grown)
        regions.append(
            unmeasured(vessel.name, vessel.kind, np.rint(outline[::2]).astype(np.int32), max(round(area), 1))
        )
    return Layout(vessels, regions, opaque, None, warnings)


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


def unmeasured(name: str, vessel: str, outline: np.ndarray, area: int) -> Region:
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


def _opaque_share(opaque: np.ndarray, outline: np.ndarray) -> float:
    stride = max(1, max(opaque.shape) // THUMBNAIL)
    thumbnail = opaque[::stride, ::stride]
    drawn = np.zeros(thumbnail.shape, np.uint8)
    cv2.fillConvexPoly(drawn, np.rint(outline / stride).astype(np.int32), 1)
    return int((drawn & thumbnail).sum()) / max(int(drawn.sum()), 1)
