"""The plane for one kind of colony, given the clutter on the floor."""

import numpy as np

from colonykit.acc.tuning import Tuning
from colonykit.auto.learned.kinds import Kind
from colonykit.auto.learned.network import CELL
from colonykit.auto.learned.survey import Survey
from colonykit.auto.mixes import Choice, choose_mix
from colonykit.compute import exact

# Floor with less than this share of growth around it is bare.
BARE = 0.05


def choose_plane(survey: Survey, kind: Kind, tuning: Tuning) -> Choice:
    return choose_mix(survey.crop, kind.colour, kind.scatter, lambda: _clutter(survey, kind), tuning)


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
