"""Dust, debris, scratches, bubbles and drops."""

import cv2
import numpy as np

from colonykit.synthetic.forms import stacked
from colonykit.synthetic.recipe import CRYSTAL_VIOLET, Recipe
from colonykit.synthetic.texture import (
    as_cover,
    clouds,
    disc,
    paint,
    patch,
    shade,
    slope,
    step,
    stroke,
)
from colonykit.synthetic.vessels import Shape

# Radius, as a share of the vessel's diameter: a larger stray cell would pass for a small colony.
LARGEST_STRAY = 0.002


def scratches(image: np.ndarray, shape: Shape, recipe: Recipe, rng: np.random.Generator) -> None:
    """Scratches, fibres and streaks of light."""
    drawn = np.zeros(image.shape[:2], np.uint8)
    for _ in range(rng.integers(2, 14)):
        pace, curl = shape.diameter * rng.uniform(0.001, 0.012), rng.choice([0, 0.03, 0.3])
        path = stroke(rng, shape.somewhere(rng), pace, int(rng.integers(6, 30)), curl)
        width = max(1, int(shape.diameter * rng.uniform(0.001, 0.004)))
        cv2.polylines(drawn, [path], False, int(rng.uniform(30, 140)), width, cv2.LINE_AA, 4)
    cover = drawn.astype(np.float32) / 255
    if rng.random() < 0.3:  # Out of focus, as in a lid.
        sigma = shape.diameter * rng.uniform(0.001, 0.004)
        cover = np.minimum(cv2.GaussianBlur(cover, (0, 0), sigma) * max(sigma, 1), 1)
    paint(image, cover, 0.9 if np.mean(recipe.medium) < 0.5 else 0.15)


def _specks(
    image: np.ndarray, shape: Shape, rng: np.random.Generator, radii: np.ndarray, colour: np.ndarray
) -> None:
    for radius in radii:
        at = shape.somewhere(rng, 1.0)
        window, offsets = patch(image.shape, at.real, at.imag, 4 * radius + 2)
        offsets *= 1j ** rng.uniform(0, 4)
        out = np.hypot(offsets.real / rng.uniform(1, 1.5) ** 2, offsets.imag)
        paint(image[window], np.clip(radius + 0.5 - out, 0, 1) * rng.uniform(0.1, 0.8), colour)


def dust(image: np.ndarray, shape: Shape, recipe: Recipe, rng: np.random.Generator) -> None:
    radii = shape.diameter * 0.0008 * rng.lognormal(0, 0.4, int(rng.uniform(1.5, 12) ** 2))
    _specks(
        image, shape, rng, radii, np.full(3, 0.9 if np.mean(recipe.medium) < rng.uniform(0.4, 0.7) else 0.15)
    )


def debris(image: np.ndarray, shape: Shape, recipe: Recipe, rng: np.random.Generator) -> None:
    """Stained single cells and clusters, far smaller than a colony."""
    for strain in recipe.strains[:1]:
        radii = shape.diameter * strain.radius * 0.11 * rng.lognormal(0, 0.3, rng.integers(20, 400))
        _specks(image, shape, rng, radii, np.array(strain.colour))


def stray_cells(image: np.ndarray, shape: Shape, recipe: Recipe, rng: np.random.Generator) -> None:
    """Stained cells that never founded a colony, alone or a few together, all over the floor."""
    strain = recipe.strains[0] if recipe.strains else CRYSTAL_VIOLET
    size = strain.cell_radius if strain.cells else strain.radius * rng.uniform(0.05, 0.12)
    cell = shape.diameter * min(size, LARGEST_STRAY)
    window, level, _ = shape.polar(image.shape)
    count = int(min(rng.uniform(0.03, 0.2) ** 2 * level.size / (np.pi * cell**2), rng.uniform(10, 70) ** 2))
    founders = rng.random((count, 2)) * level.shape
    places = np.repeat(founders, np.minimum(rng.geometric(rng.uniform(0.5, 1), count), 5), axis=0)
    places = np.clip(places + rng.normal(0, 1.3 * cell, places.shape), 0, np.subtract(level.shape, 1))
    cells = np.zeros(level.shape, np.float32)
    np.add.at(cells, tuple(places.astype(int).T), rng.lognormal(0, 0.3, len(places)))
    layers = stacked(cells, cell) * (level < 1 - recipe.wall)
    strength = min(strain.opacity, 1) * rng.uniform(0.4, 0.9)
    paint(image[window], strength * (1 - np.exp(-layers)), strain.colour)


