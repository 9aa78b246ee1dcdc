"""The plane for one kind of colony, given the clutter on the floor."""

import numpy as np

from colonykit.acc.tuning import Tuning
from colonykit.auto.kinds import Kind
from colonykit.auto.mixes import Choice, choose_mix
from colonykit.compute import exact
from colonykit.vessels.crop import Crop

# A pixel whose colour is within this cosine of the colonies' is no clutter.
COLONY_COLOUR = 0.97


def choose_plane(crop: Crop, kind: Kind, tuning: Tuning) -> Choice:
    return choose_mix(crop, kind.colour, kind.scatter, lambda: _clutter(crop, kind), tuning)


def _clutter(crop: Crop, kind: Kind) -> np.ndarray:
    """The (C, C) covariance of whatever is as large as a colony and is not one."""
    backend, xp = crop.backend, crop.backend.xp
    factor = int(np.clip(kind.radius / 2, 2, 8))
    small = backend.pool(crop.planes, factor)
    band = (small - backend.gaussian(small, min(2 * kind.radius / factor, 6.0)))[:, ::2, ::2]
    power = float(kind.colour @ kind.colour)
    along = backend.project(band, kind.colour[None] / power)[0]
    size = exact.total(band * band) / power
    is_colony = (abs(along) > 0.1) & (along * along > COLONY_COLOUR**2 * size)
    clear = (crop.floor & (crop.beyond < -2 * kind.radius))[:: 2 * factor, :: 2 * factor]
    # Print covers little of a plate, yet does more harm than noise everywhere: strong clutter weighs more.
    weights = (clear & ~is_colony) * (1 + 100 * xp.minimum(size, 0.25))
    return backend.moments(band, weights)[1]
