"""Millimetres per pixel, and where they come from."""

from typing import Any

import numpy as np

from colonykit.errors import ParameterError
from colonykit.images.tags import FileScale
from colonykit.result import Notice
from colonykit.vessels import Vessel

# Diameters in mm that a vessel can have, from a well of a 96-well plate to a bioassay tray. Dishes
# that lie in rows on a scanner look like wells.
PLAUSIBLE = {"well": (5, 170), "dish": (25, 170), "square": (60, 300), "flask": (40, 250), "frame": (1, 450)}
# Somebody has set a calibration, so only the impossible is doubted: a lone well looks like a dish, and a
# microscope's frame is small.
POSSIBLE = {kind: (0.05 if kind == "frame" else 3, 1000) for kind in PLAUSIBLE}


def find_scale(
    given: dict[str, Any], vessels: list[Vessel], stated: FileScale | None
) -> tuple[float | None, str | None, list[Notice]]:
    """The scale, its source, and a warning if one that was on offer could not be used."""
    if "mm_per_pixel" in given:
        return given["mm_per_pixel"], "mm_per_pixel", []
    diameter = float(np.median([vessel.diameter for vessel in vessels]))
    if "dish_mm" in given:
        if vessels[0].is_round:
            return given["dish_mm"] / diameter, "dish_mm", []
        return _no_scale("dish_mm gives no scale: no round dish or well was found")
    if stated is None:
        return None, None, []

    is_calibration = stated.source == "calibration"
    ignored = f"the {'calibration' if is_calibration else 'resolution tag'} is ignored"
    if not stated.is_square:
        return _no_scale(
            f"{ignored}: pixels of {stated.width_mm:.3g} x {stated.height_mm:.3g} mm are not square"
        )
    kind, across = vessels[0].kind, diameter * stated.width_mm
    low, high = (POSSIBLE if is_calibration else PLAUSIBLE)[kind]
    if not low <= across <= high:
        return _no_scale(
            f"{ignored}: by it the {kind} would be {across:.{0 if across >= 1 else 3}f} mm across"
        )
    return stated.width_mm, stated.source, []


def area_limits(given: dict[str, Any], mm_per_pixel: float | None) -> tuple[float, float]:
    """The least and the most pixels of a colony, by the diameters that were given in millimetres."""
    limits = {"min_diameter_mm": 0.0, "max_diameter_mm": np.inf}
    stated = [name for name in limits if name in given]
    if stated and mm_per_pixel is None:
        raise ParameterError(
            f"{stated[0]} needs a scale, and this image has none: give dish_mm or mm_per_pixel, "
            "or scan with the resolution saved in the file"
        )
    least, most = (given.get(name, limit) / (mm_per_pixel or 1) for name, limit in limits.items())
    return np.pi / 4 * least**2, np.pi / 4 * most**2


def _no_scale(reason: str) -> tuple[None, None, list[Notice]]:
    return None, None, [Notice(code="no_scale", message=reason)]
