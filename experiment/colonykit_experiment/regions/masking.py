"""Count within a drawing: it goes to the server as a numbered mask, and the answer gets its names."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import cv2
import numpy as np

from colonykit.errors import ParameterError
from colonykit.images.scale import ONE_SIZE
from colonykit.measure.renaming import renamed
from colonykit.result import Result
from colonykit_experiment.regions.shapes import Drawing, Shape

# Corners of an ellipse: on a 4,000-pixel dish, its sides stay within half a pixel of the curve.
CORNERS = 180
# A drawn region that leaves the vessels by more than the rest of this share is meant to mend them.
IN_VESSEL = 0.9


def numbered_mask(drawing: Drawing) -> np.ndarray:
    """(M, N) 1 + the index of each pixel's shape, else 0. Where shapes overlap, the later one counts."""
    mask = np.zeros((drawing.height, drawing.width), np.uint8 if len(drawing.regions) < 256 else np.uint16)
    for number, shape in enumerate(drawing.regions, start=1):
        cv2.fillPoly(mask, [_outline(shape)], number)
    for stroke in drawing.painted:
        path = np.rint([stroke.points[0], *stroke.points]).astype(np.int32)
        cv2.polylines(mask, [path], False, 0, int(np.clip(2 * stroke.radius, 1, 2**14)))
    for number, shape in enumerate(drawing.regions, start=1):
        if not (mask == number).any():
            raise ParameterError(
                f"nothing is left of region {shape.name}: it lies outside the image, under another, or is "
                "painted out; move or delete it"
            )
    if len(drawing.regions) == 1:
        _join_parts(mask)
    return mask


def to_png(mask: np.ndarray) -> bytes:
    return cv2.imencode(".png", mask)[1].tobytes()


def params_for(drawing: Drawing, params: Mapping[str, Any]) -> dict[str, Any]:
    """What to send with the mask. The vessels give the scale as long as one is where it was found."""
    sent = {"mask_in_vessel": IN_VESSEL, **params}
    if any(shape.found for shape in drawing.regions):
        return sent
    diameters = [shape.dish.diameter for shape in drawing.regions if shape.dish and shape.dish.diameter]
    if "dish_mm" in sent and diameters:
        largest = [diameter for diameter in diameters if diameter > ONE_SIZE * max(diameters)]
        sent.setdefault("mm_per_pixel", sent["dish_mm"] / float(np.median(largest)))
    elif drawing.mm_per_pixel:
        sent.setdefault("mm_per_pixel", drawing.mm_per_pixel)
    return sent


def as_drawn(result: Result, drawing: Drawing, mask: np.ndarray, params: Mapping[str, Any]) -> Result:
    """The answer for `mask`, with the regions in the drawing's order, under its names and outlines."""
    by_index = {
        int(mask[region.outline[0, 1], region.outline[0, 0]]) - 1: region for region in result.regions
    }
    if len(result.regions) != len(drawing.regions) or set(by_index) != set(range(len(drawing.regions))):
        raise ParameterError("the server did not count the regions as they are drawn; draw them larger")
    corner = drawing.width - 1, drawing.height - 1
    regions = tuple(
        replace(by_index[index], outline=np.clip(_outline(shape), 0, corner).astype(np.int32))
        for index, shape in enumerate(drawing.regions)
    )
    source = result.scale_source
    if source == "mm_per_pixel" and "mm_per_pixel" not in params:
        source = "dish_mm" if "dish_mm" in params else "plate"
    names = {region.name: shape.name for region, shape in zip(regions, drawing.regions, strict=True)}
    return renamed(replace(result, regions=regions, scale_source=source), names)


def _outline(shape: Shape) -> np.ndarray:
    """(K, 2) whole pixels. That of a vessel which has been moved ends before its wall."""
    points = np.array(shape.points)
    if shape.kind == "ellipse":
        angles = np.arange(CORNERS) * (2 * np.pi / CORNERS)
        circle = np.column_stack([np.cos(angles), np.sin(angles)])
        points = points.mean(axis=0) + np.ptp(points, axis=0) / 2 * circle
    if shape.dish and not shape.found:
        centre = np.array([shape.dish.x, shape.dish.y])
        points = centre + (points - centre) * shape.dish.floor
    return np.rint(points).astype(np.int32)


def _join_parts(mask: np.ndarray) -> None:
    """Join what paint has cut apart by hairlines: in a mask of one value, each part would be a region."""
    contours, _ = cv2.findContours(mask, cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE)
    if cv2.connectedComponents(mask)[0] > 2:
        starts = np.array([contour[0, 0] for contour in contours])
        cv2.polylines(mask, [starts], False, 1, 1)
