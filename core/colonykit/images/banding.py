"""Even out the bands that a scanner's lamp, or a flickering light, lays along the rows or columns."""

import cv2
import numpy as np

from colonykit.compute.backend import Array, Backend
from colonykit.compute.formulas import pointwise

# Each row is read at about this many places, of which this many must lie on the floor.
SAMPLES, FEWEST = 48, 6
# Bands are measured against the light averaged over cells, of which about this many span the crop.
# The light is read at about this many places along a cell.
CELLS, CELL_SAMPLES = 40, 6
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
    stride = max(factor // CELL_SAMPLES, 1)
    light = _light(backend, planes[:, ::stride, ::stride], floor[::stride, ::stride], factor // stride)

    def read(planes: Array, light: Array, floor: Array) -> Array:
        rows, columns = ((np.arange(size) / stride + 0.5) / (factor // stride) - 0.5 for size in floor.shape)
        return _read_rows(backend, planes, floor, light, rows, columns)

    turned = [each.swapaxes(-1, -2) for each in (planes, light, floor)]
    of_rows, of_columns = backend.download_all(read(planes, light, floor), read(*turned))

    window = 2 * NEARBY_CELLS * factor + 1
    if (gains := _gains(of_rows, window)) is not None:
        planes /= backend.upload(gains[:, :, None])
        of_columns = backend.download(read(*turned))
    if (gains := _gains(of_columns, window)) is not None:
        planes /= backend.upload(gains[:, None, :])


def _light(backend: Backend, planes: Array, floor: Array, factor: int) -> Array:
    """The (C, ...) mean colour of the floor around each cell of `factor` pixels."""
    on_floor = backend.xp.empty((len(planes) + 1, *floor.shape), np.float32)
    pointwise(backend, np.multiply, planes, floor, out=on_floor[:-1])
    pointwise(backend, np.multiply, 1, floor, out=on_floor[-1])
    sums = backend.gaussian(backend.pool(on_floor, factor), BLUR_CELLS)
    return pointwise(backend, _mean_light, sums[:-1], sums[-1])


def _mean_light(total: Array, weight: Array) -> Array:
    """Never 0, not even on a black floor or far from any."""
    return total / (weight + 1e-6) + 1e-3


def _read_rows(
    backend: Backend, planes: Array, floor: Array, light: Array, rows: np.ndarray, columns: np.ndarray
) -> Array:
    """The (C, M, 3) `QUANTILES` of each row, over the light around it; 0 where it has too little floor.

    `rows` and `columns` say where those of the planes lie among the cells of the `light`.
    """
    places = np.s_[..., :: len(columns) // SAMPLES + 1]
    starts = np.array(np.broadcast_arrays(0, rows, 1), np.float32)
    offsets = np.array(np.broadcast_arrays(columns[places], 0), np.float32)
    ratios = pointwise(backend, np.divide, planes[places], backend.sample_discs(light, starts, offsets))
    return backend.quantiles(ratios, QUANTILES, floor[places], FEWEST)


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
