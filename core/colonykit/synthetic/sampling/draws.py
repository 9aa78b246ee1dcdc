"""Ways to draw the numbers and colours of a random plate."""

import colorsys

import numpy as np
from numpy.typing import ArrayLike

from colonykit.synthetic.recipe import Colour


def one_of(rng: np.random.Generator, weights: dict[str, float]) -> str:
    return str(rng.choice(list(weights), p=np.divide(list(weights.values()), sum(weights.values()))))


def sometimes(rng: np.random.Generator, chance: float, low: float, high: float) -> float:
    """A uniform draw with the given chance, else 0."""
    return rng.uniform(low, high) * (rng.random() < chance)


def between(rng: np.random.Generator, low: float, high: float) -> float:
    """A draw whose log is uniform."""
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def near(rng: np.random.Generator, colours: list[Colour], cast: float = 0.08) -> Colour:
    """One of `colours`, a little lighter or darker, with each channel scaled by an SD of `cast`."""
    colour = np.array(colours[rng.integers(len(colours))])
    return as_colour(colour * rng.normal(1, cast, 3) * rng.uniform(0.88, 1.08))


def any_colour(rng: np.random.Generator) -> Colour:
    return colorsys.hsv_to_rgb(rng.random(), rng.uniform(0.2, 0.95), rng.uniform(0.2, 0.9))


def mixed(first: Colour, second: Colour, share: float) -> Colour:
    """`first`, moved `share` of the way to `second`."""
    return as_colour(np.add(first, share * np.subtract(second, first)))


def contrast(first: Colour, second: Colour) -> float:
    """How far two colours differ, of full scale. Brightness counts most, as cameras blur hue."""
    difference = np.subtract(first, second)
    return float(0.6 * abs(difference @ (0.3, 0.59, 0.11)) + 0.4 * abs(difference).max())


def as_colour(values: ArrayLike) -> Colour:
    red, green, blue = np.clip(values, 0, 1).tolist()
    return red, green, blue
