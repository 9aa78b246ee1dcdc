"""Batches of altered crops of generated plates, with the maps that the network should give for them."""

from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np
from numba import njit

from colonykit.auto import network
from colonykit.synthetic import Plate

LARGEST_RADIUS = 70  # pixels; a colony is not enlarged beyond it
# The share of crops that is aimed at each subject. Clutter is whatever stands out and is no growth.
SUBJECTS_OF_SMALL = {"colony": 0.68, "clutter": 0.25, "sheet": 0.02, "floor": 0.05}
SUBJECTS_OF_LARGE = {"colony": 0.62, "clutter": 0.16, "sheet": 0.1, "floor": 0.12}
FLOOR_REACH = 0.84  # of the way to the outside of a wall: no painted wall is wider
# How many blobs on the floor count as clutter, with the image shrunk by each step.
CLUTTER_PER_STEP = {2: 40, 4: 24, 8: 10, 16: 4}
CORE_HEIGHT = 0.3  # A peak finds a colony where the wanted `centre` is at least this.
TARGETS = ("centre", "centre_weight", "log_radius", "radius_weight", "colony", "growth", "sheet")


@dataclass(frozen=True)
class Source:
    """A plate, ready to be cropped."""

    image: np.ndarray  # (M, N, 3) uint8
    cover: np.ndarray  # (M, N) uint8: 1 on a colony, 2 on a sheet
    pooled: np.ndarray  # (M / BLOCK, N / BLOCK, 3) float32, the image's block means, 0 to 1
    floor_colour: np.ndarray  # (3,) the median of `pooled` on the floor
    places: dict[str, np.ndarray]  # for each subject, (K, 3) x, y and radius


class Spot(NamedTuple):
    """What a crop should show."""

    seed: int  # of the plate
    x: float
    y: float
    radius: float


class Crop(NamedTuple):
    planes: np.ndarray  # (side, side, 4) float32
    targets: np.ndarray  # (len(TARGETS), side / 2, side / 2) float32
    to_plate: np.ndarray  # (2, 3) from pixels of the crop to pixels of the plate


def prepare(plate: Plate) -> Source:
    image = plate.image if plate.image.ndim == 3 else cv2.cvtColor(plate.image, cv2.COLOR_GRAY2RGB)
    cover = np.where(plate.sheet, 2, plate.owners > 0).astype(np.uint8)
    floor = np.full(cover.shape, not plate.outlines, np.uint8)
    for outline in plate.outlines:
        middle = outline.mean(axis=0)
        cv2.fillPoly(floor, [(middle + FLOOR_REACH * (outline - middle)).astype(np.int32)], 1)

    share = 1 / network.BLOCK
    pooled = cv2.resize(
        image.astype(np.float32) / 255, None, fx=share, fy=share, interpolation=cv2.INTER_AREA
    )
    on_floor = cv2.resize(floor, pooled.shape[1::-1], interpolation=cv2.INTER_NEAREST) > 0
    floor_colour = np.median(pooled[on_floor], axis=0)
    places = {
        "colony": plate.marks,
        "clutter": _clutter(image, cover, floor),
        "sheet": _grid_places(plate.sheet),
        "floor": _grid_places(floor),
    }
    return Source(image, cover, pooled, floor_colour, places)


def _grid_places(mask: np.ndarray) -> np.ndarray:
    rows, columns = np.nonzero(mask[:: network.BLOCK, :: network.BLOCK])
    return network.BLOCK * np.column_stack([columns, rows, np.full(len(rows), 0.5)])


