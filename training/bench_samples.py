"""What the vessel finder is fitted to: coded thumbnails of generated benches and plates, with their marks."""

from pathlib import Path
from typing import NamedTuple

import corpus
import cv2
import numpy as np
from recipes import random_recipe

from colonykit.synthetic.benches import Item, frame_size, generate_bench
from colonykit.synthetic.benches.contents import radius_of, scaled
from colonykit.synthetic.texture import fixed_point
from colonykit.vessels.marking import AREAS, CELL, KINDS, encode, take_roots

PAINTED_SIDE = 384  # pixels
# A core ends this many pixels of the input within its floor, or else this share of its radius.
CORE_MARGIN, CORE_MARGIN_SHARE = 5, 0.3
# One sample in this many shows a fully painted plate, whose growth and flaws are truer than a bench's.
SAMPLES_PER_PLATE = 9
PLATE_SEEDS = [seed for seed in range(2260, 2860) if seed % corpus.PLATES_PER_LAWN]
KIND_OF_VESSEL = {"dish": "dish", "square": "square", "tray": "square", "flask": "flask"}


class Sample(NamedTuple):
    coded: np.ndarray  # (M, N, 4) int8
    areas: np.ndarray  # (M / 4, N / 4, len(AREAS)) uint8, how much of each cell is covered
    kinds: np.ndarray  # (M / 4, N / 4) uint8, 1 + the index in `KINDS`, or 0


def make_sample(seed: int, plates: Path) -> Sample:
    """Seeds that are equal modulo 4 give samples of one shape. `plates` is the folder of `corpus`."""
    if seed % SAMPLES_PER_PLATE:
        bench = generate_bench(seed, PAINTED_SIDE)
        image, items = bench.image, bench.items
    else:
        image, items = _view_of_plate(seed, plates)
    coded = encode(take_roots(image.astype(np.float32), image.dtype))
    return Sample(coded, *_marks(items, image.shape[1::-1], coded.shape[1::-1]))


def _view_of_plate(seed: int, plates: Path) -> tuple[np.ndarray, list[Item]]:
    rng = np.random.default_rng([seed, 15])
    plate_seed = int(rng.choice(PLATE_SEEDS))
    plate, recipe = corpus.example(plate_seed, plates).plate, random_recipe(plate_seed)
    size = np.array(frame_size(seed, PAINTED_SIDE))
    ratios = size / recipe.size
    zoom = ratios.min() * rng.uniform(0.65, 1.1) if plate.outlines else ratios.max() * rng.uniform(1, 1.6)
    small = cv2.resize(plate.image, None, fx=zoom, fy=zoom, interpolation=cv2.INTER_AREA)
    corner = np.rint((size - small.shape[1::-1]) * rng.random(2))
    move = np.column_stack([np.eye(2), corner])
    ground = np.median(small[[0, 0, -1, -1], [0, -1, 0, -1]], axis=0).tolist()
    image = cv2.warpAffine(small, move, size.tolist(), flags=cv2.INTER_NEAREST, borderValue=ground)

    items = []
    for outline in plate.outlines:
        outside = ((outline + 0.5) * zoom - 0.5 + corner) @ (1, 1j)
        kind = KIND_OF_VESSEL.get(recipe.vessel, "well")
        items.append(Item(kind, scaled(outside, 1 - recipe.wall), outside))
        if recipe.membrane:
            disc = scaled(outside, recipe.membrane.size)
            items.append(Item("membrane", disc, disc))
    return np.atleast_3d(image), items


def _marks(
    items: list[Item], painted: tuple[int, ...], size: tuple[int, ...]
) -> tuple[np.ndarray, np.ndarray]:
    """The `areas` and `kinds` of a sample of `size`, for items in an image of the `painted` size."""
    # They are drawn at twice the size, as OpenCV fills half a pixel beyond a polygon.
    drawn = {name: np.zeros((2 * size[1], 2 * size[0]), np.uint8) for name in (*AREAS, "kind")}

    def resized(outline: np.ndarray) -> np.ndarray:
        return (outline.real + 0.5) * size[0] / painted[0] + 1j * (outline.imag + 0.5) * size[1] / painted[1]

    def fill(name: str, outline: np.ndarray, value: int = 255) -> None:
        within = scaled(2 * outline - 0.5 - 0.5j, 1 - 0.25 / radius_of(outline))
        cv2.fillConvexPoly(drawn[name], fixed_point(within), value, cv2.LINE_8, 4)

    for item in items:
        floor, outside = resized(item.floor), resized(item.outside)
        core = scaled(floor, 1 - min(CORE_MARGIN / radius_of(floor), CORE_MARGIN_SHARE))
        if item.kind == "membrane":
            fill("membrane core", core)
            fill("membrane", outside)
        else:
            fill("core", core)
            fill("floor", floor)
            fill("outside", outside)
            fill("kind", outside, 1 + KINDS.index(item.kind))
    cells = size[0] // CELL, size[1] // CELL
    areas = np.dstack([cv2.resize(drawn[name], cells, interpolation=cv2.INTER_AREA) for name in AREAS])
    return areas, drawn["kind"][CELL :: 2 * CELL, CELL :: 2 * CELL].copy()
