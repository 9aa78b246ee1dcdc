"""Cut a crop from a plate. `developing.py` does the arithmetic of its alteration."""

from dataclasses import replace
from typing import Any, NamedTuple

import cv2
import numpy as np

from colonykit.auto import network
from colonykit.fitting.alterations import SIDE, Alteration
from colonykit.fitting.sources import BEYOND_FRAME, Source, Spot
from colonykit.fitting.targets import draw_peaks

# The background is smooth, so it travels at this many pixels to a cell.
BACKGROUND_CELL = 8
ALIASING_ZOOM = 0.6  # Below it, a crop is cut at twice the size and then halved.


class Crop(NamedTuple):
    """Arrays for one crop; or tensors for a batch, with one more axis in front."""

    image: Any  # (SIDE, SIDE, 3) uint8
    cover: Any  # (SIDE, SIDE) uint8, as `Source.cover`
    background: Any  # (3, cells, cells) float32
    colours: Any  # (3, 4) the affine map that the image is still to go through, and the background has
    floor_level: Any
    dark_level: Any
    style: Any  # the numbers of a `Style`
    relief: Any  # (2, 3) the share of each channel's slope, down and across, that is added to it
    hints: Any  # (6,) float32
    peaks: Any  # as `draw_peaks` gives them
    owners: Any


def cut(spot: Spot, alteration: Alteration, rng: np.random.Generator) -> Crop:
    """A square that shows `spot`."""
    source, (to_plate, zoom, colours, style, relief) = spot.source, alteration
    pooled = cv2.transform(source.pooled, colours)
    floor, bench = (colours @ (*colour, 1) for colour in (source.floor_colour, source.bench_colour))
    dark_level = np.float32(network.DARK_SHARE * pooled.max() * rng.uniform(0.8, 1.2))

    marks = source.places["colony"]
    places = (marks[:, :2] - to_plate[:, 2]) @ np.linalg.inv(to_plate[:, :2]).T
    peaks, owners = draw_peaks(SIDE, places, zoom * marks[:, 2], zoom * source.gaps)
    return Crop(
        image=_cut_image(source.image, to_plate, zoom),
        cover=_cut_cover(source.cover, to_plate),
        background=_cut_background(pooled, to_plate, zoom, rng),
        colours=colours.astype(np.float32),
        floor_level=np.float32(floor.mean() * rng.normal(1, 0.03)),
        dark_level=dark_level,
        style=np.array(style, np.float32),
        relief=relief,
        hints=_choose_hints(source, zoom, floor, bench, dark_level, rng),
        peaks=peaks,
        owners=owners,
    )


def _cut_image(image: np.ndarray, to_plate: np.ndarray, zoom: float) -> np.ndarray:
    if zoom >= ALIASING_ZOOM:
        return _warp(image, to_plate, SIDE)
    doubled = _warp(image, to_plate @ _from_cells(0.5), 2 * SIDE)
    return cv2.resize(doubled, (SIDE, SIDE), interpolation=cv2.INTER_AREA)


def _cut_cover(cover: np.ndarray, to_plate: np.ndarray) -> np.ndarray:
    flags = cv2.INTER_NEAREST | cv2.WARP_INVERSE_MAP
    return cv2.warpAffine(cover, to_plate, (SIDE, SIDE), flags=flags, borderValue=BEYOND_FRAME)


def _cut_background(
    pooled: np.ndarray, to_plate: np.ndarray, zoom: float, rng: np.random.Generator
) -> np.ndarray:
    """The one that the network would be given, had the whole plate been zoomed."""
    sigma = network.BACKGROUND_BLOCKS * rng.uniform(0.8, 1.25) / zoom
    blurred = cv2.GaussianBlur(pooled, (0, 0), sigma, borderType=cv2.BORDER_REPLICATE)
    to_pooled = _from_cells(1 / network.BLOCK)[:2] @ np.vstack([to_plate, (0, 0, 1)])
    cells = _warp(blurred, to_pooled @ _from_cells(BACKGROUND_CELL), SIDE // BACKGROUND_CELL)
    return cells.transpose(2, 0, 1)


def _from_cells(side: float) -> np.ndarray:
    """The (3, 3) map to pixels, from cells of so many pixels a side."""
    return np.array([[side, 0, (side - 1) / 2], [0, side, (side - 1) / 2], [0, 0, 1]])


def _warp(image: np.ndarray, to_image: np.ndarray, side: int) -> np.ndarray:
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    return cv2.warpAffine(image, to_image, (side, side), flags=flags, borderMode=cv2.BORDER_REPLICATE)


def _choose_hints(
    source: Source,
    zoom: float,
    floor: np.ndarray,
    bench: np.ndarray,
    dark_level: np.float32,
    rng: np.random.Generator,
) -> np.ndarray:
    """Neither a vessel's size in millimetres nor its bench is certain, lest the network lean on them."""
    scene = replace(source.scene, diameter=zoom * source.scene.diameter * rng.lognormal(0, 0.2))
    bench = floor if rng.random() < 0.1 else bench * rng.lognormal(0, 0.15) * rng.lognormal(0, 0.05, 3)
    return scene.hints(floor.clip(0), bench.clip(0), dark_level)
