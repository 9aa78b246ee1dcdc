"""Pictures for people: the image at a size for the screen, with and without its outlines."""

from collections.abc import Sequence

import cv2
import numpy as np
import simplejpeg

from colonykit.images.limits import NO_LIMITS
from colonykit.images.loading import load
from colonykit.images.sources import Buffer
from colonykit.result import Result

# Pixels along the longer side: usually, and at most, where small colonies need more for their ids.
USUAL, LONGEST = 2000, 6000
# The diameter in pixels at which a colony can be told from its outline.
LEGIBLE = 14
THUMBNAIL = 420
COLONY, REGION, LAWN, REJECTED = (0, 255, 110), (0, 190, 255), (255, 70, 70), (255, 130, 60)
# Drawing takes points with this many bits after the binary point.
SHIFT = 3


def make_preview(data: Buffer, page: int | None, result: Result) -> np.ndarray:
    """The image as 8-bit RGB, brightened if it is dim or deep."""
    longest = max(result.width, result.height)
    typical = np.median([colony.diameter_px for colony in result.colonies] or [longest])
    side = int(min(np.clip(longest * LEGIBLE / typical, USUAL, LONGEST), longest))
    pixels = load(data, NO_LIMITS, page=page, at_least=side).pixels
    if (zoom := side / max(pixels.shape)) < 0.75:
        pixels = cv2.resize(
            pixels, [max(1, round(n * zoom)) for n in pixels.shape[1::-1]], interpolation=cv2.INTER_AREA
        )
    white = max(float(np.quantile(pixels[::16, ::16], 0.999)), 1)
    if pixels.dtype != np.uint8 or white < 150:
        pixels = cv2.convertScaleAbs(pixels, alpha=235 / white)
    return pixels if pixels.shape[2:] == (3,) else cv2.cvtColor(pixels, cv2.COLOR_GRAY2RGB)


def draw_overlay(preview: np.ndarray, result: Result) -> np.ndarray:
    diameter = np.median([colony.diameter_px for colony in result.colonies] or [np.inf])
    # On a small image, ids would hide the colonies.
    enlarged = (
        min(1.5 * LEGIBLE / diameter, 3, 2 * USUAL / max(preview.shape))
        if preview.shape[1] == result.width
        else 1
    )
    picture = cv2.resize(preview, None, fx=enlarged, fy=enlarged) if enlarged > 1.5 else preview.copy()
    zoom = picture.shape[1] / result.width
    _outline(
        picture,
        [rejected.outline for rejected in result.rejected if rejected.confidence >= 0.1],
        zoom,
        REJECTED,
        1,
    )
    typical = zoom * np.median([colony.diameter_px for colony in result.colonies] or [0])
    _outline(picture, [colony.outline for colony in result.colonies], zoom, COLONY, 1 + int(typical > 30))
    for colony in result.colonies:
        offset = 0.36 * colony.diameter_px
        _write(
            picture,
            str(colony.id),
            (colony.x + offset) * zoom,
            (colony.y - offset) * zoom,
            np.clip(typical / 70, 0.33, 0.7),
        )
    for region in result.regions:
        _outline(picture, [region.outline], zoom, LAWN if region.count is None else REGION, 2)
        size = np.clip(np.ptp(region.outline[:, 0]) * zoom / 700, 0.5, 1.6)
        left, top = region.outline.min(axis=0) * zoom
        _write(
            picture,
            f"{region.name}: {'uncountable' if region.count is None else region.count}",
            left + 6,
            top + 30 * size,
            size,
        )
    return picture


def draw_thumbnail(preview: np.ndarray, result: Result) -> np.ndarray:
    factor = max(1, max(preview.shape) // THUMBNAIL)
    height, width = (max(1, side // factor) for side in preview.shape[:2])
    picture = cv2.resize(
        preview[: height * factor, : width * factor], (width, height), interpolation=cv2.INTER_AREA
    )
    _outline(
        picture,
        [colony.outline for colony in result.colonies],
        preview.shape[1] / factor / result.width,
        COLONY,
        1,
    )
    return picture


def to_jpeg(picture: np.ndarray) -> bytes:
    return simplejpeg.encode_jpeg(picture, 88, colorsubsampling="420", fastdct=True)


def _outline(
    picture: np.ndarray, outlines: Sequence[np.ndarray], zoom: float, colour: tuple[int, ...], width: int
) -> None:
    if outlines:
        points = np.rint(((np.concatenate(outlines) + 0.5) * zoom - 0.5) * 2**SHIFT).astype(np.int32)
        polygons = np.split(points, np.cumsum([len(outline) for outline in outlines])[:-1])
        cv2.polylines(picture, polygons, True, colour, width, cv2.LINE_8, SHIFT)


def _write(picture: np.ndarray, text: str, x: float, y: float, size: float) -> None:
    for shift, colour in ((1, (0, 0, 0)), (0, (255, 255, 140))):
        cv2.putText(
            picture,
            text,
            (int(x) + shift, int(y) + shift),
            cv2.FONT_HERSHEY_SIMPLEX,
            size,
            colour,
            1 + int(size > 0.8),
            cv2.LINE_AA,
        )
