"""A plate that is ready to be cropped, with the places at which its crops are aimed."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np
from scipy.spatial import KDTree

from colonykit.auto import network
from colonykit.synthetic.sampling.draws import one_of
from colonykit.synthetic.sampling.examples import Example

# What covers a pixel. Nobody knows what an `UNSURE` one shows.
BARE, COLONY, SHEET, UNSURE, BEYOND_FRAME = range(5)
# The share of crops that is aimed at each subject. Clutter is whatever stands out and is no growth.
# Sheets are often aimed at by their edges, and bare floor too, lest what lacks colonies pass for a sheet.
SUBJECTS = {
    "colony": 0.33,
    "odd size": 0.07,
    "on the wall": 0.09,
    "crowd": 0.03,
    "overlap": 0.1,
    "clutter": 0.19,
    "sheet edge": 0.05,
    "sheet": 0.06,
    "bare floor": 0.03,
    "empty vessel": 0.05,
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
# A round blob of about 6 grey levels reaches this. Less is the grain of the floor, which every crop shows.
LEAST_BLOBNESS = 20


@dataclass(frozen=True)
class Source:
    image: np.ndarray  # (M, N, 3) uint8
    cover: np.ndarray  # (M, N) uint8, from `BARE` to `UNSURE`
    pooled: np.ndarray  # (M / BLOCK, N / BLOCK, 3) float32, the image's block means, 0 to 1
    floor_colour: np.ndarray  # (3,) the median of `pooled` on the floor
    bench_colour: np.ndarray  # (3,) the same outside the vessels
    scene: network.Scene
    gaps: np.ndarray  # (K,) pixels from each colony's centre to the next
    places: dict[str, np.ndarray]  # for each subject, (K, 3) x, y and radius


class Spot(NamedTuple):
    """What a crop should show."""

    source: Source
    x: float
    y: float
    radius: float


def prepare(example: Example) -> Source:
    plate = example.plate
    image = plate.image if plate.image.ndim == 3 else cv2.cvtColor(plate.image, cv2.COLOR_GRAY2RGB)
    cover = np.where(plate.sheet, SHEET, plate.owners > 0).astype(np.uint8)
    if example.unsure is not None:
        cover[example.unsure & (cover == BARE)] = UNSURE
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
    gaps, _ = KDTree(plate.marks[:, :2]).query(plate.marks[:, :2], [2])
    return Source(image, cover, pooled, floor_colour, bench_colour, scene, gaps[:, 0], places)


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
        is_blob = is_bare & (blobness > LEAST_BLOBNESS)
        is_blob &= blobness == cv2.dilate(blobness, np.ones((7, 7), np.uint8))
        for side_of_wall, count in ((1, most), (0, most // 2)):
            rows, columns = np.nonzero(is_blob & (floor[::step, ::step] == side_of_wall))
            best = np.argsort(-blobness[rows, columns])[:count]
            found.append(step * np.column_stack([columns[best], rows[best], np.full(len(best), 1.5)]))
        level = cv2.pyrDown(level)
    return np.vstack(found)


def choose_spot(
    sources: Sequence[Source], rng: np.random.Generator, subjects: dict[str, float] = SUBJECTS
) -> Spot:
    """A random place of one of the `subjects`."""
    while True:  # A few plates may lack a rare subject.
        subject = one_of(rng, subjects)
        if showing := [source for source in sources if len(source.places[subject])]:
            source = showing[rng.integers(len(showing))]
            places = source.places[subject]
            return Spot(source, *places[rng.integers(len(places))])
