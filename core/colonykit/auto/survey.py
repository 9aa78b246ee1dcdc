"""A first look for round spots of any colour and size, from which the rest of the method is tuned."""

from collections.abc import Iterator
from dataclasses import dataclass, fields

import numpy as np

from colonykit.auto import radial
from colonykit.auto.perceptrons import predict
from colonykit.compute import exact
from colonykit.compute.backend import Array, Backend
from colonykit.vessels.crop import Crop

# Three blurs in each octave, and the radii of the discs that their two differences answer to best.
BLURS, RADII = (0.9, 1.35, 1.9), (2.3, 3.25)
# The largest colony's radius, as a share of the vessel's diameter.
LARGEST = 0.1
# Peaks examined at each radius: a sample is enough, since the survey counts nothing.
PEAKS = 300
# An object's edge lies within these multiples of its band's radius; in the finest band, from the third.
FITS, PINPOINT = (0.68, 1.3), 0.4
# A peak stands this many standard deviations over its band's noise, or in the coarse bands, whose noise is
# mostly colonies, this many ...
WEAKEST, WEAKEST_COARSE = 2.5, 1.6
# ... and curves at least this much as strongly along as across, which a line does not.
ROUNDEST_LINE = 0.25
# Spots are looked for this far into the wall.
DEEPEST = 0.3
# Noise is taken to be no less than this share of the floor's brightness.
QUIETEST = 1e-4
# Spots with less chance of being colonies are not worth a second look.
LEAST_CHANCE = 0.3
# The surest spots are kept, up to this many.
MOST_SPOTS = 700


@dataclass(frozen=True)
class Spots:
    """K round spots; the last axis of every array runs over them."""

    x: Array
    y: Array
    radius: Array
    chance: Array  # of being a colony
    ragged: Array
    grain: Array
    colour: Array  # (C, K) less that of the ground
    shape: Array  # (RINGS, K) the median profile

    def __len__(self) -> int:
        return len(self.x)

    def __getitem__(self, chosen: Array) -> "Spots":
        return Spots(*(getattr(self, field.name)[..., chosen] for field in fields(self)))


def survey(crop: Crop) -> Spots:
    """The spots that may well be colonies, on the host, the surest first."""
    backend, xp = crop.backend, crop.backend.xp
    spots, features = candidates(crop)
    spots.chance[:] = predict(backend, "spot", features)[1]
    likely = xp.flatnonzero(spots.chance > LEAST_CHANCE)
    spots = spots[likely[xp.argsort(-spots.chance[likely], kind="stable")[:MOST_SPOTS]]]
    return _distinct(Spots(*(backend.download(getattr(spots, field.name)) for field in fields(spots))))


def candidates(crop: Crop) -> tuple[Spots, Array]:
    """Every peak of a scale space, and its (F, K) features."""
    backend, xp = crop.backend, crop.backend.xp
    tables, views = [], []
    for factor, radius, band, (finer, zoom) in _bands(crop):
        x, y, strength, depth = _peaks(crop, band, factor)
        del band
        table = xp.stack(
            [*radial.fit_discs(backend, finer, x * zoom, y * zoom, radius * zoom) / zoom, strength, depth]
        )
        # A peak of another size is the echo of an object that its own band shows better.
        least = PINPOINT if radius * factor == RADII[0] else FITS[0]
        table = table[:, (table[2] > least * radius) & (table[2] < FITS[1] * radius)]
        views.append(radial.look_around(backend, finer, *(table[:3] * zoom)))
        table[:3] *= factor
        tables.append(table)
    (x, y, radius, strength, depth), view = xp.concatenate(tables, axis=1), xp.concatenate(views, axis=2)

    colour, ground = radial.colour_contrast(backend, view)
    length = exact.length(colour) + 1e-6
    seen = radial.profile(backend, radial.along(view, colour / length))
    own = [
        exact.log(strength),
        exact.log(radius / np.float32(crop.diameter)),
        1 / radius,
        xp.maximum(depth, -1),
        exact.log(length / np.float32(np.sqrt(len(colour))) + 0.003),
        xp.sign(exact.total(colour)),
        radial.tint(backend, colour, ground),
        xp.full_like(x, float(crop.is_coloured)),
    ]
    spots = Spots(x, y, radius, xp.zeros_like(x), seen.ragged, seen.grain, colour, seen.median)
    return spots, xp.concatenate([seen.features, xp.stack(own)])


