"""Batches of altered crops of generated plates, with the maps that the network should give for them."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import cv2
import numpy as np
from corpus import Example
from draws import between, one_of
from scipy.spatial import KDTree
from targets import TARGETS, draw_targets

from colonykit.auto import network
from colonykit.compute.layers import INPUT_ONE

SHEET, UNSURE = 2, 3
# The zoom keeps the colony that a crop is aimed at between these radii, in pixels, where it can.
SMALLEST_RADIUS, LARGEST_RADIUS = 1.7, 56
# Low zooms show a plate as the survey's coarse views do, and enough of it to tell a sheet from bare floor.
ZOOMS = {"low": (0.28, 0.7), "usual": (0.7, 1.6), "high": (1.6, 3.5)}
ZOOMS_OF_SMALL = {"low": 0.08, "usual": 0.73, "high": 0.19}
ZOOMS_OF_LARGE = {"low": 0.35, "usual": 0.4, "high": 0.25}
ZOOMS_OF_AREAS = {"low": 0.55, "usual": 0.45}
COLOURED_LIGHT_SHARE = 0.05  # of crops
ALIASING_ZOOM = 0.6  # Below it, a crop is cut at twice the size and then halved.
LARGE_SIDE = 224  # pixels; a crop so wide seeks out large colonies
# The share of crops that is aimed at each subject. Clutter is whatever stands out and is no growth.
# Sheets are mostly aimed at by their edges, and bare floor often, lest what lacks colonies pass for a sheet.
SUBJECTS_OF_SMALL = {
    "colony": 0.41,
    "odd size": 0.05,
    "on the wall": 0.06,
    "crowd": 0.03,
    "overlap": 0.12,
    "clutter": 0.21,
    "sheet edge": 0.04,
    "sheet": 0.04,
    "empty vessel": 0.06,
}
SUBJECTS_OF_LARGE = {
    "colony": 0.38,
    "odd size": 0.08,
    "on the wall": 0.05,
    "crowd": 0.03,
    "overlap": 0.07,
    "clutter": 0.08,
    "sheet edge": 0.08,
    "sheet": 0.11,
    "bare floor": 0.05,
    "empty vessel": 0.12,
}
# Sheets and floor are shown as a colony of this radius would be, and so are never much enlarged.
AREA_RADIUS = 40
ODD_SIZE = 2.2  # times the median radius of its plate, either way
LEAST_OVERLAP_RADIUS = 5  # pixels
CROWD = 3500  # colonies on a plate; so many look like the grain of a floor
BARE_SIDE = 95  # pixels; floor is bare in the middle of a square so wide without growth
MOSTLY_EMPTY = 0.12  # A vessel is as good as empty if less than this share of the frame is near growth.
FLOOR_REACH = 0.84  # of the way to the outside of a wall: no painted wall is wider
# How many blobs on the floor count as clutter, with the image shrunk by each step.
CLUTTER_PER_STEP = {2: 36, 4: 24, 8: 14, 16: 8}


@dataclass(frozen=True)
class Source:
    """A plate, ready to be cropped."""

    image: np.ndarray  # (M, N, 3) uint8
    cover: np.ndarray  # (M, N) uint8: 1 on a colony, `SHEET` on a sheet, `UNSURE` where nobody knows
    pooled: np.ndarray  # (M / BLOCK, N / BLOCK, 3) float32, the image's block means, 0 to 1
    floor_colour: np.ndarray  # (3,) the median of `pooled` on the floor
    bench_colour: np.ndarray  # (3,) the same outside the vessels
    scene: network.Scene
    places: dict[str, np.ndarray]  # for each subject, (K, 3) x, y and radius


class Spot(NamedTuple):
    """What a crop should show."""

    seed: int  # of the plate
    x: float
    y: float
    radius: float


class Crop(NamedTuple):
    planes: np.ndarray  # (side, side, 4) float32
    hints: np.ndarray  # (6,) float32
    targets: np.ndarray  # (len(TARGETS), side / 2, side / 2) float32
    to_plate: np.ndarray  # (2, 3) from pixels of the crop to pixels of the plate


def prepare(example: Example) -> Source:
    plate = example.plate
    image = plate.image if plate.image.ndim == 3 else cv2.cvtColor(plate.image, cv2.COLOR_GRAY2RGB)
    cover = np.where(plate.sheet, SHEET, plate.owners > 0).astype(np.uint8)
    if example.unsure is not None:
        cover[example.unsure & (cover == 0)] = UNSURE
    floor = np.full(cover.shape, not plate.outlines, np.uint8)
    within = floor.copy()
    for outline in plate.outlines:
        cv2.fillPoly(within, [outline.astype(np.int32)], 1)
        middle = outline.mean(axis=0)
        cv2.fillPoly(floor, [(middle + FLOOR_REACH * (outline - middle)).astype(np.int32)], 1)

    share = 1 / network.BLOCK
    pooled = cv2.resize(
        image.astype(np.float32) / 255, None, fx=share, fy=share, interpolation=cv2.INTER_AREA
    )
    on_floor = cv2.resize(floor, pooled.shape[1::-1], interpolation=cv2.INTER_NEAREST) > 0
    floor_colour = np.median(pooled[on_floor], axis=0)
    on_bench = cv2.resize(within, pooled.shape[1::-1], interpolation=cv2.INTER_NEAREST) == 0
    bench_colour = np.median(pooled[on_bench], axis=0) if on_bench.any() else floor_colour
    diameter = 2 * np.sqrt(within.sum() / max(len(plate.outlines), 1) / np.pi)
    scene = network.Scene(diameter, len(plate.outlines) > 2, example.target == "plaques")
    deep_in_sheet = cv2.erode(cover, np.ones((9, 9), np.uint8)) == SHEET
    near_growth = cv2.dilate(cover, np.ones((BARE_SIDE, BARE_SIDE), np.uint8)) > 0
    places = {
        "colony": plate.marks,
        "odd size": _of_odd_size(plate.marks),
        "on the wall": plate.marks[floor[plate.marks[:, 1].astype(int), plate.marks[:, 0].astype(int)] == 0],
        "crowd": plate.marks if len(plate.marks) > CROWD else plate.marks[:0],
        "overlap": _overlapping(plate.marks),
        "clutter": _clutter(image, cover, floor),
        "sheet edge": _grid_places(plate.sheet & ~deep_in_sheet),
        "sheet": _grid_places(deep_in_sheet),
        "bare floor": _grid_places((floor > 0) & ~near_growth),
        "empty vessel": _grid_places(~near_growth & (np.mean(near_growth) < MOSTLY_EMPTY)),
    }
    return Source(image, cover, pooled, floor_colour, bench_colour, scene, places)


def _of_odd_size(marks: np.ndarray) -> np.ndarray:
    if not len(marks):
        return marks
    return marks[abs(np.log(marks[:, 2] / np.median(marks[:, 2]))) > np.log(ODD_SIZE)]


def _overlapping(marks: np.ndarray) -> np.ndarray:
    """The marks of colonies that hold another's centre, and are large enough for the outline to show it."""
    large = marks[marks[:, 2] > LEAST_OVERLAP_RADIUS]
    covered = KDTree(large[:, :2]).query_ball_point(large[:, :2], large[:, 2], return_length=True)
    return large[covered > 1]


