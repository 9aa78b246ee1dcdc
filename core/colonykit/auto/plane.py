"""Choose the mix of colours to count in: PCA, then CLAHE and GLCM contrast."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from colonykit.acc.glcm import contrasts_after_clahe
from colonykit.acc.pca import principal_components, project
from colonykit.acc.tuning import Tuning
from colonykit.auto.inference import Inference
from colonykit.auto.kinds import Kind
from colonykit.auto.network import CELL
from colonykit.compute.backend import Array
from colonykit.compute.formulas import dot, pointwise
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
# Share of the scatter of the colonies' own colours that counts as clutter.
OWN_SCATTER = 0.3
# Clutter is read on cells, of which about this many span a colony's radius, and which are at most this many
# cells of the maps wide. It is what a blur of the colony's diameter takes away, or of this many cells.
CELLS_A_RADIUS, WIDEST_CELL, WIDEST_BLUR = 2, 4, 6.0
# Print covers little of a plate, yet does more harm than noise everywhere. So clutter weighs more by this
# many times its square, in colony contrasts, up to this square.
HARM, STRONGEST = 100, 0.25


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


def choose_planes(inference: Inference, kinds: list[Kind], tunings: list[Tuning]) -> list[Choice]:
    """For each kind: of the planes that show it clearly, the one with the least texture."""
    crop = inference.crop
    if not crop.is_coloured:
        return [Choice("grey", _unit(_grey(kind), kind.colour), {}) for kind in kinds]
    on_floor = crop.backend.download_all(*_clutter_on_floor(inference, kinds))
    clutters = [_clutter(crop, kind, each) for kind, each in zip(kinds, on_floor, strict=True)]
    tuning = tunings[0]  # Kinds differ in sizes, which play no part here.
    mixes = [_mixes(crop, kind, clutter, tuning) for kind, clutter in zip(kinds, clutters, strict=True)]
    textures = _textures(crop, np.array([list(each.values()) for each in mixes]), tuning)
    return [_choose(*of_kind, tuning) for of_kind in zip(mixes, clutters, textures, strict=True)]


def _mixes(crop: Crop, kind: Kind, clutter: np.ndarray, tuning: Tuning) -> dict[str, np.ndarray]:
    """The (C,) weights of each plane that is considered."""
    mixes = {f"pc{k}": axis for k, axis in enumerate(principal_components(crop.covariance), start=1)}
    if tuning.plane in ("auto", "mix"):
        mixes["mix"] = np.linalg.solve(clutter, kind.colour)  # The matched filter.
    if tuning.plane == "grey":
        mixes["grey"] = _grey(kind)
    return {name: _unit(mix, kind.colour) for name, mix in mixes.items()}


def _choose(
    mixes: dict[str, np.ndarray], clutter: np.ndarray, textures: np.ndarray, tuning: Tuning
) -> Choice:
    contrasts = dict(zip(mixes, textures.tolist(), strict=True))
    clarity = {name: (mix @ clutter @ mix) ** -0.5 for name, mix in mixes.items()}
    clear = [name for name in mixes if clarity[name] >= CLEAR_ENOUGH * max(clarity.values())]
    name = tuning.plane if tuning.plane in mixes else min(clear, key=contrasts.__getitem__)
    return Choice(name, mixes[name], contrasts)


def _grey(kind: Kind) -> np.ndarray:
    return np.full(len(kind.colour), 1 / len(kind.colour))


def _unit(mix: np.ndarray, colour: np.ndarray) -> np.ndarray:
    response = float(mix @ colour)
    return mix / np.copysign(max(abs(response), 1e-4), response)


def _textures(crop: Crop, mixes: np.ndarray, tuning: Tuning) -> np.ndarray:
    """The (kinds, planes) GLCM contrasts of (kinds, planes, C) mixes, of which many differ only in length."""
    backend, weights = crop.backend, np.concatenate(mixes)
    directions = (weights / np.linalg.norm(weights, axis=1, keepdims=True)).astype(np.float32)
    _, distinct, same_as = np.unique(directions, axis=0, return_index=True, return_inverse=True)
    stride = max(1, round(max(crop.shape) / TEXTURE_SIDE))
    planes = project(backend, crop.planes[:, ::stride, ::stride].copy(), weights[distinct])
    contrasts = contrasts_after_clahe(backend, planes, crop.floor[::stride, ::stride], tuning)
    return contrasts[same_as].reshape(mixes.shape[:2])


def _clutter(crop: Crop, kind: Kind, on_floor: np.ndarray) -> np.ndarray:
    """The (C, C) covariance of all that a kind must stand out from."""
    least = LEAST_CLUTTER**2 * float(kind.colour @ kind.colour) + (LEAST_LEVELS / crop.brightness) ** 2
    return on_floor + OWN_SCATTER * kind.scatter + least * np.eye(len(on_floor))


def _clutter_on_floor(inference: Inference, kinds: list[Kind]) -> Iterator[Array]:
    """For each kind, the (C, C) covariance of whatever is as large as a colony, on the bare floor."""
    backend = inference.crop.backend
    readings = {}  # Kinds of about one size share theirs.
    for kind in kinds:
        cells = int(np.clip(kind.radius / (CELLS_A_RADIUS * CELL), 1, WIDEST_CELL))
        if cells not in readings:
            readings[cells] = _read_clutter(inference, cells, kind.radius)
        band, near_growth, floor = readings[cells]
        weights = pointwise(backend, _harm, floor, near_growth, kind.colour @ kind.colour, *band)
        _, products = backend.moments(band, weights)
        yield products


def _read_clutter(inference: Inference, cells: int, radius: float) -> tuple[Array, Array, Array]:
    """At every other square of so many `cells`: the (C, m, n) clutter, the growth nearby, and the floor."""
    crop, backend = inference.crop, inference.crop.backend
    factor = CELL * cells
    sigma = min(2 * radius / factor, WIDEST_BLUR)
    small = backend.pool(crop.planes, factor)
    band = small[:, ::2, ::2] - backend.gaussian(small, sigma)[:, ::2, ::2]
    near_growth = backend.gaussian(backend.pool(inference.maps.growth, cells), sigma)[::2, ::2]
    return band, near_growth, crop.floor[:: 2 * factor, :: 2 * factor]


def _harm(is_floor: Array, near_growth: Array, colony_square: Array, *clutter: Array) -> Array:
    strength = np.minimum(dot(*clutter, *clutter) / colony_square, STRONGEST)
    return (is_floor & (near_growth < BARE)) * (1 + HARM * strength)
