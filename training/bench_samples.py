"""What the vessel finder is fitted to: coded thumbnails of generated benches and plates, with their marks."""

from pathlib import Path
from typing import NamedTuple

import corpus
import cv2
import numpy as np

from colonykit.synthetic.benches import Bench, Item, frame_size, generate_bench
from colonykit.synthetic.benches.canvas import rectangle
from colonykit.synthetic.benches.contents import scaled
from colonykit.synthetic.sampling.examples import PLATES_PER_LAWN
from colonykit.synthetic.sampling.recipes import assay_of, random_recipe
from colonykit.vessels.marking import AREAS, CELL, KINDS, encode, take_roots

PAINTED_SIDE = 384  # pixels
# A core ends this many pixels of the input within its floor, or else this share of its radius.
CORE_MARGIN, CORE_MARGIN_SHARE = 5, 0.3
# One sample in this many shows a fully painted plate, whose growth and flaws are truer than a bench's.
SAMPLES_PER_PLATE = 9
# This share of the benches is seen as in a nearer look. For each scene, its share of those, and the least
# and the most of the frame that it spans.
NEAR_SHARE = 0.5
NEAR_SCENES = {
    "plate": (0.09, 0.65, 2.0),
    "plate and lid": (0.08, 0.75, 1.9),
    "several plates": (0.1, 0.75, 2.2),
    "dish": (0.13, 0.55, 1.0),
    "film": (0.04, 0.7, 1.1),
    "dishes": (0.11, 0.85, 1.08),
    "membranes": (0.09, 0.65, 1.2),
    "holder": (0.05, 0.8, 1.05),
    "tray": (0.04, 0.7, 1.3),
    "flasks": (0.24, 0.7, 1.05),
    "no vessel": (0.03, 0.8, 2.0),
}
# This share of the pictures is a negative, as imagers save them.
NEGATIVE_SHARE = 0.1
PLATE_SEEDS = [seed for seed in range(2260, 2860) if seed % PLATES_PER_LAWN]
KIND_OF_VESSEL = {"dish": "dish", "dishes": "dish", "square": "square", "tray": "square", "flask": "flask"}


class Sample(NamedTuple):
    coded: np.ndarray  # (M, N, 4) int8
    areas: np.ndarray  # (M / 4, N / 4, len(AREAS)) uint8, how much of each cell is covered
    kinds: np.ndarray  # (M / 4, N / 4) uint8, 1 + the index in `KINDS`, or 0
    radii: np.ndarray  # (M / 4, N / 4) float16, the log of the vessel's radius in cells, where it has a kind


def make_sample(seed: int, plates: Path) -> Sample:
    """Seeds that are equal modulo 4 give samples of one shape. `plates` is the folder of `corpus`."""
    if seed % SAMPLES_PER_PLATE:
        bench = _bench(seed)
        image, items = bench.image, bench.items
    else:
        image, items = view_of_plate(seed, PAINTED_SIDE, plates)
    image = at_times_inverted(image, seed)
    coded = encode(take_roots(image.astype(np.float32), image.dtype))
    return Sample(coded, *_marks(items, image.shape[1::-1], coded.shape[1::-1]))


def at_times_inverted(image: np.ndarray, seed: int) -> np.ndarray:
    """The negative of an integer image for `NEGATIVE_SHARE` of all seeds, and else the image."""
    return ~image if np.random.default_rng([seed, 20]).random() < NEGATIVE_SHARE else image


def _bench(seed: int) -> Bench:
    rng = np.random.default_rng([seed, 17])
    if rng.random() > NEAR_SHARE:
        return generate_bench(seed, PAINTED_SIDE)
    scene = str(rng.choice(list(NEAR_SCENES), p=[share for share, _, _ in NEAR_SCENES.values()]))
    _, least, most = NEAR_SCENES[scene]
    return generate_bench(seed, PAINTED_SIDE, scene, least * (most / least) ** rng.random() ** 1.5)


