"""Even out the bands that a scanner's lamp, or a flickering light, lays along the rows or columns."""

import cv2
import numpy as np

from colonykit.compute.backend import Array, Backend

# Each row is read at about this many places, of which this many must lie on the floor.
SAMPLES, FEWEST = 48, 6
# Bands are measured against the light averaged over cells, of which this many span the crop.
CELLS = 40
# A row's level is its median, and its spread lies between the outer two quantiles.
QUANTILES = np.array([0.2, 0.5, 0.8], np.float32)
# Colonies in rows are no bands. Bands differ by this share of the spread within the less even rows ...
OVER_SPREAD = 0.85
# ... and by no more than this share of the light.
STRONGEST = 0.12


def remove_banding(backend: Backend, planes: Array, floor: Array) -> None:
    """Correct (C, M, N) planes in place."""
    xp, factor = backend.xp, max(floor.shape) // CELLS + 1
    weights = floor.astype(np.float32)
    sums = backend.gaussian(xp.stack([backend.pool(plane * weights, factor) for plane in (*planes, 1)]), 1.5)
    light = sums[:-1] / (sums[-1] + 1e-6) + 1e-3
    for arrays in ((planes, floor, light), (planes.swapaxes(1, 2), floor.T, light.swapaxes(1, 2))):
        gains = _gains(*_read_rows(backend, *arrays, factor), window=4 * factor + 1)
        if gains is not None:
            arrays[0][:] /= backend.upload(gains[..., None])


def _read_rows(
    backend: Backend, planes: Array, floor: Array, light: Array, factor: int
) -> tuple[np.ndarray, np.ndarray]:
    """The (C, M) level and spread of each row, over the light around it; 0 where it has too little floor."""
    xp, stride = backend.xp, floor.shape[1] // SAMPLES + 1
    y, x = ((xp.arange(size, dtype=np.float32) + 0.5) / factor - 0.5 for size in floor.shape)
    ratios = planes[..., ::stride] / backend.sample(light, *xp.meshgrid(x[::stride], y))
    ranked, counts = xp.sort(ratios * floor[:, ::stride]), floor[:, ::stride].sum(axis=1)
    ranks = ranked.shape[2] - 1 - (backend.upload(1 - QUANTILES[:, None]) * counts).astype(np.int32)
    chosen = backend.download(ranked[:, xp.arange(len(floor)), ranks] * (counts >= FEWEST))
    return chosen[:, 1], chosen[:, 2] - chosen[:, 0]


def _gains(level: np.ndarray, spread: np.ndarray, window: int) -> np.ndarray | None:
    """The brightness of each row over that of the `window` around it; None if there are no bands."""
    read = np.flatnonzero(level.min(axis=0) > 0)
    if not len(read):
        return None
    gains = np.ones_like(level)
    gains[:, read] = level[:, read] / cv2.blur(level[:, read], (window, 1))
    strength = np.median(abs(gains[:, read] - 1), axis=1).mean()
    return gains if OVER_SPREAD * np.quantile(spread[:, read], 0.8) < strength < STRONGEST else None
