"""Choose the mix of colours to count in: PCA, then CLAHE and GLCM contrast."""

from dataclasses import dataclass

import numpy as np

from colonykit.acc.glcm import contrast_after_clahe
from colonykit.acc.pca import principal_components
from colonykit.acc.tuning import Tuning
from colonykit.auto.kinds import Kind
from colonykit.auto.network import CELL
from colonykit.auto.survey import Survey
from colonykit.compute import exact
from colonykit.result import ColonyKind
from colonykit.vessels.crop import Crop

# A plane competes if it shows the colonies over the clutter this well, relative to the best plane.
CLEAR_ENOUGH = 0.85
# Clutter that every channel is taken to have, in colony contrasts and in levels of the image. It keeps
# the mix from leaning on chroma, which JPEG blurs and rounds.
LEAST_CLUTTER, LEAST_LEVELS = 0.02, 0.7
# Texture is compared on planes about this many pixels across.
TEXTURE_SIDE = 256
# Floor with less than this share of growth around it is bare.
BARE = 0.05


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


def choose_plane(survey: Survey, kind: Kind, tuning: Tuning) -> Choice:
    """Of the planes that show a kind clearly, the one with the least texture."""
    crop, colour = survey.crop, kind.colour
    channels = len(colour)
    grey = np.full(channels, 1 / channels)
    if not crop.is_coloured:
        return Choice("grey", _unit(grey, colour), {})
    least = LEAST_CLUTTER**2 * float(colour @ colour) + (LEAST_LEVELS / crop.brightness) ** 2
    clutter = _clutter(survey, kind) + 0.3 * kind.scatter + least * np.eye(channels)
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


def _clutter(survey: Survey, kind: Kind) -> np.ndarray:
    """The (C, C) covariance of whatever is as large as a colony, and lies on the bare floor."""
    crop, backend = survey.crop, survey.crop.backend
    cells = int(np.clip(kind.radius / 4, 1, 4))
    factor = CELL * cells
    sigma = min(2 * kind.radius / factor, 6.0)
    small = backend.pool(crop.planes, factor)
    band = (small - backend.gaussian(small, sigma))[:, ::2, ::2]
    near_growth = backend.gaussian(backend.pool(survey.maps.growth, cells), sigma)[::2, ::2]
    is_bare = crop.floor[:: 2 * factor, :: 2 * factor] & (near_growth < BARE)

    power = float(kind.colour @ kind.colour)
    strength = backend.xp.minimum(exact.total(band * band) / power, 0.25)
    # Print covers little of a plate, yet does more harm than noise everywhere: strong clutter weighs more.
    return backend.moments(band, is_bare * (1 + 100 * strength))[1]