def view_of_plate(seed: int, side: int, plates: Path) -> tuple[np.ndarray, list[Item]]:
    """A fully painted plate in the frame of a bench that is about `side` pixels long, and its items."""
    rng = np.random.default_rng([seed, 15])
    plate_seed = int(rng.choice(PLATE_SEEDS))
    plate, recipe = corpus.example(plate_seed, plates).plate, random_recipe(plate_seed)
    size = np.array(frame_size(seed, side))
    ratios = size / recipe.size
    zoom = ratios.min() * rng.uniform(0.65, 1.1) if plate.outlines else ratios.max() * rng.uniform(1, 1.6)
    small = cv2.resize(plate.image, None, fx=zoom, fy=zoom, interpolation=cv2.INTER_AREA)
    corner = np.rint((size - small.shape[1::-1]) * rng.random(2))
    move = np.column_stack([np.eye(2), corner])
    ground = np.median(small[[0, 0, -1, -1], [0, -1, 0, -1]], axis=0).tolist()
    image = cv2.warpAffine(small, move, size.tolist(), flags=cv2.INTER_NEAREST, borderValue=ground)

    # These wells have no plate around them, so with agar in them they are dishes in rows to any eye.
    is_stained = recipe.dry or assay_of(plate_seed) == "stained"
    items, kind = [], KIND_OF_VESSEL.get(recipe.vessel, "well" if is_stained else "dish")
    outsides = [((outline + 0.5) * zoom - 0.5 + corner) @ (1, 1j) for outline in plate.outlines]
    for outside in outsides:
        step = outsides[1].mean() - outsides[0].mean() if kind == "well" else None
        cell = None if step is None else outside.mean() + step * rectangle(1, 1)
        items.append(
            Item(
                kind,
                scaled(outside, 1 - recipe.wall),
                outside,
                cell=cell,
                wells=len(outsides) * (kind == "well"),
            )
        )
        if recipe.membrane:
            disc = scaled(outside, recipe.membrane.size)
            items.append(Item("membrane", disc, disc))
    return np.atleast_3d(image), items


def _marks(
    items: list[Item], painted: tuple[int, ...], size: tuple[int, ...]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The `areas`, `kinds` and `radii` of a sample of `size`, for items in an image of the `painted` size."""
    # They are drawn at twice the size, as OpenCV fills half a pixel beyond a polygon.
    drawn = {name: np.zeros((2 * size[1], 2 * size[0]), np.uint8) for name in AREAS}
    owners = np.zeros(drawn["core"].shape, np.uint16)
    kinds, radii = np.zeros(1 + len(items), np.uint8), np.zeros(1 + len(items), np.float16)
    stretch = 2 * np.divide(size, painted)

    def placed(outline: np.ndarray) -> tuple[np.ndarray, np.ndarray, float]:
        """The middle in the drawing, the (P, 2) offsets from there, and the radius."""
        points = (np.ascontiguousarray(outline).view(float).reshape(-1, 2) + 0.5) * stretch - 0.5
        middle = points.sum(axis=0) / len(points)
        return middle, points - middle, np.hypot(*(points - middle).T).sum() / len(points)

    def fill(plane: np.ndarray, shape: tuple, share: float = 1.0, value: int = 255) -> None:
        middle, offsets, radius = shape
        corners = 16 * (middle + (share - 0.5 / radius) * offsets) + 0.5
        cv2.fillConvexPoly(plane, corners.astype(np.int32), value, cv2.LINE_8, 4)

    for number, item in enumerate(items, start=1):
        floor, outside = placed(item.floor), placed(item.outside)
        core_share = 1 - min(2 * CORE_MARGIN / floor[2], CORE_MARGIN_SHARE)
        if item.kind == "membrane":
            fill(drawn["membrane core"], floor, core_share)
            fill(drawn["membrane"], outside)
            continue
        fill(drawn["core"], floor, core_share)
        fill(drawn["floor"], floor)
        fill(drawn["outside"], outside)
        owned = outside
        if item.cell is not None:
            owned = placed(item.cell)
            fill(drawn["plate"], owned, 1.1)  # so that the cells leave no seams
        fill(owners, owned, value=number)
        kinds[number], radii[number] = 1 + KINDS.index(item.kind), np.log(outside[2] / (2 * CELL))
    cells = size[0] // CELL, size[1] // CELL
    areas = np.dstack([cv2.resize(drawn[name], cells, interpolation=cv2.INTER_AREA) for name in AREAS])
    owners = owners[CELL :: 2 * CELL, CELL :: 2 * CELL]
    return areas, kinds[owners], radii[owners]
