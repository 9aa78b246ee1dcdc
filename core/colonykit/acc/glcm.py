"""The texture of a plane: its GLCM contrast after CLAHE (section 2.1.2)."""

import numpy as np

from colonykit.acc.pca import project
from colonykit.acc.tuning import Tuning
from colonykit.compute.backend import Array, Backend
from colonykit.compute.formulas import pointwise

# Share of pixels at each end that a plane's range leaves out: outliers would flatten it.
OUTLIERS = 0.005


def select_plane(
    backend: Backend, planes: Array, candidates: dict[str, np.ndarray], inside: Array, tuning: Tuning
) -> tuple[str, dict[str, float]]:
    """Equation 10: of the named mixes of (C, M, N) planes, that with the lowest contrast; and each contrast.

    A plane that `tuning` names is taken whatever its contrast.
    """
    if len(candidates) == 1:
        return next(iter(candidates)), {}
    contrasts = {}
    for name, weights in candidates.items():  # One at a time, since each is as large as the image.
        mixed = project(backend, planes, weights[None])
        contrasts[name] = contrasts_after_clahe(backend, mixed, inside, tuning).item()
    smoothest = min(contrasts, key=contrasts.__getitem__)
    return tuning.plane if tuning.plane in candidates else smoothest, contrasts


def contrasts_after_clahe(backend: Backend, planes: Array, inside: Array, tuning: Tuning) -> np.ndarray:
    """Haralick's contrast (equation 9) of the pixels `inside` each of (K, M, N) planes: (K,) numbers from 0
    to (`glcm_levels` - 1)^2."""
    shares = np.array([OUTLIERS, 1 - OUTLIERS])
    ends = backend.quantiles(planes.reshape(len(planes), -1), shares, inside.ravel())
    black, white = ends.T[:, :, None, None]
    levels = pointwise(backend, _as_byte, planes, black, white, dtype=np.uint8)
    enhanced = backend.clahe(levels, tuning.clahe_tiles, tuning.clahe_clip)
    return backend.glcm_contrast(enhanced, inside, tuning.glcm_levels)


def _as_byte(value: Array, black: Array, white: Array) -> Array:
    share = (value - black) / (white - black + 1e-9)
    return np.minimum(np.maximum(share, 0), 1) * 255
