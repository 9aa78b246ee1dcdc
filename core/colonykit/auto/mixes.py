"""Choose the mix of colours to count in: PCA, then CLAHE and GLCM contrast."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from colonykit.acc.glcm import contrast_after_clahe
from colonykit.acc.pca import principal_components
from colonykit.acc.tuning import Tuning
from colonykit.result import ColonyKind
from colonykit.vessels.crop import Crop

# A plane competes if it shows the colonies over the clutter this well, relative to the best plane.
CLEAR_ENOUGH = 0.85
# Clutter that every channel is taken to have, in colony contrasts and in levels of the image. It keeps
# the mix from leaning on chroma, which JPEG blurs and rounds.
LEAST_CLUTTER, LEAST_LEVELS = 0.02, 0.7
# Texture is compared on planes about this many pixels across.
TEXTURE_SIDE = 256


@dataclass(frozen=True)
class Choice:
    name: str
    weights: np.ndarray  # (C,) under which a typical colony stands 1 over its ground
    contrasts: dict[str, float]  # GLCM contrast of each plane that was considered

    def report(self, polarity: str, radius: float, tuning: Tuning, step: float) -> ColonyKind:
        """How a kind was looked for, in pixels of an image `step` times as wide as the crop."""
        return ColonyKind(
            polarity=polarity,
            plane=self.name,
            weights=tuple((self.weights / np.linalg.norm(self.weights)).tolist()),
            contrasts=self.contrasts,
            radius_px=radius * step,
            **tuning.in_image(step),
        )


def choose_mix(
    crop: Crop,
    colour: np.ndarray,
    scatter: np.ndarray,
    clutter_of_floor: Callable[[], np.ndarray],
    tuning: Tuning,
) -> Choice:
    """Of the planes that show colonies of a (C,) `colour`, the one with the least texture.

    `scatter` is the (C, C) covariance of their colours. `clutter_of_floor` gives that of whatever is as large
    as a colony and is not one; a grey image does without.
    """
    channels = len(colour)
    grey = np.full(channels, 1 / channels)
    if not crop.is_coloured:
        return Choice("grey", _unit(grey, colour), {})
    least = LEAST_CLUTTER**2 * float(colour @ colour) + (LEAST_LEVELS / crop.brightness) ** 2
    clutter = clutter_of_floor() + 0.3 * scatter + least * np.eye(channels)
    mixes = {f"pc{k}": axis for k, axis in enumerate(principal_components(crop.covariance), start=1)}
    if tuning.plane in ("auto", "mix"):
        mixes["mix"] = np.linalg.solve(clutter, colour)  # The matched filter.
    if tuning.plane == "grey":
        mixes["grey"] = grey
    mixes = {name: _unit(mix, colour) for name, mix in mixes.items()}
    contrasts = dict(zip(mixes, _textures(crop, np.array(list(mixes.values())), tuning), strict=True))

    clarity = {name: (mix @ clutter @ mix) ** -0.5 for name, mix in mixes.items()}
    clear = [name for name in mixes if clarity[name] >= CLEAR_ENOUGH * max(clarity.values())]
    name = tuning.plane if tuning.plane in mixes else min(clear, key=contrasts.__getitem__)
    return Choice(name, mixes[name], contrasts)


def _unit(mix: np.ndarray, colour: np.ndarray) -> np.ndarray:
    response = float(mix @ colour)
    return mix / np.copysign(max(abs(response), 1e-4), response)


def _textures(crop: Crop, mixes: np.ndarray, tuning: Tuning) -> list[float]:
    backend = crop.backend
    stride = max(1, round(max(crop.shape) / TEXTURE_SIDE))
    floor = crop.floor[::stride, ::stride]
    planes = backend.project(crop.planes[:, ::stride, ::stride], mixes)
    return [contrast_after_clahe(backend, plane, floor, tuning) for plane in planes]