def microcolonies(image: np.ndarray, shape: Shape, recipe: Recipe, rng: np.random.Generator) -> None:
    """Dense spots of a lawn's own cells, in its plaques too. They differ from it the other way than those."""
    plaque = recipe.strains[0] if recipe.strains else CRYSTAL_VIOLET
    clearing = np.subtract(plaque.colour, recipe.medium)
    colour = recipe.medium - rng.uniform(0.2, 0.5) ** 2 * clearing / abs(clearing).max()
    drawn, typical = np.zeros(image.shape[:2], np.uint8), shape.diameter * rng.uniform(0.03, 0.07) ** 2
    for radius in typical * rng.lognormal(0, rng.uniform(0.15, 0.45), int(rng.uniform(4, 50) ** 2)):
        disc(drawn, shape.somewhere(rng, 1 - recipe.wall), radius, rng.uniform(80, 255))
    paint(image, as_cover(drawn, typical * rng.uniform(0.1, 0.6)), colour.clip(0, 1))


def residue(image: np.ndarray, shape: Shape, recipe: Recipe, rng: np.random.Generator) -> None:
    """Stain that was not rinsed off: a wash, the tide lines of dried pools, and a ring at the wall."""
    colour = (recipe.strains[0] if recipe.strains else CRYSTAL_VIOLET).colour
    window, level, _ = shape.polar(image.shape)
    pools = clouds(rng, level.shape, shape.diameter * rng.uniform(0.15, 0.5)) - rng.uniform(0.3, 1.5)
    cover = rng.uniform(0, 0.12) * step(pools * rng.uniform(1, 10))
    cover += rng.uniform(0, 0.5) ** 2 * np.exp(-abs(pools) * rng.uniform(15, 60))
    from_wall = abs(level - 1 + recipe.wall) / rng.uniform(0.004, 0.03)
    cover += rng.uniform(0, 0.5) * np.exp(-from_wall) * step(clouds(rng, level.shape, shape.diameter / 5))
    paint(image[window], cover * (level < 1 - 0.5 * recipe.wall), colour)


def scrapes(image: np.ndarray, shape: Shape, recipe: Recipe, rng: np.random.Generator) -> None:
    """What a pipette does to a monolayer: sharp, bare strokes, mostly from the wall, and dark folds."""
    for colour in (recipe.bench, np.multiply(recipe.medium, rng.uniform(0.3, 0.8))):
        drawn = np.zeros(image.shape[:2], np.uint8)
        for _ in range(rng.integers(0, 4)):
            width = shape.diameter * rng.uniform(0.008, 0.03)
            angle = rng.uniform(0, 2 * np.pi)
            start = shape.point(1 - recipe.wall, angle) if rng.random() < 0.6 else shape.somewhere(rng)
            steps = np.exp(1j * (angle + np.pi + np.cumsum(rng.normal(0, 0.2, rng.integers(4, 16)))))
            for at in start + np.cumsum(0.4 * width * steps):
                disc(drawn, at, width * rng.uniform(0.3, 0.6))
        paint(image, as_cover(drawn, 0.6) * rng.uniform(0.7, 1), colour)


def flakes(image: np.ndarray, shape: Shape, _: Recipe, rng: np.random.Generator) -> None:
    """Chips, lint and torn agar: as large as colonies, but jagged and without their colour."""
    drawn = np.zeros(image.shape[:2], np.uint8)
    for _flake in range(rng.integers(1, 9)):
        pace = shape.diameter * rng.uniform(0.001, 0.004)
        path = stroke(rng, shape.somewhere(rng), pace, int(rng.integers(9, 30)), 0.7)
        value = int(rng.uniform(50, 200))
        if rng.random() < 0.5:
            cv2.fillPoly(drawn, [path], value, cv2.LINE_AA, 4)
        cv2.polylines(drawn, [path], False, value, 1, cv2.LINE_AA, 4)
    paint(image, as_cover(drawn, 0.6), rng.choice([0.1, 0.95]))


