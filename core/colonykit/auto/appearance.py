"""The colour and the radial profile of round objects."""

from dataclasses import dataclass

import numpy as np

from colonykit.auto.markers import Markers
from colonykit.auto.network import CELL
from colonykit.auto.survey import Survey
from colonykit.compute import exact
from colonykit.compute.backend import Array, Backend

# The rings on which an object is read, in its radii: its body, either side of its edge, and its ground.
BODY, EDGE, GROUND = (0.15, 0.45, 0.7), (0.88, 1.2), (1.45, 1.9)
# Where it is read along each of its rays, for its shape.
RAY_STEPS, RAYS = (0.4, 0.6, 0.8, 1.0, 1.2, 1.4, 1.6), 12


@dataclass(frozen=True)
class Appearance:
    """Of K objects, in shares of the floor's brightness."""

    colour: np.ndarray  # (K, C) of the body, less that of the ground
    ground: np.ndarray  # (K, C)
    profile: np.ndarray  # (K, 5) the rings of the body and the edge, where the ground is 0 and the body 1

    @property
    def contrast(self) -> np.ndarray:
        return np.sqrt(np.mean(self.colour**2, axis=1)) + 1e-6

    @property
    def hue(self) -> np.ndarray:
        """(K, C) unit vectors."""
        return self.colour / (np.linalg.norm(self.colour, axis=1, keepdims=True) + 1e-9)


def look_at(survey: Survey, objects: Markers) -> Appearance:
    """The ground is read where the network sees no growth, so that neighbours do not count."""
    backend, planes = survey.crop.backend, survey.crop.planes
    rings = exact.mean(backend.sample(planes, *on_rings(backend, objects, BODY + EDGE)), -1)
    x, y = on_rings(backend, objects, GROUND)
    growth = backend.sample(survey.maps.growth[None], (x + 0.5) / CELL - 0.5, (y + 0.5) / CELL - 0.5)[0]
    bareness = (1 - growth) * (1 - growth) + np.float32(1e-3)
    around = backend.sample(planes, x, y)
    mean_ground = exact.total(around * bareness, (2, 3)) / exact.total(bareness, (1, 2))
    # The median is not drawn to a line of the wall or a dot of print.
    around = backend.xp.where(growth < 0.5, around, mean_ground[:, :, None, None])
    ranked = backend.xp.sort(around.reshape(*mean_ground.shape, len(GROUND) * RAYS))
    ground = backend.download(ranked[:, :, len(GROUND) * RAYS // 2]).T.astype(float)

    rings = backend.download(rings).transpose(1, 2, 0) - ground[:, None]
    colour = rings[:, : len(BODY)].mean(axis=1)
    along_colour = (rings * colour[:, None]).sum(axis=2)
    profile = along_colour / ((colour**2).sum(axis=1, keepdims=True) + 1e-9)
    return Appearance(colour, ground, np.clip(profile, -1, 3))


def read_rays(survey: Survey, objects: Markers, appearance: Appearance) -> np.ndarray:
    """(K, `RAY_STEPS`, `RAYS`) each object along its own colour: 0 on its ground, 1 in its body."""
    backend = survey.crop.backend
    mixes = appearance.colour / ((appearance.colour**2).sum(axis=1, keepdims=True) + 1e-9)
    colours = backend.sample(survey.crop.planes, *on_rings(backend, objects, RAY_STEPS))
    rays = exact.total(colours * backend.upload(mixes.T.astype(np.float32))[:, :, None, None])
    return backend.download(rays) - (mixes * appearance.ground).sum(axis=1)[:, None, None]


def on_rings(backend: Backend, objects: Markers, radii: tuple[float, ...]) -> tuple[Array, Array]:
    """The (K, rings, `RAYS`) x and y of points around each object."""
    offsets = np.outer(radii, np.exp(2j * np.pi * np.arange(RAYS) / RAYS))
    across, down = backend.upload(np.array([offsets.real, offsets.imag], np.float32))
    x, y, radius = backend.upload(objects.discs)[:, :, None, None]
    return x + radius * across, y + radius * down