def _clutter(image: np.ndarray, cover: np.ndarray, floor: np.ndarray) -> np.ndarray:
    """The strongest light and dark blobs off the growth, at four sizes, most of them on the floor."""
    level = cv2.pyrDown(cv2.cvtColor(image, cv2.COLOR_RGB2GRAY)).astype(np.float32)
    found = []
    for step, most in CLUTTER_PER_STEP.items():
        blurred = cv2.GaussianBlur(level, (0, 0), 1.2)
        down, across, both = (cv2.Sobel(blurred, -1, *order) for order in ((0, 2), (2, 0), (1, 1)))
        blobness = down * across - both**2
        is_bare = cv2.dilate(cover[::step, ::step], np.ones((5, 5), np.uint8)) == 0
        is_blob = is_bare & (blobness == cv2.dilate(blobness, np.ones((7, 7), np.uint8)))
        for side_of_wall, count in ((1, most), (0, most // 2)):
            rows, columns = np.nonzero(is_blob & (floor[::step, ::step] == side_of_wall))
            best = np.argsort(-blobness[rows, columns])[:count]
            found.append(step * np.column_stack([columns[best], rows[best], np.full(len(best), 1.5)]))
        level = cv2.pyrDown(level)
    return np.vstack(found)


def choose_spot(sources: dict[int, Source], large: bool, rng: np.random.Generator) -> Spot:
    """A random place of a random subject. For a `large` crop, the one with the largest radius of three."""
    shares = SUBJECTS_OF_LARGE if large else SUBJECTS_OF_SMALL
    subject = rng.choice(list(shares), p=list(shares.values()))
    seeds = [seed for seed, source in sources.items() if len(source.places[subject])]
    spots = []
    for index in rng.integers(len(seeds), size=3 if large else 1):
        places = sources[seeds[index]].places[subject]
        spots.append(Spot(seeds[index], *places[rng.integers(len(places))]))
    return max(spots, key=lambda spot: spot.radius)


def cut(source: Source, spot: Spot, side: int, rng: np.random.Generator) -> Crop:
    """A square of `side` pixels that shows `spot`, turned, zoomed and recoloured at random."""
    to_plate, zoom = _choose_view(spot, side, rng)
    image = _warp(source.image, to_plate, side, cv2.BORDER_REPLICATE)
    planes = _encode(image, source, to_plate, zoom, rng)

    targets = np.zeros((len(TARGETS), side // 2, side // 2), np.float32)
    marks = source.places["colony"]
    places = (marks[:, :2] - to_plate[:, 2]) @ np.linalg.inv(to_plate[:, :2]).T
    _draw_centres(targets, places, zoom * marks[:, 2])
    cover = cv2.warpAffine(
        source.cover,
        to_plate,
        (side, side),
        flags=cv2.INTER_NEAREST | cv2.WARP_INVERSE_MAP,
        borderMode=cv2.BORDER_REPLICATE,
        borderValue=0,
    )
    for name, mask in (("growth", cover > 0), ("sheet", cover > 1)):
        targets[TARGETS.index(name)] = cv2.resize(mask.astype(np.float32), None, fx=0.5, fy=0.5)

    # Beyond the plate's frame the network sees zeros, as it does beyond any image.
    corners = np.array([[0, 0, 1], [side, 0, 1], [0, side, 1], [side, side, 1]]) @ to_plate.T
    if corners.min() < 0 or (corners.max(axis=0) > source.cover.shape[::-1]).any():
        in_frame = _warp(np.ones_like(source.cover), to_plate, side, cv2.BORDER_CONSTANT)
        planes *= in_frame[..., None]
        targets[-2:] *= in_frame[::2, ::2]
    return Crop(planes, targets, to_plate)


def _choose_view(spot: Spot, side: int, rng: np.random.Generator) -> tuple[np.ndarray, float]:
    """The (2, 3) map from the crop to the plate, and its zoom."""
    most = max(min(LARGEST_RADIUS, side / 4) / spot.radius, 0.55)
    least = min(max(0.62, 1.4 / spot.radius), most)
    is_sharp = least <= 1 <= most and rng.random() < 0.25  # Whole pixels keep the camera's noise.
    if is_sharp:
        zoom, angle = 1.0, rng.integers(4) * np.pi / 2
    else:
        low, high = (0.62, 1.5) if rng.random() < (0.8 if side < 200 else 0.55) else (1.5, 3.5)
        zoom = float(np.clip(np.exp(rng.uniform(np.log(low), np.log(high))), least, most))
        angle = rng.uniform(0, 2 * np.pi)
    turn = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]]) / zoom
    turn[:, 0] *= rng.choice([-1, 1])
    origin = np.array([spot.x, spot.y]) - turn @ (side * rng.uniform(0.25, 0.75, 2))
    return np.column_stack([turn, origin.round()]), zoom


def _warp(image: np.ndarray, to_image: np.ndarray, side: int, border: int) -> np.ndarray:
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    return cv2.warpAffine(image, to_image, (side, side), flags=flags, borderMode=border)


def _encode(
    image: np.ndarray, source: Source, to_plate: np.ndarray, zoom: float, rng: np.random.Generator
) -> np.ndarray:
    """What `network.encode` would give for this crop, had the whole plate been zoomed and recoloured."""
    colours = _choose_colours(source.pooled, rng)
    planes = cv2.transform(image.astype(np.float32) * np.float32(1 / 255), colours)
    if zoom > 1.2 and rng.random() < 0.4:  # A blurred photo, not an enlarged one, has fine noise.
        planes += rng.uniform(0.002, 0.012) * rng.standard_normal((*image.shape[:2], 1), np.float32)
    pooled = cv2.transform(source.pooled, colours)
    sigma = network.BACKGROUND_BLOCKS * rng.uniform(0.8, 1.25) / zoom
    blurred = cv2.GaussianBlur(pooled, (0, 0), sigma, borderType=cv2.BORDER_REPLICATE)
    to_pooled = to_plate / network.BLOCK
    to_pooled[:, 2] += 0.5 / network.BLOCK - 0.5
    background = _warp(blurred, to_pooled, len(image), cv2.BORDER_REPLICATE)

    floor_level = np.float32(np.mean(colours @ (*source.floor_colour, 1)) * rng.normal(1, 0.03))
    dark_level = np.float32(network.DARK_SHARE * pooled.max() * rng.uniform(0.8, 1.2))
    grey = cv2.transform(planes, np.full((1, 3), 1 / 3))
    local = network.contrast(planes, background, dark_level)
    overall = network.contrast(grey, floor_level, dark_level)
    return cv2.merge([local, overall]) * np.float32(1 / 64)


def _choose_colours(pooled: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A (3, 4) affine map of colours that keeps them positive: another medium, camera or contrast."""
    mix = np.eye(3)[rng.permutation(3)] if rng.random() < 0.4 else np.eye(3)
    greyness = rng.choice([0, rng.random(), 1], p=[0.7, 0.18, 0.12])
    mix = (1 - greyness) * rng.lognormal(0, 0.12, (3, 1)) * mix + greyness * np.array([0.3, 0.55, 0.15])
    # Haze lowers the contrast, and a higher black point raises it.
    darkest = float(pooled.min())
    haze = rng.choice([0, rng.uniform(0, 0.5), -rng.uniform(0, 0.9) * darkest], p=[0.55, 0.25, 0.2])
    sign, lift = (-1, 1 + max(haze, 0)) if rng.random() < 0.12 else (1, haze)
    return np.column_stack([sign * mix, lift * mix.sum(axis=1)])


@njit(cache=True)
def _draw_centres(targets: np.ndarray, places: np.ndarray, radii: np.ndarray) -> None:
    """Fill the first five `targets`. Each colony gets a Gaussian that is 1 in its nearest cell, and its
    number (from 1) where that is over `CORE_HEIGHT`."""
    centre, centre_weight, log_radius, radius_weight = targets[0], targets[1], targets[2], targets[3]
    colony = targets[4]
    centre_weight[:] = 1
    for k in range(len(radii)):
        x, y = (places[k, 0] - 0.5) / 2, (places[k, 1] - 0.5) / 2
        sigma = 0.5 + 0.09 * radii[k]  # in cells
        weight = min((1.6 / sigma) ** 1.3, 1.5)  # so that a wide peak does not outweigh many narrow ones
        nearest = (x - round(x)) ** 2 + (y - round(y)) ** 2
        reach = 3.5 * sigma + 1
        for row in range(max(int(y - reach), 0), min(int(y + reach) + 1, len(centre))):
            for column in range(max(int(x - reach), 0), min(int(x + reach) + 1, len(centre))):
                height = np.exp((nearest - (column - x) ** 2 - (row - y) ** 2) / (2 * sigma**2))
                if height > centre[row, column]:
                    centre[row, column] = height
                    centre_weight[row, column] = 1 + (weight - 1) * min(20 * height, 1)
                    log_radius[row, column] = np.log(radii[k])
                    radius_weight[row, column] = height**2 / sigma**2
                    colony[row, column] = k + 1 if height > CORE_HEIGHT else 0
