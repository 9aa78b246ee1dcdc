"""Lamps, their reflections and their shadows."""

import numpy as np

from colonykit.synthetic.recipe import Recipe
from colonykit.synthetic.texture import as_cover, clouds, disc, paint, patch, shade, step
from colonykit.synthetic.vessels import Shape


def glare(image: np.ndarray, shape: Shape, _: Recipe, rng: np.random.Generator) -> None:
    """Lamps and windows mirrored in the lid."""
    for _lamp in range(rng.integers(1, 4)):
        at, size = shape.somewhere(rng), shape.diameter * rng.uniform(0.1, 0.5) ** 2
        window, offsets = patch(image.shape, at.real, at.imag, 3 * size)
        if offsets.size:
            offsets *= 1j ** rng.uniform(0, 4) / size
            out = np.maximum(abs(offsets.real) / 1.5, abs(offsets.imag) * rng.uniform(1, 4))
            out += rng.uniform(0, 0.3) * clouds(rng, out.shape, size / 2)
            cover = 0.5 + 0.5 * np.tanh((1 - out) / rng.uniform(0.03, 0.4))
            if rng.random() < 0.4:  # Mirrored in wet agar, a lamp breaks into flecks.
                cover *= np.clip(
                    0.3 + clouds(rng, out.shape, tuple(shape.diameter * rng.uniform(0.003, 0.015, 2))), 0, 1
                )
            paint(
                image[window], cover * rng.uniform(0.2, 0.9) ** 2 * min(1, 0.04 * shape.diameter / size), 1.0
            )


def ring_light(image: np.ndarray, shape: Shape, _: Recipe, rng: np.random.Generator) -> None:
    """A ring lamp under or around the dish: a bright band with a torn edge, and often a dark one outside."""
    at = shape.somewhere(rng, 0.1)
    window, offsets = patch(image.shape, at.real, at.imag, 0.55 * shape.diameter)
    level = abs(offsets) * (2 / shape.diameter)
    level += rng.uniform(0, 0.015) * clouds(rng, level.shape, shape.diameter * rng.uniform(0.02, 0.15))
    outside = level - rng.uniform(0.5, 0.85)
    edge = step(outside / rng.uniform(0.004, 0.04))
    glow = np.exp(np.minimum(outside, 0) / rng.uniform(0.02, 0.25)) * (1 - edge)
    glow *= rng.uniform(0.4, 1.3) + 0.25 * clouds(rng, level.shape, shape.diameter / 3)
    paint(image[window], np.clip(glow, 0, 0.95), rng.normal(0.97, 0.03, 3))
    dark = edge * step((0.97 - level) / 0.02) * rng.uniform(0, 0.7)
    paint(image[window], dark, rng.uniform(0.05, 0.3, 3))


def scuffs(image: np.ndarray, shape: Shape, recipe: Recipe, rng: np.random.Generator) -> None:
    """Worn glass or a greasy lid, lit from the side: a grainy haze, with the outlines of dried drops."""
    window, level, _ = shape.polar(image.shape)
    patches = clouds(rng, level.shape, shape.diameter * rng.uniform(0.2, 0.6))
    lit = step((patches + rng.uniform(0, 6) * (level - 0.75)) * rng.uniform(0.5, 2.5)) * (level < 1)
    cell = max(2, shape.diameter * rng.uniform(0.002, 0.006))
    grain = np.exp(rng.uniform(0.05, 0.4) * clouds(rng, level.shape, (cell, cell * rng.choice([1, 1, 8]))))
    pools = clouds(rng, level.shape, shape.diameter * rng.uniform(0.015, 0.04)) - rng.uniform(1.2, 2)
    marks = rng.choice([0, rng.uniform(0.05, 0.3)]) * np.exp(-abs(pools) * 12)
    haze = rng.uniform(0.3, 0.85) ** 2 * lit * grain + marks * (level < 1 - recipe.wall)
    paint(image[window], np.minimum(haze, 1), rng.normal(0.92, 0.04, 3))


