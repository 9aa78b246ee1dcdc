"""What lies under the colonies: the grain of the floor, grids, and what shows through."""

import cv2
import numpy as np

from colonykit.synthetic.recipe import Recipe
from colonykit.synthetic.texture import (
    as_cover,
    clouds,
    fixed_point,
    paint,
    shade,
    slope,
    stroke,
)
from colonykit.synthetic.vessels import Shape


def mottle(image: np.ndarray, shape: Shape, _: Recipe, rng: np.random.Generator) -> None:
    """The grain of a bench that shows through, or of the medium itself."""
    cell = max(2, shape.diameter * rng.uniform(0.003, 0.02))
    field = clouds(rng, image.shape, cell) + clouds(rng, image.shape, 2.7 * cell)
    hue = 1 if rng.random() < 0.6 else rng.normal(0, 1, 3).astype(np.float32)
    image *= 1 + rng.uniform(0.05, 0.16) ** 2 * field[..., None] * hue


def smudges(image: np.ndarray, shape: Shape, recipe: Recipe, rng: np.random.Generator) -> None:
    """Whatever lies far out of focus: writing under deep agar, shadows, and the light that a wall focuses."""
    for _set in range(rng.integers(1, 3)):
        drawn = np.zeros(image.shape[:2], np.uint8)
        width = shape.diameter * rng.uniform(0.11, 0.26) ** 2
        for _ in range(rng.integers(1, 10)):
            path = stroke(rng, shape.somewhere(rng, 1.0), width / 2, int(rng.integers(2, 16)), 0.5)
            cv2.polylines(drawn, [path], False, int(rng.uniform(100, 255)), 1 + int(width), cv2.LINE_AA, 4)
        cover = as_cover(drawn, width * rng.uniform(0.3, 0.9))
        if rng.random() < 0.6:
            shade(image, 1 - rng.uniform(0.2, 0.85) ** 2 * cover)
        else:
            light = np.add(recipe.medium, rng.uniform(0.05, 0.4) * rng.normal(1, 0.2, 3))
            paint(image, cover * rng.uniform(0.3, 1), light)


def texture(image: np.ndarray, shape: Shape, _: Recipe, rng: np.random.Generator) -> None:
    """Foam, paper, cloth, brushed steel or wood under a clear vessel, lit from one side."""
    cell = max(2, shape.diameter * rng.uniform(0.05, 0.16) ** 2)
    style = rng.choice(["foam", "paper", "cloth", "brushed"])
    if style == "foam":
        height = np.sqrt(abs(clouds(rng, image.shape, 2 * cell))) + 0.2 * clouds(rng, image.shape, cell)
        field = slope(height, 1j ** rng.uniform(0, 4))
    elif style == "paper":
        field = clouds(rng, image.shape, 2) + 0.6 * clouds(rng, image.shape, cell)
    elif style == "cloth":
        field = clouds(rng, image.shape, (cell / 2, 6 * cell)) + clouds(
            rng, image.shape, (6 * cell, cell / 2)
        )
    else:
        field = clouds(rng, image.shape, (cell / 2, 40 * cell)) + 0.4 * clouds(rng, image.shape, 2)
    field *= 1 + 0.3 * clouds(rng, image.shape, shape.diameter / 3)
    shade(image, 1 + rng.uniform(0.1, 0.24) ** 2 / field.std() * field)


def monolayer(image: np.ndarray, shape: Shape, recipe: Recipe, rng: np.random.Generator) -> None:
    """The unstained cells among which foci lie: a fine grain, with pale holes."""
    window, level, _ = shape.polar(image.shape)
    cell = max(2, shape.diameter * rng.uniform(0.002, 0.006))
    holes = np.clip(clouds(rng, level.shape, cell * rng.uniform(1.5, 3)) - rng.uniform(1, 2), 0, 1)
    grain = rng.uniform(0.01, 0.05) * clouds(rng, level.shape, cell) + rng.uniform(0, 0.25) * holes
    shade(image[window], 1 + grain * (level < 1 - recipe.wall))


def uneven_stain(image: np.ndarray, shape: Shape, recipe: Recipe, rng: np.random.Generator) -> None:
    """A monolayer is thinner here and thicker there: in wide clouds, and in arcs where the cells swirled."""
    window, level, along = shape.polar(image.shape)
    thinning = rng.uniform(0, 0.03) * clouds(rng, level.shape, shape.diameter * rng.uniform(0.15, 0.5))
    angle = along * (2 * np.pi / len(shape.reach))
    for _arc in range(rng.integers(1, 4)):
        middle = rng.uniform(0.55, 1 - recipe.wall) + rng.uniform(0, 0.08) * np.cos(angle + rng.uniform(0, 7))
        band = np.exp(-(((level - middle) / rng.uniform(0.03, 0.18)) ** 2))
        around = rng.uniform(0, 1) + np.cos(rng.integers(1, 3) * angle + rng.uniform(0, 7))
        thinning += rng.uniform(-0.05, 0.12) * band * np.clip(around, 0, 1.5)
    on_floor = level < 1 - recipe.wall
    paint(image[window], thinning * on_floor, np.add(recipe.bench, rng.normal(0, 0.15, 3)))
    for channel in range(3):  # A phone's colours are blotchy in a deep stain.
        blotches = clouds(rng, level.shape, max(2, shape.diameter * rng.uniform(0.015, 0.06)))
        image[window][..., channel] += rng.uniform(0, 0.008) * blotches * on_floor