def _bands(crop: Crop) -> Iterator[tuple[int, float, Array, tuple[Array, float]]]:
    """Differences of Gaussians: pixel size, disc radius, band, and sharper planes with their zoom."""
    backend = crop.backend
    level = backend.gaussian(crop.planes, 0.8)
    factor, finer = 1, (crop.planes, 1.0)
    while factor == 1 or (RADII[0] * factor < LARGEST * crop.diameter and min(level.shape[1:]) > 8):
        middle = backend.gaussian(level, BLURS[1])
        for radius, sigma in zip(RADII, BLURS[::2], strict=True):
            band = backend.gaussian(level, sigma)
            band -= middle  # In place, since the first octave is the largest thing in memory.
            yield factor, radius, band, finer
            del band
        factor, finer = 2 * factor, (level, 2.0)
        level = backend.xp.ascontiguousarray(middle[:, ::2, ::2])


def _peaks(crop: Crop, band: Array, factor: int) -> tuple[Array, Array, Array, Array]:
    """Position, strength and wall depth of the strongest round peaks of a (C, M, N) band."""
    backend, xp = crop.backend, crop.backend.xp
    power = xp.zeros(band.shape[1:], np.float32)
    for mix in _whitening(backend, band, crop.floor[::factor, ::factor], factor):
        white = backend.project(band, mix[None])[0]
        white *= white
        power += white
    is_peak = (power == backend.dilate(power, 1)) & (power > (WEAKEST if factor < 4 else WEAKEST_COARSE) ** 2)
    is_peak[0] = is_peak[-1] = is_peak[:, 0] = is_peak[:, -1] = False
    pixels, width = xp.flatnonzero(is_peak), power.shape[1]
    rows, columns = xp.divmod(pixels, width)
    around = backend.upload(np.add.outer([-width, 0, width], [-1, 0, 1])[..., None])
    (corner_a, above, corner_b), (left, middle, right), (corner_c, below, corner_d) = xp.sqrt(
        power.ravel()[pixels + around]
    )
    xx, yy = 2 * middle - left - right + 1e-6, 2 * middle - above - below + 1e-6
    spread = exact.length(xp.stack([xx - yy, (corner_a + corner_d - corner_b - corner_c) / 2]))
    where = (rows * crop.shape[1] + columns) * factor
    depth, is_inside = crop.depth.ravel()[where], crop.vessel_labels.ravel()[where] > 0
    fits = (xx + yy - spread > ROUNDEST_LINE * (xx + yy + spread)) & (depth < DEEPEST) & is_inside
    # The glints of a wall must not crowd out faint colonies on the floor.
    rank = xp.where(depth > 0, 0.2 * middle, middle)
    best = xp.flatnonzero(fits)
    best = best[xp.argsort(-rank[best], kind="stable")[:PEAKS]]
    x = columns.astype(np.float32) + (right - left) / (2 * xx)
    y = rows.astype(np.float32) + (below - above) / (2 * yy)
    return x[best], y[best], middle[best], depth[best]


def _whitening(backend: Backend, band: Array, floor: Array, factor: int) -> np.ndarray:
    """The (C, C) mix under which the quiet part of the floor has unit variance in every direction."""
    stride = max(1, min(floor.shape) // 64)
    values, weights = band[:, ::stride, ::stride], floor[::stride, ::stride]
    quiet = weights
    for _ in range(3):
        variances, axes = np.linalg.eigh(backend.moments(values, quiet)[1])
        # JPEG leaves almost no noise in the fine chroma, which would otherwise outweigh all else.
        mix = (axes / np.sqrt(variances + 0.05 / factor * variances[-1] + QUIETEST**2)).T
        quiet = weights & (exact.total(backend.xp.square(backend.project(values, mix))) < 3 + len(band))
    return mix


def _distinct(spots: Spots) -> Spots:
    """Drop a spot that a surer one repeats, the core of a larger one, and the blur around a smaller."""
    x, y, radius, contrast = spots.x, spots.y, spots.radius, np.linalg.norm(spots.colour, axis=0)
    gaps = (x[:, None] - x) ** 2 + (y[:, None] - y) ** 2
    inner, outer = np.nonzero(gaps < (0.7 * radius) ** 2)
    is_same = radius[outer] < 2 * radius[inner]
    is_middle = ~is_same & (gaps[inner, outer] < (0.35 * radius[outer]) ** 2)
    is_blur = is_middle & (contrast[inner] > 1.5 * contrast[outer])
    keep = np.ones(len(spots), bool)
    keep[np.maximum(inner, outer)[is_same & (inner != outer)]] = False
    keep[outer[is_blur]] = keep[inner[is_middle & ~is_blur]] = False
    return spots[keep]