def lamp(image: np.ndarray, shape: Shape, _: Recipe, rng: np.random.Generator) -> None:
    """A ceiling lamp mirrored in the medium itself: burnt out, in pieces, and with the colonies on top."""
    for _lamp in range(rng.integers(1, 3)):
        at, size = shape.somewhere(rng), shape.diameter * rng.uniform(0.03, 0.1)
        window, offsets = patch(image.shape, at.real, at.imag, 4 * size)
        if offsets.size:
            offsets *= 1j ** rng.uniform(0, 4) / size
            out = np.maximum(abs(offsets.real), abs(offsets.imag) * rng.uniform(1, 3))
            out += rng.uniform(0.05, 0.3) * clouds(rng, out.shape, size * rng.uniform(0.1, 0.6))
            cover = step((1 - out) / rng.uniform(0.05, 0.4)) + 0.3 * np.exp(-((abs(offsets) / 1.6) ** 2))
            colour = 1.0, rng.uniform(0.88, 1), rng.uniform(0.55, 1)
            paint(image[window], np.minimum(cover * rng.uniform(0.7, 1.1), 1), colour)


def diodes(image: np.ndarray, shape: Shape, _: Recipe, rng: np.random.Generator) -> None:
    """A lamp's diodes mirrored in the lid: white, all alike, and evenly spaced in rings or rows."""
    drawn = np.zeros(image.shape[:2], np.uint8)
    radius = shape.diameter * rng.uniform(0.003, 0.009)
    pitch = radius * rng.uniform(3, 11)
    if rng.random() < 0.7:
        middle, ring = shape.somewhere(rng, 0.2), shape.diameter * rng.uniform(0.1, 0.4)
        around = np.exp(
            2j * np.pi * np.linspace(0, 1, max(int(2 * np.pi * ring / pitch), 12), endpoint=False)
        )
        places = middle + np.outer(ring - pitch * np.arange(rng.choice([1, 1, 2])), around)
    else:
        lattice = np.arange(rng.integers(6, 16)) + 1j * np.arange(rng.integers(1, 4))[:, None]
        places = shape.somewhere(rng, 0.6) + pitch * 1j ** rng.uniform(0, 4) * (lattice - lattice.mean())
    for at in places.ravel():
        disc(drawn, at, radius)
    cover = as_cover(drawn, radius * rng.uniform(0.03, 0.4)) + rng.uniform(0, 0.6) * as_cover(
        drawn, 2 * radius
    )
    paint(image, np.minimum(cover * rng.uniform(0.7, 1.5), 1), 1.05)


def sheen(image: np.ndarray, shape: Shape, _: Recipe, rng: np.random.Generator) -> None:
    """The room mirrored in wet agar: a wide veil, with the dark shape of the camera in it."""
    room = clouds(rng, image.shape, shape.diameter * rng.uniform(0.25, 0.7))
    veil = step((room + rng.normal(0, 0.5)) * rng.uniform(1, 5) ** 2 / 2)
    camera = np.zeros(image.shape[:2], np.uint8)
    disc(camera, shape.somewhere(rng, 0.5), shape.diameter * rng.uniform(0.1, 0.3))
    veil *= 1 - as_cover(camera, shape.diameter * rng.uniform(0.003, 0.04))
    paint(image, rng.uniform(0.04, 0.22) * veil, rng.normal(0.85, 0.1, 3))


def shadows(image: np.ndarray, shape: Shape, _: Recipe, rng: np.random.Generator) -> None:
    field = clouds(rng, image.shape, shape.diameter * rng.uniform(0.2, 0.6))
    if rng.random() < 0.5:
        field = 0.7 - 3 * abs(field)
    shade(image, 1 - rng.uniform(0.03, 0.15) * (1 + np.tanh(field * rng.uniform(1, 5))))


def banding(image: np.ndarray, shape: Shape, _: Recipe, rng: np.random.Generator) -> None:
    phases = np.arange(len(image))[:, None, None] * (2 * np.pi / (shape.diameter * rng.uniform(0.02, 0.08)))
    image *= 1 + rng.uniform(0.02, 0.07, 3) * np.sin(phases + rng.uniform(0, 2, 3))
