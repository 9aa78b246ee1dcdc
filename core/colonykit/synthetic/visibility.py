"""Which of the painted colonies a person could find in the picture."""

import numpy as np

from colonykit.synthetic.recipe import Recipe

LUMA = np.array([[0.299], [0.587], [0.114]], np.float32)
# Of full scale: two grey levels are the least that shows, even over a wide area.
FAINTEST = 0.008
# A colony's contrast, summed over its pixels, must stand this many SDs above their noise.
LEAST_SIGNAL_TO_NOISE = 6
# Ink, a label or glare hides a pixel if it lets less than this share of the colony's contrast through.
LEAST_LET_THROUGH = 0.25
# A colony is found if this share of its disc shows.
LEAST_SHOWN = 0.15


def contrasts(grown: np.ndarray, bare: np.ndarray, owners: np.ndarray, recipe: Recipe) -> np.ndarray:
    """(P,) how far a scene differs from the same without growth at each owned pixel, of full scale."""
    pixels = np.nonzero(owners)
    colours = np.stack([grown[pixels], bare[pixels]])
    exposed = np.clip(recipe.exposure * (colours @ LUMA if recipe.grey else colours), 0, 1)
    return abs(exposed[0] - exposed[1]).max(axis=1)


def visible(
    painted: np.ndarray, left: np.ndarray, owners: np.ndarray, marks: np.ndarray, recipe: Recipe
) -> np.ndarray:
    """(K,) true for each mark that shows, from the `contrasts` as painted and as left under the flaws."""
    owner = owners[owners > 0] - 1
    shows = left >= LEAST_LET_THROUGH * painted
    area = np.bincount(owner, shows, len(marks))
    mean_contrast = np.bincount(owner, shows * left, len(marks)) / np.maximum(area, 1)
    signal = mean_contrast * np.sqrt(area) / recipe.enlarged
    return (
        (area > LEAST_SHOWN * np.pi * marks[:, 2] ** 2)
        & (mean_contrast > FAINTEST)
        & (signal > LEAST_SIGNAL_TO_NOISE * recipe.noise)
    )
