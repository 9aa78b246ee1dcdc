"""Count right up to the wall. Unwrapped around the vessel, the wall is a line and a colony is not."""

import numpy as np

from colonykit.auto.kinds import Kind
from colonykit.compute.backend import Array
from colonykit.vessels.crop import Crop
from colonykit.vessels.vessel import RAYS

# The meniscus and the stacking ring reach this share of the diameter onto the floor.
LEAD = 0.05
# Values in each running window, and the ranks among them of bare wall and of the usual wall.
TAPS, LOW, MIDDLE = 21, 2, 9
# A thick band this far over the bare wall, in colony contrasts, is made of colonies.
CROWDED = 0.25
# The standard deviation of normal noise, over the absolute value that a third of it stays under.
SD_OVER_LOWER_THIRD = 2.1
# Share of a line's strength that subtracting it gets wrong.
LINE_ERROR = 0.12
# Half the width of the widest line, in pixels.
LINE = 6


def remove_walls(crop: Crop, plane: Array, kind: Kind) -> tuple[Array, Array, Array]:
    """`plane` without what runs along the walls; the noise left there; and the bright lines that went."""
    backend, xp = crop.backend, crop.backend.xp
    noise, bright_lines = xp.zeros_like(plane), xp.zeros_like(plane)
    if not crop.vessels[0].has_wall:
        return plane, noise, bright_lines
    lead = int(LEAD * crop.diameter) + 1
    thickness = int(np.mean([vessel.outside - vessel.floor for vessel in crop.vessels])) + 2
    window = min(max(12 * kind.radius, 6 * kind.largest, 0.08 * crop.diameter), 0.8 * crop.diameter)
    columns = 3 * int(np.pi * crop.diameter / window * TAPS / 3 + 1)

    strip = _unwrap(crop, plane, lead, thickness, columns)
    offsets = np.arange(TAPS) - TAPS // 2
    low, middle = (backend.running_quantile(strip, offsets, rank) for rank in (LOW, MIDDLE))
    # Where colonies crowd along the wall, the middle value is one of them. They are thick and its lines thin.
    crowd = _thick_part(crop, middle - low, max(2, min(round(0.5 * kind.smallest), 8)))
    wall = middle - crowd * xp.clip(crowd * np.float32(1 / CROWDED) - 0.5, 0, 1)
    rough = backend.running_quantile(abs(strip - wall), offsets, MIDDLE - 2) * np.float32(SD_OVER_LOWER_THIRD)
    bright, dark = (side - _thick_part(crop, side, LINE) for side in (wall, -wall))
    rough = backend.gaussian(xp.maximum(rough, LINE_ERROR * xp.maximum(bright, dark)), 1.0)
    estimates = xp.stack([wall, rough, bright])
    estimates = xp.concatenate([estimates, estimates[..., :1]], axis=-1)

    near = xp.flatnonzero((crop.beyond > -lead) & (crop.vessel_labels > 0))
    region, angle, beyond, depth = (
        a.ravel()[near] for a in (crop.vessel_labels, crop.angle, crop.beyond, crop.depth)
    )
    row = lead + xp.where(beyond < 0, beyond, depth * thickness)
    first_row = ((region - 1) * (lead + thickness + 1)).astype(np.float32)
    found = backend.sample(estimates, angle * np.float32(columns / RAYS), first_row + row)
    found *= xp.minimum(row * np.float32(3 / lead), 1)  # Fade in, so as to leave no step on the floor.
    plane = plane.copy()
    plane.ravel()[near] -= found[0]
    noise.ravel()[near] = found[1]
    bright_lines.ravel()[near] = found[2]
    return plane, noise, bright_lines


def _thick_part(crop: Crop, strip: Array, reach: int) -> Array:
    """The opening of a strip by a line that runs across the wall."""
    backend, offsets = crop.backend, np.arange(-reach, reach + 1)
    return backend.running_quantile(backend.running_quantile(strip.T, offsets, 0), offsets, 2 * reach).T


def _unwrap(crop: Crop, plane: Array, lead: int, thickness: int, columns: int) -> Array:
    """A strip for each vessel, one under the other; each runs from the floor out through the wall."""
    backend, xp = crop.backend, crop.backend.xp
    rays = np.arange(columns) * (RAYS / columns)
    geometry = [
        [
            *(np.full(columns, middle) for middle in vessel.centre),
            *(f(rays * (2 * np.pi / RAYS)) for f in (np.cos, np.sin)),
            *(
                np.interp(rays, np.arange(RAYS), reach, period=RAYS)
                for reach in (vessel.floor, vessel.outside)
            ),
        ]
        for vessel in crop.vessels
    ]
    x, y, cos, sin, foot, outside = backend.upload(
        np.array(geometry, np.float32).transpose(1, 0, 2)[:, :, None]
    )
    rows = xp.arange(-lead, thickness + 1, dtype=np.float32)[:, None]
    reach = foot + xp.where(rows < 0, rows, rows * (outside - foot) / thickness)
    return backend.sample(plane[None], x + reach * cos, y + reach * sin).reshape(-1, columns)