def _grid_places(mask: np.ndarray) -> np.ndarray:
    rows, columns = np.nonzero(mask[:: network.BLOCK, :: network.BLOCK])
    return np.column_stack([network.BLOCK * columns, network.BLOCK * rows, np.full(len(rows), AREA_RADIUS)])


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


def choose_spot(sources: dict[int, Source], side: int, rng: np.random.Generator) -> Spot:
    """A random place of a random subject. For a large crop, the one with the largest radius of three."""
    large = side >= LARGE_SIDE
    shares = SUBJECTS_OF_LARGE if large else SUBJECTS_OF_SMALL
    subject = one_of(rng, shares)
    seeds = [seed for seed, source in sources.items() if len(source.places[subject])]
    if not seeds:  # A young corpus may lack a rare subject.
        return choose_spot(sources, side, rng)
    spots = []
    for index in rng.integers(len(seeds), size=3 if large else 1):
        places = sources[seeds[index]].places[subject]
        spots.append(Spot(seeds[index], *places[rng.integers(len(places))]))
    return max(spots, key=lambda spot: spot.radius)


def cut(source: Source, spot: Spot, side: int, rng: np.random.Generator) -> Crop:
    """A square of `side` pixels that shows `spot`, turned, zoomed and recoloured at random."""
    to_plate, zoom = _choose_view(spot, side, rng)
    image = _cut_image(source.image, to_plate, side, zoom)
    planes, hints = _encode(image, source, to_plate, zoom, rng)

    marks = source.places["colony"]
    places = (marks[:, :2] - to_plate[:, 2]) @ np.linalg.inv(to_plate[:, :2]).T
    cover = _warp(source.cover, to_plate, side, cv2.BORDER_REPLICATE, cv2.INTER_NEAREST)
    masks = {"growth": cover > 0, "sheet": cover == SHEET, "known": cover != UNSURE}
    targets = draw_targets(places, zoom * marks[:, 2], **masks)

    # Beyond the plate's frame the network sees zeros, as it does beyond any image.
    corners = np.array([[0, 0, 1], [side, 0, 1], [0, side, 1], [side, side, 1]]) @ to_plate.T
    if corners.min() < 0 or (corners.max(axis=0) > source.cover.shape[::-1]).any():
        in_frame = _warp(np.ones_like(source.cover), to_plate, side, cv2.BORDER_CONSTANT)
        planes *= in_frame[..., None]
        targets[[TARGETS.index("growth"), TARGETS.index("sheet")]] *= in_frame[::2, ::2]
    return Crop(planes, hints, targets, to_plate)


