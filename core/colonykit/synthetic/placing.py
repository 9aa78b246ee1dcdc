"""Choose where in a vessel the colonies lie, and how large each is."""

from collections.abc import Iterator

import numpy as np

from colonykit.synthetic.recipe import Recipe, Strain
from colonykit.synthetic.vessels import ANGLES, Shape

# A colony stands out from a larger one of its own strain by this share of its radius, or nobody could see it.
LEAST_PROTRUSION = 0.45


def scatter(
    shape: Shape, strain: Strain, recipe: Recipe, taken: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Add (x, y, radius) rows to `taken`; fewer than asked for if the vessel fills up."""
    if strain.pattern == "array":
        return np.vstack([taken, _array(shape, strain, recipe, rng)])
    marks = np.vstack([taken, np.zeros((strain.count, 3))])
    count, heading = len(taken), 0.0
    places = _places(shape, strain, rng)
    for _ in range(30 * strain.count):
        if count == len(marks):
            break
        radius = strain.radius * shape.diameter * np.exp(strain.spread * min(max(rng.normal(), -2.5), 2.2))
        if rng.random() < strain.runts:
            radius *= rng.uniform(0.4, 0.8)
        is_on_wall = bool(strain.on_wall) and rng.random() < strain.on_wall
        if is_on_wall:
            place = shape.point(recipe.into_wall(rng.uniform(0.6, 1.3)), rng.uniform(0, 2 * np.pi))
        elif count > len(taken) and rng.random() < strain.touching:
            in_line = rng.random() < strain.chains
            x, y, other = marks[count - 1 if in_line else rng.integers(len(taken), count)]
            heading = heading + rng.normal(0, 0.25) if in_line else rng.uniform(0, 4)
            place = (
                complex(x, y)
                + (radius + other) * rng.uniform(strain.closest, max(strain.closest, 1.05)) * 1j**heading
            )
        else:
            place = next(places)
        offset = place - shape.centre
        room = recipe.into_wall(0.7) * shape.reach[int(np.angle(offset) / (2 * np.pi) * ANGLES)]
        in_frame = 0 <= place.real <= recipe.size[0] - 1 and 0 <= place.imag <= recipe.size[1] - 1
        if not (in_frame and (is_on_wall or abs(offset) + 0.6 * radius < room)):
            continue
        gaps = np.hypot(marks[:count, 0] - place.real, marks[:count, 1] - place.imag)
        least = strain.closest * (marks[:count, 2] + radius)
        kin = marks[len(taken) : count, 2]
        showing = abs(kin - radius) + LEAST_PROTRUSION * np.minimum(kin, radius)
        least[len(taken) :] = np.maximum(least[len(taken) :], showing)
        if (gaps > least).all():
            marks[count] = place.real, place.imag, radius
            count += 1
    if strain.starved:
        marks[len(taken) : count, 2] *= _neighbours(marks[len(taken) : count]) ** -strain.starved
    return marks[:count]


def _neighbours(marks: np.ndarray) -> np.ndarray:
    """(K,) about how many colonies feed on the same medium as each, itself included."""
    points = marks[:, :2] @ (1, 1j)
    return np.array([np.exp(-((abs(points - complex(x, y)) / (2 * r)) ** 2)).sum() for x, y, r in marks])


def _places(shape: Shape, strain: Strain, rng: np.random.Generator) -> Iterator[complex]:
    """Endless points in the strain's pattern, some of which may miss the floor."""
    if strain.pattern == "even":
        while True:
            yield shape.point(rng.random() ** (0.5 * 2**-strain.crowding), rng.uniform(0, 2 * np.pi))
    if strain.pattern == "patches":
        middles = [shape.somewhere(rng) for _ in range(rng.integers(1, 7))]
        width = shape.diameter * rng.uniform(0.06, 0.2)
        while True:
            yield middles[rng.integers(len(middles))] + width * complex(*rng.normal(0, 1, 2))
    if strain.pattern == "drops":  # Of a dilution series.
        middles = [shape.somewhere(rng, 0.7) for _ in range(rng.integers(1, 7))]
        width = shape.diameter * rng.uniform(0.05, 0.15)
        while True:
            yield middles[rng.integers(len(middles))] + width * rng.random() ** 0.5 * 1j ** rng.uniform(0, 4)
    if strain.pattern == "swirls":  # The tracks of a spreader or a loop.
        pivot = shape.somewhere(rng, 1.2)
        tracks = shape.diameter * rng.uniform(0.1, 0.7, rng.integers(4, 25))
        while True:
            distance = rng.choice(tracks) + rng.normal(0, strain.radius * shape.diameter)
            yield pivot + distance * 1j ** rng.uniform(0, 4)
    if strain.pattern == "spiral":  # A spiral plater lays less and less as it moves outwards.
        turns = rng.uniform(8, 20)
        while True:
            travelled = rng.random() ** 1.8
            yield shape.point(0.28 + 0.58 * travelled, 2 * np.pi * turns * travelled)
    raise ValueError(f"there is no pattern called {strain.pattern!r}")


def _array(shape: Shape, strain: Strain, recipe: Recipe, rng: np.random.Generator) -> np.ndarray:
    """(K, 3) marks of about `strain.count` pinned colonies, less some that did not grow."""
    corners = shape.outline(0.97 - recipe.wall) @ (1, 1j) - shape.centre
    turn = np.exp(1j * np.radians(recipe.turn))
    pitch = (1 - recipe.wall) * shape.diameter * np.sqrt(np.pi / 4 / max(strain.count, 1))
    steps = np.arange(-int(abs(corners).max() / pitch), abs(corners).max() / pitch)
    offsets = pitch * turn * (steps + 1j * steps[:, None]).ravel()
    offsets += rng.uniform(0, 0.04) * pitch * (rng.normal(0, 1, (len(offsets), 2)) @ (1, 1j))
    radii = strain.radius * shape.diameter * rng.lognormal(0, strain.spread, len(offsets))
    radii = np.minimum(radii, 0.55 * pitch)
    room = np.interp(np.angle(offsets), np.angle(corners), abs(corners), period=2 * np.pi)
    marks = np.column_stack([(shape.centre + offsets).real, (shape.centre + offsets).imag, radii])
    in_frame = ((marks[:, :2] >= 0) & (marks[:, :2] <= np.subtract(recipe.size, 1))).all(axis=1)
    has_grown = rng.random(len(marks)) > rng.uniform(0, 0.2)
    return marks[in_frame & has_grown & (abs(offsets) + radii < room)][: strain.count]