def grid(image: np.ndarray, shape: Shape, recipe: Recipe, rng: np.random.Generator) -> None:
    """The ruled or dotted squares of a membrane, a dry film or a counting stage; at times two sets."""
    window, level, _ = shape.polar(image.shape)
    within = level < (recipe.membrane.size if recipe.membrane else 1 - recipe.wall)
    for _set in range(rng.choice([1, 1, 1, 2])):
        drawn = np.zeros(level.shape, np.uint8)
        pitch, heading = shape.diameter * rng.uniform(0.035, 0.16), 1j ** rng.uniform(0, 4)
        is_dotted = rng.random() < 0.35
        width = shape.diameter * (rng.uniform(0.001, 0.003) if is_dotted else rng.uniform(0.03, 0.12) ** 2)
        reach, middle = 0.75 * max(level.shape), complex(*level.shape[::-1]) / 2
        along = np.arange(-reach, reach, max(2.5 * width, 4)) if is_dotted else np.array([-reach, reach])
        for direction in (heading, 1j * heading):
            for across in np.arange(-reach, reach, pitch):
                points = fixed_point(middle + direction * (along + 1j * across))
                lines = np.repeat(points[:, None], 2, axis=1) if is_dotted else points[None]
                cv2.polylines(drawn, lines, False, 255, 1 + int(width), cv2.LINE_AA, 4)
        inks = [(0.1, 0.1, 0.1), (0.1, 0.1, 0.1), (0.9, 0.85, 0.2), (0.15, 0.4, 0.3), (0.9, 0.9, 0.9)]
        cover = as_cover(drawn, 0.4 + width * rng.uniform(0, 0.4)) * within * rng.uniform(0.2, 0.8)
        paint(image[window], cover, inks[rng.integers(len(inks))])


def stand(image: np.ndarray, shape: Shape, _: Recipe, rng: np.random.Generator) -> None:
    """Edges of what the vessel stands on, or of its own shadow, seen through the floor."""
    for _part in range(rng.integers(1, 4)):
        drawn = np.zeros(image.shape[:2], np.uint8)
        corners = np.exp(2j * np.pi * np.linspace(0, 1, rng.choice([5, 90]))) * 1j ** rng.uniform(0, 4)
        path = fixed_point(shape.somewhere(rng, 0.6) + shape.diameter * rng.uniform(0.13, 0.5) * corners)
        if rng.random() < 0.5:
            cv2.fillPoly(drawn, [path], 255, cv2.LINE_AA, 4)
        else:
            width = 1 + int(shape.diameter * rng.uniform(0, 0.2) ** 2)
            cv2.polylines(drawn, [path], True, 255, width, cv2.LINE_AA, 4)
        cover = as_cover(drawn, shape.diameter * rng.uniform(0.02, 0.12) ** 2)
        shade(image, 1 + rng.uniform(-0.35, 0.15) * cover)


def moulding(image: np.ndarray, shape: Shape, recipe: Recipe, rng: np.random.Generator) -> None:
    """What the mould leaves on the floor: the rings of its pins, and ribs along the walls."""
    drawn = np.zeros(image.shape[:2], np.uint8)
    level, start, size = rng.uniform(0.5, 0.85), rng.uniform(0, 7), shape.diameter * rng.uniform(0.008, 0.025)
    for pin in range(rng.integers(1, 5)):
        at = shape.point(level, start + pin * np.pi / 2)
        centre = int(at.real), int(at.imag)
        cv2.circle(drawn, centre, int(size), int(rng.uniform(0, 90)), -1, cv2.LINE_AA)
        cv2.circle(drawn, centre, int(size), 255, int(rng.integers(1, 3)), cv2.LINE_AA)
        cv2.circle(drawn, centre, int(size * rng.uniform(2, 3)), 120, 1, cv2.LINE_AA)
    if recipe.vessel in ("flask", "square"):
        width = int(shape.diameter * rng.uniform(0.003, 0.015))
        for level in rng.uniform(0.6, 0.9, rng.integers(1, 4)):
            corners = [
                shape.point(level, angle)
                for angle in rng.uniform(0, 7) + np.linspace(0, rng.uniform(2, 7), 60)
            ]
            path = np.array([(at.real, at.imag) for at in corners], np.int32)
            cv2.polylines(drawn, [path], False, 255, max(width, 1), cv2.LINE_AA)
    cover = (
        drawn
        * (1 + 0.3 * clouds(rng, drawn.shape, shape.diameter / 40))
        * np.float32(rng.uniform(0.1, 0.6) / 255)
    )
    paint(image, cover, 0.9 if np.mean(recipe.medium) < 0.5 else 0.15)
