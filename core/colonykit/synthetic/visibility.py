"""Which of the painted colonies a person could find in the picture."""

import numpy as np

from colonykit.synthetic.recipe import Recipe

LUMA = np.array([[0.299], [0.587], [0.114]], np.float32)
# Of full scale: two grey levels are the least that shows, even over a wide area.
FAINTEST = 0.008
# A colony's contrast, summed over its pixels, must stand this many SDs above their noise.
LEAST_SIGNAL_TO_NOISE = 6
# Ink, a label or glare hides a pixel if it changes it by this much of full scale, and more than growth did.
VEIL = 0.25
# A colony is found if this share of its disc shows.
LEAST_SHOWN = 0.15


def visible(
    bare: np.ndarray,
    grown: np.ndarray,
    covered: np.ndarray,
    owners: np.ndarray,
    marks: np.ndarray,
    recipe: Recipe,
) -> np.ndarray:
    """(K,) true for each mark that shows, from the scene before growth, after it, and with all over it."""
    pixels = np.nonzero(owners)
    owner = owners[pixels] - 1

    def exposed(scene: np.ndarray) -> np.ndarray:
        colours = scene[pixels] @ LUMA if recipe.grey else scene[pixels]
        return np.clip(recipe.exposure * colours, 0, 1)

    colony = exposed(grown)
    contrast = abs(colony - exposed(bare)).max(axis=1)
    veil = abs(exposed(covered) - colony).max(axis=1)
    shows = veil < np.maximum(VEIL, contrast)
    area = np.bincount(owner, shows, len(marks))
    mean_contrast = np.bincount(owner, shows * contrast, len(marks)) / np.maximum(area, 1)
    signal = mean_contrast * np.sqrt(area) / recipe.enlarged
    return (
        (area > LEAST_SHOWN * np.pi * marks[:, 2] ** 2)
        & (mean_contrast > FAINTEST)
        & (signal > LEAST_SIGNAL_TO_NOISE * recipe.noise)
    )
