"""Each region's name and count on an overlay, in a place where they hide no colony."""

from collections.abc import Sequence
from itertools import product

import cv2
import numpy as np

FONT = cv2.FONT_HERSHEY_SIMPLEX
SMALLEST_FONT, LARGEST_FONT = 0.42, 1.6
# A region of this many pixels across has a font of size 1.
WIDTH_OF_FONT = 600
# Badges are placed on a map whose cells have so many pixels along a side.
CELL = 4
# What the map holds where nothing may be covered; elsewhere it has 1 + the index of a region, or 0.
TAKEN = -1


def with_badges(
    picture: np.ndarray,
    texts: Sequence[tuple[str, str]],
    regions: Sequence[np.ndarray],
    colonies: Sequence[np.ndarray],
) -> np.ndarray:
    """Write each name and count high in its region; failing that beside it, or else below the picture.

    `regions` and `colonies` are (K, 2) outlines in pixels of the picture, which is drawn on.
    """
    owners = np.zeros([side // CELL for side in picture.shape[:2]], np.int16)
    polygons = [(outline // CELL).astype(np.int32) for outline in (*regions, *colonies)]
    for index, polygon in enumerate(polygons):
        cv2.fillPoly(owners, [polygon], 1 + index if index < len(regions) else TAKEN)
    cv2.polylines(owners, polygons, True, TAKEN, 2)

    left_over = []
    for number, ((name, count), outline) in enumerate(zip(texts, regions, strict=True), start=1):
        size = float(np.clip(np.ptp(outline[:, 0]) / WIDTH_OF_FONT, SMALLEST_FONT, LARGEST_FONT))
        for grounds, lines in product(([number], [number, 0]), ([f"{name}: {count}"], [name, count])):
            width, height = np.ceil(_extent(lines, size) / CELL).astype(int)
            if place := _free_place(owners, grounds, outline / CELL, width, height):
                left, top = place
                owners[top : top + height, left : left + width] = TAKEN
                _draw(picture, lines, CELL * left, CELL * top, size)
                break
        else:
            left_over.append(f"{name}: {count}")
    return np.vstack([picture, _legend(left_over, picture.shape[1])]) if left_over else picture


def write(picture: np.ndarray, text: str, x: float, y: float, size: float) -> None:
    """With a shadow. x and y are the left end of the baseline."""
    for shift, colour in ((1, (0, 0, 0)), (0, (255, 255, 140))):
        origin = int(x) + shift, int(y) + shift
        cv2.putText(picture, text, origin, FONT, size, colour, 1 + int(size > 0.8), cv2.LINE_AA)


def _free_place(
    owners: np.ndarray, grounds: Sequence[int], outline: np.ndarray, width: int, height: int
) -> tuple[int, int] | None:
    """The corner of a box of cells near the top of an outline, in which all `owners` are among `grounds`."""
    left, top = np.maximum(outline.min(axis=0) - (0, height), 0).astype(int)
    right, bottom = np.ceil(outline.max(axis=0)).astype(int)
    window = owners[top:bottom, left:right]
    if not window.size:
        return None
    is_free = np.isin(window, grounds).astype(np.uint8)
    fits = cv2.erode(is_free, np.ones((height, width), np.uint8), anchor=(0, 0), borderValue=0)
    y, x = np.nonzero(fits)
    if not len(x):
        return None
    wanted = outline[:, 0].mean() - width / 2 - left, outline[:, 1].min() - top
    nearest = np.hypot(x - wanted[0], y - wanted[1]).argmin()
    return int(left + x[nearest]), int(top + y[nearest])


def _legend(texts: Sequence[str], width: int) -> np.ndarray:
    size = float(np.clip(width / (3 * WIDTH_OF_FONT), SMALLEST_FONT, LARGEST_FONT))
    pitch, line_height = np.max([_extent([f"{text}  "], size) for text in texts], axis=0).astype(int)
    per_line = max(width // pitch, 1)
    legend = np.zeros((line_height * -(-len(texts) // per_line), width, 3), np.uint8)
    for index, text in enumerate(texts):
        _draw(legend, [text], pitch * (index % per_line), line_height * (index // per_line), size)
    return legend


def _draw(picture: np.ndarray, lines: Sequence[str], left: int, top: int, size: float) -> None:
    width, height = _extent(lines, size).astype(int)
    picture[top : top + height, left : left + width] //= 3
    for row, line in enumerate(lines):
        indent = (width - _extent([line], size)[0]) / 2
        write(picture, line, left + indent, top + height * (row + 0.8) / len(lines), size)


def _extent(lines: Sequence[str], size: float) -> np.ndarray:
    """The width and height, in pixels."""
    width = max(cv2.getTextSize(line, FONT, size, 2)[0][0] for line in lines)
    return np.array([width, 1.5 * cv2.getTextSize("A", FONT, size, 2)[0][1] * len(lines)])
