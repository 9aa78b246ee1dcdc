"""Plates whose colonies lie where the caller puts them: in a grid, or as they grow over time."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import cv2
import numpy as np

from colonykit.synthetic import flaws
from colonykit.synthetic.camera import photograph
from colonykit.synthetic.colonies import paint_colonies
from colonykit.synthetic.recipe import Recipe, Strain
from colonykit.synthetic.vessels import Shape, lay_out, paint_wall, pour

# A drop whose colonies would cover it this many times over is painted as one disc.
SOLID = 4.0
# A drop is crowded if its colonies would cover this share of it.
CROWDED = 0.4
# A colony has appeared from this radius on, in pixels.
VISIBLE = 2.5
SPECK = Strain(dome=0.1, ragged=0.12, opacity=0.8)


@dataclass(frozen=True)
class GridPlate:
    image: np.ndarray
    centres: np.ndarray  # (rows, columns) x + iy
    counts: list[int | None]  # for each position, in reading order; None for a solid drop
    is_crowded: np.ndarray  # for each position: a person might call it too many to count
    areas: np.ndarray  # (rows, columns) the pixels of growth that were painted


@dataclass(frozen=True)
class Exposure:
    """One frame of a series."""

    image: np.ndarray
    marks: np.ndarray  # (K, 3) x, y and radius of every colony; the radius is 0 before it has appeared


def drop_plate(
    recipe: Recipe, colonies: np.ndarray, *, drop: float = 0.65, jitter: float = 0.03, seed: int = 0
) -> GridPlate:
    """With so many (rows, columns) `colonies` in each drop. `drop` and `jitter` are in pitches."""
    rng, strain = np.random.default_rng(seed), recipe.strains[0]
    (shape,) = lay_out(recipe)
    centres, pitch = _lattice(shape, recipe, colonies.shape, jitter, rng)
    radius, reach = strain.radius * shape.diameter, drop * pitch / 2
    crowding = colonies * (radius / reach) ** 2
    marks = [
        np.array([(centre.real, centre.imag, reach)])
        if crowd > SOLID
        else _in_drop(centre, reach, radius * rng.lognormal(0, strain.spread, count), strain, rng)
        for centre, count, crowd in zip(centres.flat, colonies.flat, crowding.flat, strict=True)
    ]
    counts = [None if crowd > SOLID else len(own) for own, crowd in zip(marks, crowding.flat, strict=True)]
    return replace(
        _grid_plate(recipe, shape, centres, marks, counts, rng), is_crowded=crowding.ravel() > CROWDED
    )


def pinned_plate(recipe: Recipe, sizes: np.ndarray, *, seed: int = 0) -> GridPlate:
    """With a colony of each of the (rows, columns) `sizes`, which are diameters in pitches, or 0."""
    rng = np.random.default_rng(seed)
    (shape,) = lay_out(recipe)
    centres, pitch = _lattice(shape, recipe, sizes.shape, 0.02, rng)
    marks = [
        np.array([(centre.real, centre.imag, size * pitch / 2)])[: int(size > 0)]
        for centre, size in zip(centres.flat, sizes.flat, strict=True)
    ]
    return _grid_plate(recipe, shape, centres, marks, [len(own) for own in marks], rng)


def growing_plate(
    recipe: Recipe,
    frames: int,
    *,
    specks: int = 10,
    nudges: int = 0,
    misty: tuple[int, ...] = (),
    seed: int = 0,
) -> Iterator[Exposure]:
    """The first frame has only the specks. The plate drifts, and so many times it is put back askew.

    Its lid has condensation in the `misty` frames, from 0.
    """
    rng, strain = np.random.default_rng(seed), recipe.strains[0]
    (shape,) = lay_out(recipe)
    largest = strain.radius * shape.diameter * rng.lognormal(0, strain.spread, strain.count)
    places = _apart(shape, strain.count + specks, 1.2 * strain.radius * shape.diameter, rng)
    places, dirt = places[: strain.count], _marks(places[strain.count :], rng.uniform(2, 4, specks))
    starts = np.clip(rng.normal(0.3, 0.12, strain.count), 0.01, 0.75) * (frames - 1)
    nudged = rng.choice(np.arange(1, frames), nudges, replace=False)
    turn, shift = 1 + 0j, 0j
    for frame in range(frames):
        age = (frame - starts) / (frames - 1 - starts)
        radii = np.where(age > 0, VISIBLE + (largest - VISIBLE) * age, 0)
        painter = np.random.default_rng(seed)  # The dish and the light are the same in each frame.
        image = _vessel(recipe, shape, painter)
        _paint(image, dirt, replace(SPECK, colour=strain.colour), painter)
        _paint(image, _marks(places, radii)[radii > 0], strain, painter)
        if frame in misty:
            flaws.OVER["droplets"](image, shape, recipe, rng)

        shift += 0.001 * shape.diameter * complex(*rng.normal(0, 1, 2))
        if frame in nudged:
            turn, shift = 1j ** rng.normal(0, 0.1), 0.01 * shape.diameter * complex(*rng.normal(0, 1, 2))
        offset = shape.centre * (1 - turn) + shift
        matrix = np.array([(turn.real, -turn.imag, offset.real), (turn.imag, turn.real, offset.imag)])
        image = cv2.warpAffine(
            image, matrix, recipe.size, flags=cv2.INTER_CUBIC, borderMode=cv2.BORDER_REPLICATE
        )
        yield Exposure(
            photograph(image, replace(recipe, uneven=0), rng), _marks(turn * places + offset, radii)
        )


def _lattice(
    shape: Shape, recipe: Recipe, size: tuple[int, ...], jitter: float, rng: np.random.Generator
) -> tuple[np.ndarray, float]:
    """The centres of a grid that nearly fills the floor, and its pitch."""
    rows, columns = size
    turn = np.exp(1j * np.radians(recipe.turn))
    floor = (shape.outline(1 - recipe.wall) @ (1, 1j) - shape.centre) / turn
    pitch = 2 * rng.uniform(0.85, 0.97) * np.maximum(abs(floor.real) / columns, abs(floor.imag) / rows).min()
    steps = np.arange(columns) - (columns - 1) / 2 + 1j * (np.arange(rows) - (rows - 1) / 2)[:, None]
    steps += jitter * (rng.normal(0, 1, (rows, columns, 2)) @ (1, 1j))
    return shape.centre + pitch * turn * steps, float(pitch)


def _in_drop(
    centre: complex, reach: float, radii: np.ndarray, strain: Strain, rng: np.random.Generator
) -> np.ndarray:
    """Colonies keep the strain's distance for as long as there is room."""
    places = np.zeros(0, complex)
    for radius in radii:
        tried = centre + (reach - radius) * np.sqrt(rng.random(30)) * 1j ** rng.uniform(0, 4, 30)
        is_free = (abs(tried[:, None] - places) > strain.closest * (radius + radii[: len(places)])).all(
            axis=1
        )
        places = np.append(places, tried[is_free.argmax()])
    return _marks(places, radii)


