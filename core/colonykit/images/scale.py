"""Millimetres per pixel, and where they come from."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from colonykit.errors import ParameterError
from colonykit.images.tags import FileScale
from colonykit.result import Notice

if TYPE_CHECKING:  # It loads Numba, which a client does without.
    from colonykit.vessels import Vessel

# Diameters in mm that a vessel can have, from a well of a 96-well plate to a bioassay tray. Dishes
# that lie in close rows on a scanner can look like wells.
PLAUSIBLE = {
    "well": (5, 170),
    "dish": (25, 170),
    "membrane": (10, 150),
    "square": (40, 300),
    "flask": (40, 300),
    "frame": (1, 450),
}
# Somebody has set a calibration, so only the impossible is doubted: a lone well looks like a dish, and a
# microscope's frame is small.
POSSIBLE = {kind: (0.05 if kind == "frame" else 3, 1000) for kind in PLAUSIBLE}
# A scale in the file that is further than this share from that of a plate's pitch is remarked on.
DISAGREEMENT = 0.1
# Dishes of one size look at least this share of the largest; the next size down is two thirds of it.
ONE_SIZE = 0.75

# The parameters that need a scale. They only remove colonies, and so can be applied to a stored result.
SIZE_LIMITS = ("min_diameter_mm", "max_diameter_mm", "min_cells", "cell_area_um2")

Scale = tuple[float | None, str | None, list[Notice]]


def find_scale(given: dict[str, Any], vessels: list["Vessel"], stated: FileScale | None) -> Scale:
    """The scale, its source, and a warning if one that was on offer could not be used."""
    if "mm_per_pixel" in given:
        return given["mm_per_pixel"], "mm_per_pixel", []
    if "dish_mm" in given:
        return _by_dish(given["dish_mm"], vessels)
    scale, source, warnings = _by_file(stated, vessels) if stated else (None, None, [])
    by_pitch = [vessel.diameter_mm / vessel.diameter for vessel in vessels if vessel.diameter_mm]
    if not by_pitch or np.ptp(by_pitch) > DISAGREEMENT * min(by_pitch):
        return scale, source, warnings
    by_plate = float(np.mean(by_pitch))
    if scale is None:
        return by_plate, "plate", warnings
    if abs(scale / by_plate - 1) > DISAGREEMENT:
        message = (
            f"the file's {scale:.3g} mm a pixel is used, but the wells of a standard plate would make it "
            f"{by_plate:.3g}; give mm_per_pixel if the file is wrong"
        )
        warnings = [Notice(code="no_scale", message=message)]
    return scale, source, warnings


def _by_dish(dish_mm: float, vessels: list["Vessel"]) -> Scale:
    """Where dishes differ in size, `dish_mm` is that of the largest ones."""
    diameters = np.array([vessel.diameter * vessel.dish_ratio for vessel in vessels if vessel.is_round])
    diameters = diameters[~np.isnan(diameters)]
    if not len(diameters):
        return _no_scale("dish_mm gives no scale: no round dish or well was found")
    largest = diameters[diameters > ONE_SIZE * diameters.max()]
    return dish_mm / float(np.median(largest)), "dish_mm", []


def _by_file(stated: FileScale, vessels: list["Vessel"]) -> Scale:
    is_calibration = stated.source == "calibration"
    ignored = f"the {'calibration' if is_calibration else 'resolution tag'} is ignored"
    if not stated.is_square:
        return _no_scale(
            f"{ignored}: pixels of {stated.width_mm:.3g} x {stated.height_mm:.3g} mm are not square"
        )
    kind = vessels[0].kind
    across = stated.width_mm * float(np.median([each.diameter for each in vessels if each.kind == kind]))
    low, high = (POSSIBLE if is_calibration else PLAUSIBLE)[kind]
    if not low <= across <= high:
        return _no_scale(
            f"{ignored}: by it the {kind} would be {across:.{0 if across >= 1 else 3}f} mm across"
        )
    return stated.width_mm, stated.source, []


def area_limits(given: Mapping[str, Any], mm_per_pixel: float | None) -> tuple[float, float]:
    """The least and the most pixels of a colony, by the `SIZE_LIMITS` that were given."""
    check_limits(given)
    stated = [name for name in SIZE_LIMITS if name in given]
    if stated and mm_per_pixel is None:
        how = "dish_mm gives none without a round dish, so give" if "dish_mm" in given else "give dish_mm or"
        raise ParameterError(
            f"{stated[0]} needs a scale, and this image has none: {how} mm_per_pixel, "
            "or scan with the resolution saved in the file"
        )
    scale = mm_per_pixel or 1
    least, most = given.get("min_diameter_mm", 0.0) / scale, given.get("max_diameter_mm", np.inf) / scale
    of_cells = given.get("min_cells", 0) * given.get("cell_area_um2", 0) / (1000 * scale) ** 2
    return max(np.pi / 4 * least**2, of_cells), np.pi / 4 * most**2


def check_limits(given: Mapping[str, Any]) -> None:
    if "min_cells" in given and "cell_area_um2" not in given:
        raise ParameterError("min_cells needs cell_area_um2, the area that one cell takes in a colony")


def _no_scale(reason: str) -> Scale:
    return None, None, [Notice(code="no_scale", message=reason)]
