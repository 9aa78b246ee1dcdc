"""Pictures for people: the image at a size for the screen, with and without its outlines."""

import re
from collections import Counter
from collections.abc import Sequence

import cv2
import numpy as np
import simplejpeg

from colonykit.images.limits import NO_LIMITS
from colonykit.images.loading import load
from colonykit.images.sources import Buffer
from colonykit.result import Colony, Region, Result
from colonykit_experiment.outputs.badges import with_badges, write

# Pixels along the longer side: usually, and at most, where small colonies need more for their ids.
USUAL, LONGEST = 2000, 6000
# The diameter in pixels at which a colony can be told from its outline.
LEGIBLE = 14
THUMBNAIL = 420
COLONY, REGION, LAWN, REJECTED = (0, 255, 110), (0, 190, 255), (255, 70, 70), (255, 130, 60)
# Drawing takes points with this many bits after the binary point.
SHIFT = 3
# An overlay shows this share of the regions' span around them, and gives them at least so many pixels.
MARGIN, LEAST_SPAN = 0.04, 1200
# The width in pixels of a region in which its badge can be read; and of an array's position, which has none.
LABELLED, ARRAYED = 130, 28
# The pixels that a digit takes at size 1, and the share of a region that ids may take.
ID_AREA, UNDER_IDS = 450, 0.1
# An 8-bit picture is stretched if its regions span fewer levels than this; by this much at most.
DIM, MOST_GAIN = 100, 12


def make_preview(data: Buffer, page: int | None, result: Result) -> np.ndarray:
    """The whole image as 8-bit RGB, stretched if its regions are dim or pale, or if it is deep."""
    longest = max(result.width, result.height)
    typical = np.median([colony.diameter_px for colony in result.colonies] or [longest])
    low, high = _around_regions(result)
    wanted = longest * max(LEGIBLE / typical, LEAST_SPAN / (high - low).max())
    side = int(min(np.clip(wanted, USUAL, LONGEST), longest))
    pixels = load(data, NO_LIMITS, page=page, at_least=side).pixels
    if (zoom := side / max(pixels.shape)) < 0.75:
        pixels = cv2.resize(
            pixels, [max(1, round(n * zoom)) for n in pixels.shape[1::-1]], interpolation=cv2.INTER_AREA
        )
    pixels = _stretched(pixels, _cropped(pixels, result)[0])
    return pixels if pixels.shape[2:] == (3,) else cv2.cvtColor(pixels, cv2.COLOR_GRAY2RGB)


def draw_overlay(preview: np.ndarray, result: Result) -> np.ndarray:
    """The part of the preview that holds the regions, with outlines, ids and a badge for each region."""
    part, corner = _cropped(preview, result)
    zoom = preview.shape[1] / result.width
    diameter = zoom * np.median([colony.diameter_px for colony in result.colonies] or [np.inf])
    narrowest = zoom * min(np.ptp(region.outline[:, 0]) + 1 for region in result.regions)
    # On a small image, ids would hide the colonies, and badges their regions.
    for_ids = min(1.5 * LEGIBLE / diameter, 3) if zoom == 1 else 1
    is_array = result.params.get("grid_kind") == "array"
    for_badges = (ARRAYED if is_array else LABELLED) / narrowest
    enlarged = min(max(for_ids if for_ids > 1.5 else 1, for_badges), 2 * USUAL / max(part.shape))
    if enlarged > 1:
        picture, zoom = cv2.resize(part, None, fx=enlarged, fy=enlarged), zoom * enlarged
    else:
        picture = part.copy()

    near_misses = [rejected.outline - corner for rejected in result.rejected if rejected.confidence >= 0.1]
    _outline(picture, near_misses, zoom, REJECTED, 1)
    typical = zoom * np.median([colony.diameter_px for colony in result.colonies] or [0])
    _outline(
        picture, [colony.outline - corner for colony in result.colonies], zoom, COLONY, 1 + int(typical > 30)
    )
    size = float(np.clip(typical / 70, 0.33, 0.7))
    for colony in _with_ids(result, ID_AREA * (size / zoom) ** 2):
        offset = 0.36 * colony.diameter_px
        x, y = ((colony.x + offset, colony.y - offset) - corner) * zoom
        write(picture, str(colony.id), x, y, size)
    for colour, is_counted in ((REGION, True), (LAWN, False)):
        outlines = [
            each.outline - corner for each in result.regions if (each.count is not None) == is_counted
        ]
        _outline(picture, outlines, zoom, colour, 1 if is_array else 2)
    if is_array:
        _name_lines(picture, result.regions, corner, zoom)
        return picture
    return with_badges(
        picture,
        [
            (each.name, each.status.replace("_", " ") if each.count is None else str(each.count))
            for each in result.regions
        ],
        [(region.outline - corner) * zoom for region in result.regions],
        [(colony.outline - corner) * zoom for colony in result.colonies],
    )


