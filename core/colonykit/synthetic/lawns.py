"""Paint growth that has run together: lawns, confluent patches and streaks."""

from dataclasses import replace

import cv2
import numpy as np

from colonykit.synthetic.colonies import paint_colonies
from colonykit.synthetic.placing import scatter
from colonykit.synthetic.recipe import Lawn, Recipe
from colonykit.synthetic.texture import clouds, fixed_point, paint, shade, slope, soften, step, stroke
from colonykit.synthetic.vessels import Shape

# In colonies: a smaller island would pass for a clump that can be counted, and so is not painted.
SMALLEST_ISLAND = 25


def paint_lawn(
    image: np.ndarray, sheet: np.ndarray, shape: Shape, lawn: Lawn, recipe: Recipe, rng: np.random.Generator
) -> None:
    """Paint a lawn over one vessel's floor, and set `sheet` where it lies."""
    if lawn.form == "heap":
        _paint_heap(image, sheet, shape, lawn, recipe, rng)
        return
    window, level, _ = shape.polar(image.shape)
    strain, radius = lawn.strain, max(lawn.strain.radius * shape.diameter, 1.5)
    floor = level < (9 if recipe.vessel == "none" else recipe.into_wall(0.7))
    centre = shape.centre - complex(window[1].start, window[0].start)
    seeded = _seeded(level / (1 - recipe.wall), Shape(centre, shape.reach), radius, lawn, rng)
    chance = lawn.depth / (np.pi * radius**2) * np.exp(0.3 * clouds(rng, level.shape, shape.diameter / 6))
    founders = seeded & (rng.random(level.shape, np.float32) < chance)
    out = cv2.distanceTransform(np.uint8(~founders), cv2.DIST_L2, 5) / radius
    out = np.minimum(out, 9) * np.exp(0.15 * clouds(rng, level.shape, 2 * radius))

    _, islands, stats, _ = cv2.connectedComponentsWithStats(np.uint8((out < 1.3) & floor))
    is_wide = stats[:, cv2.CC_STAT_AREA] > SMALLEST_ISLAND * np.pi * radius**2
    kept = is_wide[islands] & (islands > 0)
    cover = step((1 - out) / (min(strain.softness, 0.15) + 0.5 / radius)) * kept
    cover *= 1 - rng.uniform(0.05, 0.5) * np.minimum(out, 1) ** 2
    cover *= 1 + rng.uniform(0.02, 0.12) * clouds(rng, level.shape, shape.diameter * rng.uniform(0.03, 0.2))
    cover *= 1 + 0.5 * strain.grain * clouds(rng, level.shape, max(radius / 2, 2))
    paint(image[window], np.clip(min(strain.opacity, 0.95) * cover, 0, 1), strain.colour)
    if strain.relief:
        shade(image[window], 1 + strain.relief * 3 * slope(soften(cover, 1), 1j ** rng.uniform(0, 4)))
    sheet[window] |= kept & (out < 1)


def _paint_heap(
    image: np.ndarray, sheet: np.ndarray, shape: Shape, lawn: Lawn, recipe: Recipe, rng: np.random.Generator
) -> None:
    """Whole colonies on top of each other."""
    count = int(lawn.depth / (2 * lawn.strain.radius) ** 2)
    strain = replace(lawn.strain, count=count, closest=0.1, touching=0, pattern="even")
    marks = scatter(shape, strain, recipe, np.zeros((0, 3)), rng)
    owners, room = np.zeros(sheet.shape, np.int32), np.zeros_like(sheet)
    window, level, _ = shape.polar(image.shape)
    room[window] = level < (1 - recipe.wall if recipe.dry else np.inf)
    paint_colonies(image, owners, room, marks, 1, strain, rng)
    sheet |= owners > 0


def _seeded(
    level: np.ndarray, shape: Shape, radius: float, lawn: Lawn, rng: np.random.Generator
) -> np.ndarray:
    """(M, N) true where cells were laid thickly. `level` is 1 at the foot of the wall."""
    wander = clouds(rng, level.shape, shape.diameter * rng.uniform(0.12, 0.4))
    if lawn.form == "full":
        return (level + 0.03 * wander < rng.uniform(0.85, 1.1)) & ~_bare_spots(level.shape, shape, rng)
    if lawn.form == "patches":
        return wander > np.quantile(wander[::8, ::8], 1 - lawn.extent)
    if lawn.form == "margin":
        return level + 0.12 * wander > 1 - 0.3 * lawn.extent
    if lawn.form == "streaks":
        return _streaks(level.shape, shape, radius, lawn.extent, rng) & (level < 0.97)
    raise ValueError(f"there is no form of lawn called {lawn.form!r}")


def _bare_spots(size: tuple[int, ...], shape: Shape, rng: np.random.Generator) -> np.ndarray:
    """Scrapes, and the round clearings of plaques or antibiotics, which are no colonies."""
    drawn = np.zeros(size, np.uint8)
    for _ in range(rng.integers(0, 4)):
        path = stroke(rng, shape.somewhere(rng), shape.diameter / 80, int(rng.integers(5, 40)), 0.1)
        cv2.polylines(drawn, [path], False, 1, 1 + int(shape.diameter * rng.uniform(0.01, 0.04)), shift=4)
    if rng.random() < 0.3:
        width = shape.diameter * rng.uniform(0.015, 0.06)
        for _ in range(rng.integers(1, int(1.2 * shape.diameter / width))):
            at = shape.somewhere(rng)
            cv2.circle(drawn, (int(at.real), int(at.imag)), int(width * rng.uniform(0.6, 1.2)), 1, -1)
    return drawn > 0


def _streaks(
    size: tuple[int, ...], shape: Shape, radius: float, extent: float, rng: np.random.Generator
) -> np.ndarray:
    """The zigzags of a loop, in one sector after another."""
    drawn, start = np.zeros(size, np.uint8), rng.uniform(0, 7)
    for sector in range(1 + int(3 * extent)):
        angle, passes = start + 1.5 * sector, int(rng.integers(4, 14))
        travelled = np.linspace(0, 1, 12 * passes)
        sideways = rng.uniform(0.12, 0.3) * np.sin(np.pi * passes * travelled)
        inwards = rng.uniform(0.12, 0.3) * travelled + rng.uniform(0, 0.7) * sideways**2
        path = shape.point(0.85, angle) + shape.diameter * np.exp(1j * angle) * (1j * sideways - inwards)
        cv2.polylines(drawn, [fixed_point(path)], False, 1, 1 + int(radius * rng.uniform(0.7, 2)), shift=4)
    return drawn > 0


def clear_of(sheet: np.ndarray, marks: np.ndarray) -> np.ndarray:
    """The rows of (K, 3) `marks` that stand far enough out of the sheet to be told from it."""
    if not sheet.any():
        return marks
    clearance = cv2.distanceTransform(np.uint8(~sheet), cv2.DIST_L2, 3)
    columns, rows = np.rint(marks[:, :2]).astype(int).T
    return marks[clearance[rows, columns] > 1.1 * marks[:, 2]]
