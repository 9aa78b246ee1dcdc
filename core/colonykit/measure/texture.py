"""Haralick's measures of each colony, from the pairs of its pixels that are neighbours."""

import numpy as np

from colonykit.acc.pca import grey_weights
from colonykit.acc.regionprops import Columns
from colonykit.compute.backend import Array, Backend
from colonykit.measure import run_length

# The lighter of a colony's mean and its ground is this one of 256 levels, whatever the light.
MIDDLE_LEVEL = 128
# What a pair of equal levels adds to the last of `Backend.glcm_sums`.
CLOSEST = 2**24


def texture_columns(backend: Backend, image: Array, runs: np.ndarray, lighter: np.ndarray) -> Columns:
    """As scikit-image's `graycoprops` of one symmetric matrix of all four directions.

    `lighter` is, for each label, the grey of its mean or of its ground, in the image's own integers.
    """
    weights = np.outer(MIDDLE_LEVEL / np.maximum(lighter, 1), grey_weights(image.shape[2]))
    pairs = np.vstack([_pairs(runs, image.shape[1], *step) for step in run_length.STEPS])
    sums = backend.glcm_sums(image, backend.upload(pairs), backend.upload(weights.astype(np.float32)))
    count, levels, squares, products, closeness = backend.download(sums).T.astype(float)
    count = np.where(count > 0, count, np.nan)
    mean = levels / (2 * count)
    variance, covariance = squares / (2 * count) - mean**2, products / count - mean**2
    return {
        "glcm_contrast": (squares - 2 * products) / count,
        "glcm_homogeneity": closeness / (count * CLOSEST),
        "glcm_correlation": np.divide(covariance, variance, out=count / count, where=variance > 1e-9),
    }


def _pairs(runs: np.ndarray, width: int, down: int, across: int) -> np.ndarray:
    """(P, 5) runs of the pixels that have one of their own label in a direction, and the step to that."""
    moved, met = runs[run_length.overlaps(runs, width, down, across)]
    starts = np.maximum(moved[:, 1], met[:, 1] - across)
    ends = np.minimum(moved[:, 1] + moved[:, 2], met[:, 1] + met[:, 2] - across)
    steps = np.full(len(moved), down * width + across, np.int32)
    return np.column_stack([moved[:, 0], starts, ends - starts, moved[:, 3], steps])[moved[:, 3] == met[:, 3]]