def _apart(shape: Shape, count: int, gap: float, rng: np.random.Generator) -> np.ndarray:
    places = np.zeros(0, complex)
    while len(places) < count:
        place = shape.somewhere(rng, 0.84)
        places = np.append(places, place) if (abs(places - place) > gap).all() else places
    return places


def _marks(places: np.ndarray, radii: np.ndarray) -> np.ndarray:
    return np.column_stack([places.real, places.imag, radii])


def _grid_plate(
    recipe: Recipe,
    shape: Shape,
    centres: np.ndarray,
    marks: list[np.ndarray],
    counts: list[int | None],
    rng: np.random.Generator,
) -> GridPlate:
    image = _vessel(recipe, shape, rng)
    owners = _paint(image, np.vstack(marks), recipe.strains[0], rng)
    for name in recipe.flaws:
        flaws.OVER[name](image, shape, recipe, rng)
    homes = np.repeat(np.arange(len(marks)), [len(own) for own in marks])
    areas = np.bincount(homes[owners[owners > 0] - 1], minlength=len(marks)).reshape(centres.shape)
    return GridPlate(photograph(image, recipe, rng), centres, counts, np.zeros(len(counts), bool), areas)


def _vessel(recipe: Recipe, shape: Shape, rng: np.random.Generator) -> np.ndarray:
    image = np.full((*recipe.size[::-1], 3), recipe.bench, np.float32)
    pour(image, shape, recipe, rng)
    paint_wall(image, shape, recipe, rng)
    return image


def _paint(image: np.ndarray, marks: np.ndarray, strain: Strain, rng: np.random.Generator) -> np.ndarray:
    """Return 1 + the index of the mark at each pixel."""
    owners = np.zeros(image.shape[:2], np.int32)
    paint_colonies(image, owners, np.ones(owners.shape, bool), marks, 1, strain, rng)
    return owners
