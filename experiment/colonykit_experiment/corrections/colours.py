"""The colours of a result's colonies, free of how their part of the plate was lit."""

import numpy as np

from colonykit.acc.pca import LUMA
from colonykit.result import Colony, Result


def ground_of(result: Result) -> np.ndarray:
    """The (3,) colour of the bare floor: the regions' grey, in the hue at which the components are 0."""
    grey = np.median([region.ground for region in result.regions if region.count is not None])
    if not result.components:
        return np.full(3, grey)
    terms = np.array(result.components)
    floor = -terms[:, 3] @ terms[:, :3]
    return floor * grey / max(floor @ LUMA, 1e-30)


def evenly_lit(colony: Colony, ground: np.ndarray) -> np.ndarray:
    """Its (3,) colour as it would be on that ground; or its mean colour, if its own ground is not known."""
    is_grey = colony.mean_r is None
    mean = (colony.mean_grey,) * 3 if is_grey else (colony.mean_r, colony.mean_g, colony.mean_b)
    relative = (
        (colony.relative_grey,) * 3
        if is_grey
        else (colony.relative_red, colony.relative_green, colony.relative_blue)
    )
    return np.array(mean) if None in relative else ground * np.array(relative)
