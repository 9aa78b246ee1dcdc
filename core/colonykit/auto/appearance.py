"""The colour and the radial profile of round objects."""

from dataclasses import dataclass

import numpy as np

from colonykit.auto.inference import Inference
from colonykit.auto.markers import Markers
from colonykit.auto.network import CELL
from colonykit.compute.backend import Array, Backend
from colonykit.compute.formulas import pointwise

# The rings on which an object is read, in its radii: its body, either side of its edge, and its ground.
BODY, EDGE, GROUND = (0.15, 0.45, 0.7), (0.88, 1.2), (1.45, 1.9)
# A ring is read at this many places.
RAYS = 12
# Ground under growth keeps this weight, so that an object amid a sheet has a ground too.
LEAST_BARENESS = 1e-3


@dataclass(frozen=True)
class Appearance:
    """Of K objects, in shares of the floor's brightness."""

    colour: np.ndarray  # (K, C) of the body, less that of the ground
    ground: np.ndarray  # (K, C)
    profile: np.ndarray  # (K, 5) the rings of the body and the edge, where the ground is 0 and the body 1

    def __getitem__(self, chosen: np.ndarray) -> "Appearance":
        return Appearance(*(column[chosen] for column in vars(self).values()))

    def __add__(self, other: "Appearance") -> "Appearance":
        return Appearance(*map(np.concatenate, zip(vars(self).values(), vars(other).values(), strict=True)))

    @property
    def contrast(self) -> np.ndarray:
        return np.sqrt(np.mean(self.colour**2, axis=1)) + 1e-6

    @property
    def hue(self) -> np.ndarray:
        """(K, C) unit vectors."""
        return self.colour / (np.linalg.norm(self.colour, axis=1, keepdims=True) + 1e-9)


def look_at(inference: Inference, objects: Markers) -> Appearance:
    """The ground is read where the network sees no growth, so that neighbours do not count."""
    backend, planes, discs = inference.crop.backend, inference.crop.planes, objects.discs
    on_rings = read_rings(backend, planes, discs, BODY + EDGE)
    rings = backend.average(on_rings.reshape(len(planes), len(objects), len(BODY + EDGE), RAYS))

    corner = np.array([[0.5], [0.5], [0]], np.float32)  # of the first pixel, or cell, from its middle
    growth = read_rings(backend, inference.maps.growth[None], (discs + corner) / CELL - corner, GROUND)[0]
    around = read_rings(backend, planes, discs, GROUND)
    mean_ground = backend.average(around, pointwise(backend, _bareness, growth))
    around = pointwise(backend, _where_bare, growth, around, mean_ground[:, :, None])
    # The median is not drawn to a line of the wall or a dot of print.
    rings, median = backend.download_all(rings, backend.quantiles(around, np.array([0.5])))
    ground = median[:, :, 0].T.astype(float)

    rings = rings.transpose(1, 2, 0) - ground[:, None]
    colour = rings[:, : len(BODY)].mean(axis=1)
    along_colour = (rings * colour[:, None]).sum(axis=2)
    profile = along_colour / ((colour**2).sum(axis=1, keepdims=True) + 1e-9)
    return Appearance(colour, ground, np.clip(profile, -1, 3))


def _bareness(growth: Array) -> Array:
    return (1 - growth) * (1 - growth) + LEAST_BARENESS


def _where_bare(growth: Array, colour: Array, stand_in: Array) -> Array:
    return np.where(growth < 0.5, colour, stand_in)


def read_rings(backend: Backend, planes: Array, discs: np.ndarray, radii: tuple[float, ...]) -> Array:
    """(C, K, rings * `RAYS`) the values of (C, M, N) planes on rings around each of (3, K) discs."""
    offsets = np.outer(radii, np.exp(2j * np.pi * np.arange(RAYS) / RAYS)).ravel()
    return backend.sample_discs(planes, discs, np.array([offsets.real, offsets.imag], np.float32))
