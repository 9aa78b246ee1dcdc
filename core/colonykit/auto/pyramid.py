"""The maps of one crop at several levels, each at half the size of the last, and what they say together."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from colonykit.auto.centres import Centres, find_centres
from colonykit.auto.markers import Markers, pixels_at
from colonykit.auto.network import CELL, Maps, Scene, predict_maps
from colonykit.compute.layers import Network
from colonykit.vessels.crop import Crop

# Colonies with a radius over this many pixels of a view are also taken from the next, which sees them whole.
LARGE = 24.0
MOST_LEVELS = 3
# The level of an earlier look serves a later one if it is coarser by this factor.
COARSER = 2**0.5
# Lower peaks of the centre map are noise.
LEAST_SCORE = 0.1


@dataclass(frozen=True)
class Level:
    """What the network makes of a crop that was `shrunk` so many times."""

    maps: Maps
    centres: Centres
    shrunk: float

    @property
    def points(self) -> np.ndarray:
        """The centres as x + iy, in pixels of the crop itself."""
        return self.shrunk * (self.centres.x + 1j * self.centres.y) + (self.shrunk - 1) / 2 * (1 + 1j)


def build_pyramid(
    crop: Crop, scene: Scene, networks: Sequence[Network], earlier: Sequence[Level] = ()
) -> list[Level]:
    """The level at full size and a coarser one; and a third, if that still has large colonies."""
    coarser = [level for level in earlier if level.shrunk > COARSER]
    levels = [*_levels(crop, scene, networks, (1,) if coarser else (1, 2)), *coarser][:MOST_LEVELS]
    while len(levels) < MOST_LEVELS and (levels[-1].centres.radius > LARGE).any():
        levels += _levels(crop, scene, networks, (round(2 * levels[-1].shrunk),))
    return levels


def _levels(crop: Crop, scene: Scene, networks: Sequence[Network], factors: tuple[int, ...]) -> list[Level]:
    views = [_view(crop, scene, networks, shrunk) for shrunk in factors]
    return list(map(Level, views, find_centres(crop.backend, views, LEAST_SCORE), factors))


def _view(crop: Crop, scene: Scene, networks: Sequence[Network], shrunk: int) -> Maps:
    backend, every = crop.backend, np.s_[::shrunk, ::shrunk]
    planes, bench = backend.pool(crop.planes, shrunk), (crop.vessel_labels == 0)[every]
    scene = replace(scene, diameter=scene.diameter / shrunk)
    return predict_maps(backend, planes, crop.floor[every], bench, scene, networks)


def find_markers(crop: Crop, levels: list[Level]) -> Markers:
    """One for each colony in a vessel: the centres of the first level, and the large ones of the others."""
    backend = crop.backend
    points = np.concatenate([level.points for level in levels])
    radius = np.concatenate([level.shrunk * level.centres.radius for level in levels]).astype(float)
    score = np.concatenate([level.centres.score for level in levels]).astype(float)
    source = np.repeat(np.arange(len(levels)), [len(level.centres) for level in levels])
    *heights, vessel = backend.download_all(
        *(
            pixels_at(backend, backend.dilate(each.maps.centre, 1), points, CELL * each.shrunk)
            for each in levels
        ),
        pixels_at(backend, crop.vessel_labels, points),
    )
    second_opinion = abs(source - 1)  # That of the level before, and for the first, that of the second.
    markers = Markers(points, radius, score, second_score=np.choose(second_opinion, heights))
    least_radii = np.array([0, *(LARGE * level.shrunk for level in levels[:-1])])
    return markers[(radius > least_radii[source]) & (vessel > 0)].distinct()