def _name_lines(picture: np.ndarray, regions: Sequence[Region], corner: np.ndarray, zoom: float) -> None:
    """Write the letter of each row of an array before its first position, and each column's number above."""
    named = set[tuple[str, str]]()
    for region in regions:
        left_top, _, _, left_bottom = (region.outline - corner) * zoom
        for plate, letters, number in re.findall(r"^(.*-)?([A-Z]+)(\d+)$", region.name):
            for text, (x, y) in ((letters, left_bottom - (22, 8)), (number, left_top - (-4, 5))):
                if (plate, text) not in named:
                    write(picture, text, x, y, 0.42)
                    named.add((plate, text))


def _with_ids(result: Result, digit_area: float) -> list[Colony]:
    """Those whose id is written: in a region that ids would bury, only those to look at."""
    digits = Counter[str]()
    for colony in result.colonies:
        digits[colony.region] += len(str(colony.id))
    roomy = {
        each.name for each in result.regions if digits[each.name] * digit_area < UNDER_IDS * each.area_px
    }
    doubtful = {number for region in result.regions for number in region.look_at}
    return [colony for colony in result.colonies if colony.region in roomy or colony.id in doubtful]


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


def _around_regions(result: Result) -> tuple[np.ndarray, np.ndarray]:
    """The (2,) corners x, y of the box that an overlay shows, in pixels of the image."""
    points = np.concatenate([region.outline for region in result.regions])
    low, high = points.min(axis=0), points.max(axis=0) + 1
    margin = MARGIN * (high - low).max()
    return np.maximum(low - margin, 0), np.minimum(high + margin, (result.width, result.height))


def _cropped(preview: np.ndarray, result: Result) -> tuple[np.ndarray, np.ndarray]:
    """A view of the preview around the regions, and its corner x, y in pixels of the image."""
    zoom = preview.shape[1] / result.width
    low, high = _around_regions(result)
    left, top = (low * zoom).astype(int)
    right, bottom = np.ceil(high * zoom).astype(int)
    return preview[top:bottom, left:right], np.array([left, top]) / zoom


def _stretched(pixels: np.ndarray, shown: np.ndarray) -> np.ndarray:
    """The pixels in 8 bits, such that the levels of their `shown` part can be told apart."""
    stride = max(1, max(shown.shape) // 200)
    black, white = np.quantile(shown[::stride, ::stride], (0.001, 0.999))
    if pixels.dtype == np.uint8 and white - black >= DIM:
        return pixels
    # Black stays black unless all is pale, and an even picture does not become its own noise.
    span = max(white - black, white / MOST_GAIN, 255 / MOST_GAIN) if black > white / 2 else max(white, 1)
    levels = np.arange(np.iinfo(pixels.dtype).max + 1)
    table = np.clip(235 + (levels - white) * 235 / span, 0, 255).round().astype(np.uint8)
    return cv2.LUT(pixels, table) if pixels.dtype == np.uint8 else table[pixels]


def _outline(
    picture: np.ndarray, outlines: Sequence[np.ndarray], zoom: float, colour: tuple[int, ...], width: int
) -> None:
    if outlines:
        points = np.rint(((np.concatenate(outlines) + 0.5) * zoom - 0.5) * 2**SHIFT).astype(np.int32)
        polygons = np.split(points, np.cumsum([len(outline) for outline in outlines])[:-1])
        cv2.polylines(picture, polygons, True, colour, width, cv2.LINE_8, SHIFT)
