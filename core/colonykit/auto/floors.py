"""What the floor looks like between the colonies. A lawn shows there, since it is no set of objects."""

from dataclasses import dataclass

import numpy as np

from colonykit.acc.pca import principal_components
from colonykit.auto.kinds import Kind
from colonykit.compute import exact
from colonykit.compute.backend import Array, Backend
from colonykit.vessels.crop import Crop

# The floor is looked at with about this many pixels across a vessel, in fine and in coarse cells.
SIDE, FINE_CELL, COARSE_CELL = 200, 12, 30
# A pixel is rough if it departs from its surroundings by this share of the floor's brightness,
# and by this many levels of the image: less is the noise of a dark photo.
ROUGH, ROUGH_LEVELS = 0.045, 5
# A cell is marked if this share of it is.
MARKED = 0.015
# Ridges are moulded into the floor up to this share of the diameter from the wall.
MOULDED = 0.12
# A stain is told from a shadow by its hue, if that is this strong, in shares of the floor's brightness.
LEAST_HUE = 0.08


@dataclass(frozen=True)
class Floors:
    """An entry for each place; shares are of its floor."""

    colour: np.ndarray  # (P, C)
    rough: np.ndarray  # share of its middle in cells that have a strong texture
    gaps: np.ndarray  # share in shapeless objects, as the gaps in a lawn are
    gap_spread: np.ndarray  # share of its middle in cells that have such objects
    stained: np.ndarray  # share under a sheet of the colonies' stain


def look_at_floors(crop: Crop, colonies: Array, shapeless: Array, kinds: list[Kind], count: int) -> Floors:
    """Describe `count` places, given masks of the colonies and of the shapeless objects."""
    backend, xp = crop.backend, crop.backend.xp
    factor = max(1, round(crop.diameter / SIDE))
    every = np.s_[::factor, ::factor]
    planes, places = (
        backend.pool(crop.planes, factor),
        crop.region_labels[every] * (crop.beyond[every] < -0.02 * crop.diameter),
    )
    is_bare = (places > 0) & (backend.dilate(backend.pool(colonies.astype(np.float32), factor), 1) == 0)
    bare = is_bare.astype(np.float32)
    inner, is_rough = (
        bare * (crop.beyond[every] < -MOULDED * crop.diameter),
        _rough(crop, planes, bare, kinds),
    )
    marks = [
        bare,
        inner,
        _marked_cells(backend, is_rough, inner, FINE_CELL),
        _marked_cells(backend, shapeless[every] & is_rough, inner, COARSE_CELL),
        shapeless[every],
        _stained(crop, planes, is_bare, kinds),
        *planes,
    ]
    sums = backend.region_sums(xp.ascontiguousarray(places), count, [mark * bare for mark in marks])[1:]
    floor, free, middle = np.maximum(sums[:, [0, 6, 7]], 1).T
    rough, gap_spread, gaps, stained = sums[:, 8:12].T
    colour = np.where(sums[:, 6:7] > 0, sums[:, 12:-1] / free[:, None], crop.ground)
    return Floors(colour, rough / middle, gaps / floor, gap_spread / middle, stained / floor)


def _marked_cells(backend: Backend, marked: Array, bare: Array, side: int) -> Array:
    cells = backend.pool(backend.xp.stack([marked * bare, bare]), side)
    is_marked = (cells[0] > MARKED * cells[1]).repeat(side, 0).repeat(side, 1)
    return bare * is_marked[: len(bare), : bare.shape[1]]


def _rough(crop: Crop, planes: Array, bare: Array, kinds: list[Kind]) -> Array:
    backend, xp = crop.backend, crop.backend.xp
    plane = backend.project(planes, principal_components(crop.covariance)[:1] / np.sqrt(len(planes)))[0]
    blurred = backend.gaussian(xp.stack([plane * bare, bare]), FINE_CELL / 4)
    texture = (plane - blurred[0] / (blurred[1] + 1e-6)) * bare
    for axis in (0, 1):  # A scanner's bands are no texture.
        texture -= bare * xp.expand_dims(exact.total(texture, axis) / (bare.sum(axis) + 1), axis)
    # What is far paler than sure colonies, or than the strongest marks, is debris or their blur.
    ranked = xp.sort(abs(texture).ravel())
    strengths = [
        float(ranked[-1 - len(ranked) // 300]),
        *(kind.contrast for kind in kinds[:1] if kind.evidence > 5),
    ]
    return abs(texture) > max(ROUGH, ROUGH_LEVELS / crop.brightness, 0.35 * max(strengths))


def _stained(crop: Crop, planes: Array, is_bare: Array, kinds: list[Kind]) -> Array:
    """Where the floor has the hue and half the depth of the colonies, compared with its palest part."""
    backend, xp = crop.backend, crop.backend.xp
    if not (kinds and crop.is_coloured and kinds[0].evidence > 2):
        return xp.zeros_like(is_bare)
    colour = kinds[0].colour
    depth = backend.project(planes, colour[None] / (colour @ colour))[0]
    ranked = xp.sort(depth[is_bare])
    if not len(ranked):
        return xp.zeros_like(is_bare)
    ground = backend.moments(planes, is_bare & (depth <= ranked[len(ranked) // 10]))[0]
    hue = colour - ground * (colour @ ground) / (ground @ ground + 1e-12)
    if np.linalg.norm(hue) < LEAST_HUE or np.linalg.norm(colour) < 0.4 * np.linalg.norm(ground):
        return xp.zeros_like(is_bare)
    has_hue = backend.project(planes, hue[None] / (hue @ hue))[0] > 0.5
    return has_hue & (depth > np.float32(ground @ colour / (colour @ colour) + 0.5))
