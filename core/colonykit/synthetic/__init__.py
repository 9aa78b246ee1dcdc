"""Plates with known truth, for the demo, the tests, the benchmarks and training."""

from dataclasses import dataclass

import cv2
import numpy as np

from colonykit.synthetic import flaws
from colonykit.synthetic.colonies import paint_colonies, paint_reflections, scatter
from colonykit.synthetic.recipe import CRYSTAL_VIOLET, STAINED, Recipe, Strain
from colonykit.synthetic.texture import clouds
from colonykit.synthetic.vessels import Shape, lay_out, paint_wall, pour

__all__ = ["CRYSTAL_VIOLET", "STAINED", "Plate", "Recipe", "Strain", "generate"]


@dataclass(frozen=True)
class Plate:
    image: np.ndarray  # (M, N, 3) or (M, N)
    marks: np.ndarray  # (K, 3) x, y and radius of each colony, in pixels
    owners: np.ndarray  # (M, N) 1 + the row in `marks` of the colony at each pixel, else 0
    counts: tuple[int, ...]  # for each vessel


def generate(recipe: Recipe | None = None, *, seed: int = 0) -> Plate:
    """Paint a plate. The same recipe and seed give the same plate."""
    recipe = recipe or Recipe()
    rng = np.random.default_rng(seed)
    shapes = lay_out(recipe)
    walled = [] if recipe.vessel == "none" else shapes
    image = np.full((*recipe.size[::-1], 3), recipe.bench if walled else recipe.medium, np.float32)
    for shape in walled:
        pour(image, shape, recipe, rng)
        if recipe.wall_under:
            paint_wall(image, shape, recipe, rng)
    _add_flaws(image, flaws.UNDER, shapes, recipe, rng)

    marks, owners = np.zeros((0, 3)), np.zeros(image.shape[:2], np.int32)
    counts = [0] * len(shapes)
    for strain in recipe.strains:
        before = len(marks)
        for number, shape in enumerate(shapes):
            if number not in recipe.empty:
                earlier, marks = len(marks), scatter(shape, strain, recipe, marks, rng)
                counts[number] += len(marks) - earlier
                if walled:
                    paint_reflections(image, marks[earlier:], shape, strain, recipe, rng)
        paint_colonies(image, owners, marks[before:], before + 1, strain, rng)

    for shape in [] if recipe.wall_under else walled:
        paint_wall(image, shape, recipe, rng)
    _add_flaws(image, flaws.OVER, shapes, recipe, rng)
    return Plate(_photograph(image, recipe, rng), marks, owners, tuple(counts))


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
            for shape in shapes[: 1 if name in flaws.WHOLE_FRAME else 3]:
                layer[name](image, shape, recipe, rng)


def _photograph(image: np.ndarray, recipe: Recipe, rng: np.random.Generator) -> np.ndarray:
    image *= 1 + recipe.uneven / 2 * clouds(rng, image.shape, max(image.shape) / 1.5)[..., None]
    if recipe.blur:
        image = cv2.GaussianBlur(image, (0, 0), recipe.blur)
    if recipe.grey:
        image = cv2.cvtColor(image, cv2.COLOR_RGB2GRAY)
    image += recipe.noise * rng.standard_normal(image.shape, np.float32)
    if recipe.sharpen:
        image += recipe.sharpen * (image - cv2.GaussianBlur(image, (0, 0), 2.5 * max(recipe.blur, 0.6)))
    pixels = (np.clip(image, 0, 1) * (2**recipe.bits - 1) + 0.5).astype(
        np.uint8 if recipe.bits == 8 else np.uint16
    )
    if recipe.jpeg:
        _, encoded = cv2.imencode(".jpg", pixels, [cv2.IMWRITE_JPEG_QUALITY, recipe.jpeg])
        pixels = cv2.imdecode(encoded, cv2.IMREAD_UNCHANGED)
    return pixels
