"""Plates with known truth, for the demo, the tests, the benchmarks and training."""

from copy import deepcopy
from dataclasses import dataclass, field

import numpy as np

from colonykit.synthetic import flaws
from colonykit.synthetic.camera import photograph
from colonykit.synthetic.colonies import paint_colonies, paint_reflections
from colonykit.synthetic.lawns import clear_of, paint_lawn
from colonykit.synthetic.placing import scatter
from colonykit.synthetic.recipe import CRYSTAL_VIOLET, STAINED, Lawn, Membrane, Recipe, Strain
from colonykit.synthetic.vessels import Shape, lay_membrane, lay_out, paint_wall, pour
from colonykit.synthetic.visibility import contrasts, visible

__all__ = ["CRYSTAL_VIOLET", "STAINED", "Lawn", "Membrane", "Plate", "Recipe", "Strain", "generate"]


@dataclass(frozen=True)
class Plate:
    image: np.ndarray  # (M, N, 3) or (M, N)
    marks: np.ndarray  # (K, 3) x, y and radius of each colony, in pixels
    owners: np.ndarray  # (M, N) 1 + the row in `marks` of the colony at each pixel, else 0
    counts: tuple[int, ...]  # for each vessel
    # (M, N) true on growth that cannot be counted; it has no marks, and no owners
    sheet: np.ndarray = field(default_factory=lambda: np.zeros((0, 0), bool))
    outlines: tuple[np.ndarray, ...] = ()  # (P, 2) x and y around the outside of each vessel's wall


def generate(recipe: Recipe | None = None, *, seed: int = 0) -> Plate:
    """Paint a plate. The same recipe and seed give the same plate."""
    recipe = recipe or Recipe()
    rng = np.random.default_rng(seed)
    shapes = lay_out(recipe)
    walled = [] if recipe.vessel == "none" else shapes
    image = np.full((*recipe.size[::-1], 3), recipe.bench if walled else recipe.medium, np.float32)
    for shape in walled:
        pour(image, shape, recipe, rng)
        if recipe.membrane:
            lay_membrane(image, shape, recipe.membrane, rng)
        if recipe.wall_under:
            paint_wall(image, shape, recipe, rng)
    _add_flaws(image, flaws.UNDER, shapes, recipe, rng)

    marks, homes, owners, sheet, growth = _grow(image, shapes, recipe, rng)

    for shape in [] if recipe.wall_under else walled:
        paint_wall(image, shape, recipe, rng)
    if not recipe.only_visible:
        _add_flaws(image, flaws.OVER, shapes, recipe, rng)
    else:  # The same flaws over the plate without its growth tell what they hide.
        bare = image - growth
        painted = contrasts(image, bare, owners, recipe)
        _add_flaws(bare, flaws.OVER, shapes, recipe, deepcopy(rng))
        _add_flaws(image, flaws.OVER, shapes, recipe, rng)
        is_seen = visible(painted, contrasts(image, bare, owners, recipe), owners, marks, recipe)
        owners = np.append(0, np.cumsum(is_seen) * is_seen).astype(np.int32)[owners]
        marks, homes = marks[is_seen], homes[is_seen]
    counts = tuple(np.bincount(homes, minlength=len(shapes)).tolist())
    outlines = tuple(shape.outline() for shape in walled)
    return Plate(photograph(image, recipe, rng), marks, owners, counts, sheet, outlines)


def _grow(
    image: np.ndarray, shapes: list[Shape], recipe: Recipe, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Paint all growth. Returns the marks, each one's vessel, the owners, the sheet, and what each colony has
    added to the pixels that it owns."""
    marks, homes = np.zeros((0, 3)), np.zeros(0, int)
    owners, sheet = np.zeros(image.shape[:2], np.int32), np.zeros(image.shape[:2], bool)
    seeded = {number: shape for number, shape in enumerate(shapes) if number not in recipe.empty}
    if recipe.membrane:
        size = recipe.membrane.size
        seeded = {number: Shape(shape.centre, size * shape.reach) for number, shape in seeded.items()}
    if recipe.lawn:
        for number, shape in seeded.items():
            if number not in recipe.lawn.spared:
                paint_lawn(image, sheet, shape, recipe.lawn, recipe, rng)
    room = _floors(shapes, recipe) & ~sheet
    growth = np.zeros_like(image)

    for strain in recipe.strains:
        before, under = len(marks), image.copy()
        for number, shape in seeded.items():
            new = clear_of(sheet, scatter(shape, strain, recipe, marks, rng)[len(marks) :])
            marks, homes = np.vstack([marks, new]), np.append(homes, np.full(len(new), number))
            if recipe.vessel != "none" and not recipe.membrane:
                paint_reflections(image, new, shape, strain, recipe, rng)
        paint_colonies(image, owners, room, marks[before:], before + 1, strain, rng)
        np.subtract(image, under, out=growth, where=(owners > before)[..., None])
    return marks, homes, owners, sheet, growth


def _floors(shapes: list[Shape], recipe: Recipe) -> np.ndarray:
    """(M, N) true where a colony may spread."""
    if not recipe.confined or recipe.vessel == "none":
        return np.ones(recipe.size[::-1], bool)
    floors = np.zeros(recipe.size[::-1], bool)
    for shape in shapes:
        window, level, _ = shape.polar(floors.shape)
        floors[window] |= level < recipe.into_wall(1 if recipe.dry else 0.5)
    return floors


def _add_flaws(
    image: np.ndarray,
    layer: dict[str, flaws.Flaw],
    shapes: list[Shape],
    recipe: Recipe,
    rng: np.random.Generator,
) -> None:
    for name in recipe.flaws:
        if name not in flaws.UNDER | flaws.OVER:
            raise ValueError(f"there is no flaw called {name!r}")
        if name in layer:
            for shape in shapes[: 1 if name in flaws.WHOLE_FRAME else 6]:
                layer[name](image, shape, recipe, rng)
