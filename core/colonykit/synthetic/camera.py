"""Turn a painted scene into the pixels that a camera would give."""

import cv2
import numpy as np

from colonykit.synthetic.recipe import Recipe
from colonykit.synthetic.texture import clouds, shade


def photograph(image: np.ndarray, recipe: Recipe, rng: np.random.Generator) -> np.ndarray:
    """(M, N, 3) or (M, N) integers of the recipe's depth. `image` is spoilt."""
    light = 1 + recipe.uneven / 2 * clouds(rng, image.shape, max(image.shape) / 1.5)
    shade(image, recipe.exposure * light)
    if recipe.enlarged > 1:
        scale = 1 / recipe.enlarged
        small = tuple(round(side * scale) for side in recipe.size)
        image = cv2.resize(image, small, interpolation=cv2.INTER_AREA)
    if recipe.blur:
        image = cv2.GaussianBlur(image, (0, 0), recipe.blur)
    if recipe.grey:
        image = cv2.cvtColor(image, cv2.COLOR_RGB2GRAY)
    image += recipe.noise * rng.standard_normal(image.shape, np.float32)
    if recipe.sharpen:
        image += recipe.sharpen * (image - cv2.GaussianBlur(image, (0, 0), 2.5 * max(recipe.blur, 0.6)))
    if recipe.inverted:
        image = 1 - image
    pixels = (np.clip(image, 0, 1) * (2**recipe.bits - 1) + 0.5).astype(
        np.uint8 if recipe.bits == 8 else np.uint16
    )
    if recipe.jpeg:
        _, encoded = cv2.imencode(".jpg", pixels, [cv2.IMWRITE_JPEG_QUALITY, recipe.jpeg])
        pixels = cv2.imdecode(encoded, cv2.IMREAD_UNCHANGED)
    if recipe.enlarged > 1:
        pixels = cv2.resize(pixels, recipe.size, interpolation=cv2.INTER_LINEAR)
    return pixels
