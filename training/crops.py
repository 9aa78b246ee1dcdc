"""Cut a crop from a plate, and choose how it is to be altered. `developing.py` does the arithmetic."""

from dataclasses import replace
from typing import Any, NamedTuple

import cv2
import numpy as np
from draws import between, one_of, sometimes
from sources import AREA_RADIUS, BEYOND_FRAME, Source, Spot
from targets import draw_peaks

from colonykit.auto import network

SIDE = 224  # pixels
# The background is smooth, so it travels at this many pixels to a cell.
BACKGROUND_CELL = 8
# The zoom keeps the colony that a crop is aimed at between these radii, in pixels, where it can.
SMALLEST_RADIUS, LARGEST_RADIUS = 1.7, 56
# Low zooms show a plate as the survey's coarse views do, and enough of it to tell a sheet from bare floor.
ZOOMS = {"low": (0.28, 0.7), "usual": (0.7, 1.6), "high": (1.6, 3.5)}
ZOOMS_OF_OBJECTS = {"low": 0.17, "usual": 0.63, "high": 0.2}
ZOOMS_OF_AREAS = {"low": 0.55, "usual": 0.45}
ALIASING_ZOOM = 0.6  # Below it, a crop is cut at twice the size and then halved.
# Of crops: those that keep the plate's own pixels and so its noise, and those under a coloured light.
WHOLE_PIXELS_SHARE, COLOURED_LIGHT_SHARE = 0.25, 0.05
# Of full scale. A dimmer plate is brightened to this, lest haze and noise drown its colonies.
LEAST_WHITE = 0.5


class Style(NamedTuple):
    """What another lens, lamp or phone would do to the picture. Each is 0 for nothing.

    Colonies and flaws are altered alike, so that no small habit of the generator tells one from the other.
    """

    sharpness: Any  # the share that is added to the finest detail; below 0 it blurs
    clarity: Any  # the same for detail of several pixels
    tone: Any  # the log of how much more contrast the light things get, and the dark ones less
    mottle: Any  # the SD of a pattern within whatever stands out, as a share of its contrast
    noise: Any  # the SD of each pixel, of full scale
    grain: Any  # the same of blotches of a few pixels, which a phone's smoothing leaves
    chroma: Any  # the same, for each channel by itself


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


def cut(spot: Spot, rng: np.random.Generator) -> Crop:
    """A square that shows `spot`, turned, zoomed and recoloured at random."""
    source = spot.source
    to_plate, zoom = _choose_view(spot, rng)
    colours = _choose_colours(source.pooled, rng)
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
        style=np.array(_choose_style(zoom, rng), np.float32),
        relief=_choose_relief(rng),
        hints=_choose_hints(source, zoom, floor, bench, dark_level, rng),
        peaks=peaks,
        owners=owners,
    )


def _choose_view(spot: Spot, rng: np.random.Generator) -> tuple[np.ndarray, float]:
    """The (2, 3) map from the crop to the plate, and its zoom."""
    most = max(LARGEST_RADIUS / spot.radius, ZOOMS["low"][0])
    least = min(SMALLEST_RADIUS / spot.radius, most)
    if least <= 1 <= most and rng.random() < WHOLE_PIXELS_SHARE:
        zoom, angle, stretch = 1.0, int(rng.integers(4)) * np.pi / 2, 1.0
    else:
        zooms = ZOOMS[one_of(rng, ZOOMS_OF_AREAS if spot.radius == AREA_RADIUS else ZOOMS_OF_OBJECTS)]
        zoom = float(np.clip(between(rng, *zooms), least, most))
        angle, stretch = rng.uniform(0, 2 * np.pi), 1 + sometimes(rng, 0.25, 0, 0.07)  # A slanted view.
    turn = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]]) / zoom
    turn *= [[rng.choice([-1, 1]) * stretch], [1 / stretch]]
    origin = np.array([spot.x, spot.y]) - turn @ (SIDE * rng.uniform(0.25, 0.75, 2))
    return np.column_stack([turn, origin.round()]), zoom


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


def _choose_relief(rng: np.random.Generator) -> np.ndarray:
    side_light = sometimes(rng, 0.25, 0.1, 0.7) * rng.normal(0, 1, (2, 1))
    colour_fringes = sometimes(rng, 0.2, 0.05, 0.4) * rng.normal(0, 1, (2, 3))
    return (side_light + colour_fringes).astype(np.float32)


def _choose_style(zoom: float, rng: np.random.Generator) -> Style:
    return Style(
        sharpness=sometimes(rng, 0.45, -0.8, 2),
        clarity=sometimes(rng, 0.3, -0.4, 0.9),
        tone=sometimes(rng, 0.4, -0.5, 0.5),
        mottle=sometimes(rng, 0.3, 0.02, 0.15),
        # A blurred photo, not an enlarged one, has fine noise.
        noise=sometimes(rng, 0.4 if zoom > 1.2 else 0.15, 0.002, 0.012),
        grain=sometimes(rng, 0.25, 0.001, 0.006),
        chroma=sometimes(rng, 0.2, 0.001, 0.008),
    )


def _choose_colours(pooled: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A (3, 4) affine map of colours that keeps them positive: another medium, camera or contrast."""
    mix = np.eye(3)[rng.permutation(3)] if rng.random() < 0.2 else np.eye(3)
    greyness = rng.choice([0, rng.random(), 1], p=[0.7, 0.18, 0.12])
    mix = (1 - greyness) * rng.lognormal(0, 0.12, (3, 1)) * mix + greyness * np.array([0.3, 0.55, 0.15])
    if rng.random() < COLOURED_LIGHT_SHARE:
        mix *= rng.permutation([1, between(rng, 0.02, 1), between(rng, 0.02, 0.5)])[:, None]
    # Haze lowers the contrast, and a higher black point raises it.
    gain = max(LEAST_WHITE / max(float(pooled.max()), 1 / 255), 1)
    darkest = gain * float(pooled.min())
    haze = rng.choice([0, rng.uniform(0, 1.2) ** 2, -rng.uniform(0, 0.9) * darkest], p=[0.52, 0.3, 0.18])
    white = min(gain * float(pooled.max()) * rng.uniform(1.02, 1.25), 1)
    sign, lift = (-1, white + max(haze, 0)) if rng.random() < 0.22 else (1, haze)
    return np.column_stack([sign * gain * mix, lift * mix.sum(axis=1)])
