"""Even out the bands that a scanner's lamp, or a flickering light, lays along the rows or columns."""

import cv2
import numpy as np

from colonykit.compute.backend import Array, Backend
from colonykit.compute.formulas import pointwise

# Each row is read at about this many places, of which this many must lie on the floor.
SAMPLES, FEWEST = 48, 6
# Bands are measured against the light averaged over cells, of which this many span the crop.
CELLS = 40
# The light is blurred over this many cells, and a row is compared with those within this many.
BLUR_CELLS, NEARBY_CELLS = 1.5, 2
# A row's level is its median, and its spread lies between the outer two quantiles.
QUANTILES = np.array([0.2, 0.5, 0.8])
# Colonies in rows are no bands. Bands differ by this share of the spread within the less even rows ...
OVER_SPREAD = 0.85
# ... and by no more than this share of the light.
STRONGEST = 0.12


def remove_banding(backend: Backend, planes: Array, floor: Array) -> None:
    """Correct (C, M, N) planes in place."""
    factor = max(floor.shape) // CELLS + 1
    sums = backend.gaussian(backend.pool(pointwise(backend, np.multiply, planes, floor), factor), BLUR_CELLS)
    weight = backend.gaussian(backend.pool(floor.astype(np.float32), factor), BLUR_CELLS)
    light = backend.spread(pointwise(backend, _mean_light, sums, weight), factor, floor.shape)
    arguments = backend, planes, light, floor
    of_rows, of_columns = backend.download_all(_read_rows(*arguments), _read_columns(*arguments))

    window = 2 * NEARBY_CELLS * factor + 1
    if (gains := _gains(of_rows, window)) is not None:
        planes /= backend.upload(gains[:, :, None])
        of_columns = backend.download(_read_columns(*arguments))
    if (gains := _gains(of_columns, window)) is not None:
        planes /= backend.upload(gains[:, None, :])


def _mean_light(total: Array, weight: Array) -> Array:
    """Never 0, not even on a black floor or far from any."""
    return total / (weight + 1e-6) + 1e-3


def _read_rows(backend: Backend, planes: Array, light: Array, floor: Array) -> Array:
    """The (C, M, 3) `QUANTILES` of each row, over the light around it; 0 where it has too little floor."""
    places = np.s_[..., :: floor.shape[1] // SAMPLES + 1]
    ratios = pointwise(backend, np.divide, planes[places], light[places])
    return backend.quantiles(ratios, QUANTILES, floor[places], FEWEST)


def _read_columns(backend: Backend, planes: Array, light: Array, floor: Array) -> Array:
    """The same of each column, (C, N, 3)."""
    places = np.s_[..., :: floor.shape[0] // SAMPLES + 1, :]
    ratios = pointwise(backend, np.divide, planes[places], light[places])
    return backend.quantiles(ratios.swapaxes(1, 2), QUANTILES, floor[places].T, FEWEST)


def _gains(quantiles: np.ndarray, window: int) -> np.ndarray | None:
    """The (C, M) brightness of each row over that of the `window` around it; None if there are no bands."""
    low, level, high = np.moveaxis(quantiles, -1, 0)
    spread = high - low
    read = np.flatnonzero(level.min(axis=0) > 0)
    if not len(read):
        return None
    gains = np.ones_like(level)
    gains[:, read] = level[:, read] / cv2.blur(level[:, read], (window, 1))
    strength = np.median(abs(gains[:, read] - 1), axis=1).mean()
    return gains if OVER_SPREAD * np.quantile(spread[:, read], 0.8) < strength < STRONGEST else None