def _choose_view(spot: Spot, side: int, rng: np.random.Generator) -> tuple[np.ndarray, float]:
    """The (2, 3) map from the crop to the plate, and its zoom."""
    most = max(min(LARGEST_RADIUS, side / 4) / spot.radius, ZOOMS["low"][0])
    least = min(SMALLEST_RADIUS / spot.radius, most)
    is_sharp = least <= 1 <= most and rng.random() < 0.25  # Whole pixels keep the camera's noise.
    if is_sharp:
        zoom, angle = 1.0, int(rng.integers(4)) * np.pi / 2
    else:
        shares = ZOOMS_OF_LARGE if side >= LARGE_SIDE else ZOOMS_OF_SMALL
        zooms = ZOOMS[one_of(rng, ZOOMS_OF_AREAS if spot.radius == AREA_RADIUS else shares)]
        zoom = float(np.clip(between(rng, *zooms), least, most))
        angle = rng.uniform(0, 2 * np.pi)
    turn = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]]) / zoom
    turn[:, 0] *= rng.choice([-1, 1])
    origin = np.array([spot.x, spot.y]) - turn @ (side * rng.uniform(0.25, 0.75, 2))
    return np.column_stack([turn, origin.round()]), zoom


def _cut_image(image: np.ndarray, to_plate: np.ndarray, side: int, zoom: float) -> np.ndarray:
    if zoom >= ALIASING_ZOOM:
        return _warp(image, to_plate, side, cv2.BORDER_REPLICATE)
    from_doubled = np.array([[0.5, 0, -0.25], [0, 0.5, -0.25], [0, 0, 1]])
    doubled = _warp(image, to_plate @ from_doubled, 2 * side, cv2.BORDER_REPLICATE)
    return cv2.resize(doubled, (side, side), interpolation=cv2.INTER_AREA)


def _warp(
    image: np.ndarray, to_image: np.ndarray, side: int, border: int, interpolation: int = cv2.INTER_LINEAR
) -> np.ndarray:
    flags = interpolation | cv2.WARP_INVERSE_MAP
    return cv2.warpAffine(image, to_image, (side, side), flags=flags, borderMode=border)


def _encode(
    image: np.ndarray, source: Source, to_plate: np.ndarray, zoom: float, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """The network's input and hints for this crop, had the whole plate been zoomed and recoloured."""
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

    floor, bench = (colours @ (*colour, 1) for colour in (source.floor_colour, source.bench_colour))
    floor_level = np.float32(floor.mean() * rng.normal(1, 0.03))
    dark_level = np.float32(network.DARK_SHARE * pooled.max() * rng.uniform(0.8, 1.2))
    grey = cv2.transform(planes, np.full((1, 3), 1 / 3))
    local = network.contrast(planes, background, dark_level)
    overall = network.contrast(grey, floor_level, dark_level)
    # Neither a vessel's size in millimetres nor its bench is certain, lest the network lean on them too much.
    scene = replace(source.scene, diameter=zoom * source.scene.diameter * rng.lognormal(0, 0.2))
    bench = floor if rng.random() < 0.1 else bench * rng.lognormal(0, 0.15) * rng.lognormal(0, 0.05, 3)
    hints = scene.hints(floor.clip(0), bench.clip(0), dark_level)
    return cv2.merge([local, overall]) * np.float32(1 / INPUT_ONE), hints


def _choose_colours(pooled: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A (3, 4) affine map of colours that keeps them positive: another medium, camera or contrast."""
    mix = np.eye(3)[rng.permutation(3)] if rng.random() < 0.2 else np.eye(3)
    greyness = rng.choice([0, rng.random(), 1], p=[0.7, 0.18, 0.12])
    mix = (1 - greyness) * rng.lognormal(0, 0.12, (3, 1)) * mix + greyness * np.array([0.3, 0.55, 0.15])
    if rng.random() < COLOURED_LIGHT_SHARE:
        mix *= rng.permutation([1, between(rng, 0.02, 1), between(rng, 0.02, 0.5)])[:, None]
    # Haze lowers the contrast, and a higher black point raises it.
    darkest = float(pooled.min())
    haze = rng.choice([0, rng.uniform(0, 1.2) ** 2, -rng.uniform(0, 0.9) * darkest], p=[0.52, 0.3, 0.18])
    white = min(float(pooled.max()) * rng.uniform(1.02, 1.25), 1)
    sign, lift = (-1, white + max(haze, 0)) if rng.random() < 0.22 else (1, haze)
    return np.column_stack([sign * mix, lift * mix.sum(axis=1)])