def grit(image: np.ndarray, shape: Shape, recipe: Recipe, rng: np.random.Generator) -> None:
    """Crystals of stain and crumbs of dirt: black, angular, and well under the size of a colony."""
    drawn = np.zeros(image.shape[:2], np.uint8)
    typical = shape.diameter * (recipe.strains[0] if recipe.strains else CRYSTAL_VIOLET).radius
    for radius in typical * rng.uniform(0.15, 0.4, rng.integers(2, 25)):
        turns = np.sort(rng.uniform(0, 4, rng.integers(4, 9)))
        corners = shape.somewhere(rng, 1.0) + radius * rng.uniform(0.6, 1.4, len(turns)) * 1j**turns
        polygon = np.rint(16 * np.column_stack([corners.real, corners.imag])).astype(np.int32)
        cv2.fillPoly(drawn, [polygon], int(rng.uniform(170, 255)), cv2.LINE_AA, 4)
    paint(image, as_cover(drawn, 0.5), rng.uniform(0.02, 0.15))


def dimples(image: np.ndarray, shape: Shape, recipe: Recipe, rng: np.random.Generator) -> None:
    """A burst bubble, or the mould's gate: a hollow with a shining arc, often within a wider, faint ring."""
    lamp = 1j ** rng.uniform(0, 4)
    light = 0.95 if np.mean(recipe.medium) < 0.55 else rng.choice([0.15, 1.0])
    for radius in shape.diameter * rng.uniform(0.006, 0.018, rng.integers(1, 9)):
        at = shape.point(rng.uniform(0.4, 1) ** 0.5 * (1 - 1.5 * recipe.wall), rng.uniform(0, 2 * np.pi))
        window, offsets = patch(image.shape, at.real, at.imag, 3.2 * radius)
        offsets /= radius * lamp
        out, facing = abs(offsets), np.cos(np.angle(offsets))
        width = rng.uniform(0.04, 0.16)
        arc = np.exp(-(((out - 1 + width) / width) ** 2)) * np.clip(0.6 * facing + rng.uniform(0, 0.8), 0, 1)
        from_ring = abs(offsets - rng.uniform(0, 0.25)) - rng.uniform(1.8, 2.8)
        ring = np.exp(-((from_ring / max(0.05, 0.7 / radius)) ** 2)) * rng.uniform(0.15, 0.45) ** 2
        hollow = (
            step((1 - out) / 0.1) * (1 + rng.uniform(-0.5, 0.5) * offsets.real + rng.random() * out**2) / 1.5
        )
        if rng.random() < 0.8:  # Only the ring tells such a one from a colony.
            cover = ring + rng.uniform(0.03, 0.5) * arc + rng.uniform(0.05, 0.35) * hollow
        else:
            cover = rng.uniform(0.2, 0.6) * arc + rng.uniform(0, 0.15) * hollow
        paint(image[window], np.clip(cover, 0, 1), light)


def droplets(image: np.ndarray, shape: Shape, recipe: Recipe, rng: np.random.Generator) -> None:
    """Condensation on the lid: clear lenses of all sizes, packed in a misty patch."""
    window, level, _ = shape.polar(image.shape)
    mist = clouds(rng, level.shape, shape.diameter * rng.uniform(0.25, 0.6)) + rng.uniform(-1, 3) * (
        level - 0.7
    )
    mist = step(2 * (mist - rng.uniform(0, 1))) * (level < 1 - 0.5 * recipe.wall)
    typical = max(shape.diameter * rng.uniform(0.04, 0.11) ** 2, 2.5)
    drawn = np.zeros(level.shape, np.uint8)
    places = rng.integers(
        0, level.shape, (int(min(level.size / typical**2 * rng.uniform(0.02, 0.2), 9000)), 2)
    )
    for row, column in places[rng.random(len(places)) < mist[tuple(places.T)]]:
        radius = typical * rng.lognormal(0, 0.4) * (0.4 + mist[row, column])
        disc(drawn, complex(column, row), radius + 1.5, 0)
        disc(drawn, complex(column, row), radius)
    sigma = 0.5 + typical * rng.uniform(0.03, 0.15)
    water = as_cover(drawn, sigma)
    lit = 2.5 * sigma * slope(water, 1j ** rng.uniform(0, 4))
    paint(image[window], rng.uniform(0, 0.2) * mist * (1 - water), 0.8)
    shade(image[window], 1 - rng.uniform(0.2, 1.2) * water * (1 - water) + rng.uniform(0, 0.25) * lit)
    paint(image[window], rng.uniform(0.1, 0.7) * np.clip(lit, 0, 1) ** 3, 1.0)


