"""The texture of a plane: its GLCM contrast after CLAHE (section 2.1.2)."""

import numpy as np

from colonykit.acc.tuning import Tuning
from colonykit.compute.backend import Array, Backend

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
    for name, weights in candidates.items():
        contrasts[name] = contrast_after_clahe(
            backend, backend.project(planes, weights[None])[0], inside, tuning
        )
    return tuning.plane if tuning.plane in candidates else min(
        contrasts, key=contrasts.__getitem__
    ), contrasts


def contrast_after_clahe(backend: Backend, plane: Array, inside: Array, tuning: Tuning) -> float:
    """Haralick's contrast (equation 9) of the pixels `inside`, from 0 to (`glcm_levels` - 1)^2."""
    enhanced = backend.clahe(_to_bytes(backend, plane, inside), tuning.clahe_tiles, tuning.clahe_clip)
    return backend.glcm_contrast(enhanced, inside, tuning.glcm_levels)


def _to_bytes(backend: Backend, plane: Array, inside: Array) -> Array:
    ranked = backend.xp.sort(plane[inside])  # Host sync.
    if not len(ranked):
        return backend.xp.zeros(plane.shape, np.uint8)
    cut = int(OUTLIERS * len(ranked))
    low = ranked[cut]
    high = ranked[-1 - cut]
    scaled = backend.xp.clip((plane - low) / (high - low + 1e-9), 0, 1)
    return (scaled * 255).astype(np.uint8)
