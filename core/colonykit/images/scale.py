"""Millimetres per pixel, and where they come from."""

from typing import Any

import numpy as np

from colonykit.result import Notice
from colonykit.vessels import Vessel

# Diameters in mm that a vessel can have, from a well of a 96-well plate to a bioassay tray.
PLAUSIBLE = {"well": (5, 45), "dish": (25, 170), "square": (60, 300), "flask": (40, 250), "frame": (1, 450)}


def find_scale(
    given: dict[str, Any], vessels: list[Vessel], scanned: float | None
) -> tuple[float | None, str | None, list[Notice]]:
    """The scale, its source, and a warning if one that was on offer could not be used."""
    if "mm_per_pixel" in given:
        return given["mm_per_pixel"], "mm_per_pixel", []
    diameter = float(np.median([vessel.diameter for vessel in vessels]))
    if "dish_mm" in given:
        if vessels[0].is_round:
            return given["dish_mm"] / diameter, "dish_mm", []
        return (
            None,
            None,
            [Notice(code="no_scale", message="dish_mm gives no scale: no round dish or well was found")],
        )
    if scanned is None:
        return None, None, []
    low, high = PLAUSIBLE[vessels[0].kind]
    if low <= diameter * scanned <= high:
        return scanned, "scanner", []
    size = f"the {vessels[0].kind} would be {diameter * scanned:.0f} mm across"
    message = f"the resolution tag is ignored: by it {size}"
    return None, None, [Notice(code="no_scale", message=message)]