def beads(image: np.ndarray, shape: Shape, recipe: Recipe, rng: np.random.Generator) -> None:
    """Rows of drops or of moulded teeth along the wall, which draws them out."""
    cover = np.zeros(image.shape[:2], np.float32)
    for _row in range(rng.integers(1, 5)):
        level, size = recipe.into_wall(rng.uniform(0.1, 1.1)), shape.diameter * rng.uniform(0.002, 0.007)
        gaps = rng.uniform(2.5, 7) * rng.lognormal(0, rng.uniform(0, 0.5), rng.integers(3, 40))
        length = rng.uniform(1.1, 2.2) ** rng.choice([-1, 1, 1])
        for angle in rng.uniform(0, 7) + np.cumsum(gaps) * size / (shape.diameter / 2):
            at = shape.point(level, angle)
            window, offsets = patch(cover.shape, at.real, at.imag, 3.5 * size)
            offsets *= np.exp(-1j * angle) / (size * rng.uniform(0.75, 1.2))
            out = np.hypot(offsets.real * length**0.5, offsets.imag / length**0.5)
            cover[window] += rng.uniform(0.4, 1) * step((1 - out) / 0.35)
    paint(image, np.minimum(cover, 1) * rng.uniform(0.25, 0.8) ** 2, 0.95 if rng.random() < 0.7 else 0.1)


def bubbles(image: np.ndarray, shape: Shape, recipe: Recipe, rng: np.random.Generator) -> None:
    lamp, dark, glint = 1j ** rng.uniform(0, 4), rng.uniform(0.15, 0.8), rng.uniform(0, 0.4)
    width, lopsided = rng.uniform(0.1, 0.3), rng.uniform(0, 0.8)
    if np.mean(recipe.medium) < 0.5 and rng.random() < 0.6:  # Lit from the side, its rim shines.
        dark *= -2
    for radius in shape.diameter * rng.uniform(0.004, 0.012) * rng.lognormal(0, 0.35, rng.integers(1, 25)):
        at = shape.somewhere(rng)
        window, offsets = patch(image.shape, at.real, at.imag, 1.7 * radius)
        offsets /= radius * lamp
        out = np.hypot(offsets.real, offsets.imag * rng.uniform(1, 1.15))
        ring = np.exp(-(((out - 1) / width) ** 2)) * (1 + lopsided * offsets.real) / (1 + lopsided)
        light = np.exp(-(((out - 0.65) / width) ** 2)) * (1 - offsets.real) / 2 + 0.2 * (out < 0.7)
        image[window] *= 1 - dark * ring[..., None]
        image[window] += glint * light[..., None]
    if rng.random() < 0.5:
        _large_bubbles(image, shape, lamp, rng)


def _large_bubbles(image: np.ndarray, shape: Shape, lamp: complex, rng: np.random.Generator) -> None:
    """Alone or in rafts; each has a thin rim, and on the lamp's side a crescent as large as a colony."""
    at, shade = shape.somewhere(rng), rng.uniform(0, 0.6)
    shine = rng.uniform(0.3, 1) if image.mean() < 0.5 else rng.uniform(-0.8, 0.4)
    for radius in shape.diameter * rng.uniform(0.012, 0.025) * rng.lognormal(0, 0.2, rng.integers(1, 10)):
        at = shape.somewhere(rng) if rng.random() < 0.5 else at + 2 * radius * 1j ** rng.uniform(0, 4)
        window, offsets = patch(image.shape, at.real, at.imag, 1.3 * radius)
        offsets /= radius * lamp
        inside = np.clip((1 - abs(offsets)) * radius, 0, 1)
        hollow = np.clip((0.88 - abs(offsets + rng.uniform(0.1, 0.6))) * radius / 2, 0, 1)
        crescent = np.maximum((1 - hollow) * np.clip(2 * offsets.real, 0, 1), abs(offsets) > 0.88) * inside
        image[window] *= 1 - (shade * inside - min(shine, 0) * crescent * (1 - shade))[..., None]
        image[window] += max(shine, 0) * crescent[..., None]
