"""Scatter colonies over a vessel and paint them."""

import cv2
import numpy as np

from colonykit.synthetic.recipe import Recipe, Strain
from colonykit.synthetic.texture import clouds, paint, patch
from colonykit.synthetic.vessels import ANGLES, Shape

# Lobes of a ragged outline: 2 is an ellipse.
LOBES = np.arange(2, 12)


def scatter(
    shape: Shape, strain: Strain, recipe: Recipe, taken: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Add (x, y, radius) rows to `taken`; fewer than asked for if the vessel fills up."""
    marks = np.vstack([taken, np.zeros((strain.count, 3))])
    count, heading = len(taken), 0.0
    for _ in range(30 * strain.count):
        if count == len(marks):
            break
        radius = strain.radius * shape.diameter * np.exp(strain.spread * np.clip(rng.normal(), -2.5, 2.2))
        if rng.random() < strain.runts:
            radius *= rng.uniform(0.4, 0.8)
        if count > len(taken) and rng.random() < strain.touching:
            in_line = rng.random() < strain.chains
            x, y, other = marks[count - 1 if in_line else rng.integers(len(taken), count)]
            heading = heading + rng.normal(0, 0.25) if in_line else rng.uniform(0, 4)
            place = (
                complex(x, y)
                + (radius + other) * rng.uniform(strain.closest, max(strain.closest, 1.05)) * 1j**heading
            )
        else:
            place = shape.point(rng.random() ** (0.5 * 2**-strain.crowding), rng.uniform(0, 2 * np.pi))
        offset = place - shape.centre
        room = (1 - 0.7 * recipe.wall) * shape.reach[int(np.angle(offset) / (2 * np.pi) * ANGLES)]
        in_frame = 0 <= place.real <= recipe.size[0] - 1 and 0 <= place.imag <= recipe.size[1] - 1
        gaps = np.hypot(marks[:count, 0] - place.real, marks[:count, 1] - place.imag)
        least = strain.closest * (marks[:count, 2] + radius)
        # A colony keeps off the middle of a far larger one of its own strain, which would hide it.
        least[len(taken) :] = np.maximum(
            least[len(taken) :], 1.2 * abs(marks[len(taken) : count, 2] - radius)
        )
        if in_frame and abs(offset) + 0.6 * radius < room and (gaps > least).all():
            marks[count] = place.real, place.imag, radius
            count += 1
    return marks[:count]


def paint_colonies(
    image: np.ndarray,
    owners: np.ndarray,
    marks: np.ndarray,
    first_id: int,
    strain: Strain,
    rng: np.random.Generator,
) -> None:
    """Paint one strain into `image`, and each colony's id into `owners`."""
    if not len(marks):
        return
    cover = np.zeros(owners.shape, np.float32)
    # How far out a pixel lies in the colony that covers it best: 1 on the outline.
    nearest = np.full(owners.shape, 9, np.float32)
    gloss = np.zeros(owners.shape, np.float32)
    lamp, typical = 1j ** rng.uniform(0, 4), float(np.median(marks[:, 2]))
    # Each colony mirrors the same lamps, as spots or, near its edge, as arcs.
    glints = lamp * rng.uniform(0.3, 0.85) * 1j ** (np.arange(rng.choice([1, 1, 2, 3])) * rng.uniform(1, 2))
    streak = rng.uniform(0.18, 0.6)
    for number, (x, y, radius) in enumerate(marks, start=first_id):
        window, offsets = patch(
            owners.shape, x, y, radius * (1.15 + 3 * (strain.ragged + strain.softness)) + 2
        )
        if offsets.size == 0:
            continue
        offsets /= radius
        out = abs(offsets) / _outline(np.angle(offsets), strain, rng)
        own = _thickness(out, radius, strain, rng) * min(radius / typical, 1.1) ** (2 * strain.opacity_spread)
        meeting = np.exp(-(((out - nearest[window]) / 0.15) ** 2))
        cover[window] = np.maximum(cover[window], own) * (1 - strain.seam * meeting)
        owners[window][(out < 1) & (out < nearest[window])] = number
        nearest[window] = np.minimum(nearest[window], out)
        if strain.shine:
            mirrored = (offsets[..., None] - glints) / glints * abs(glints)
            highlights = np.exp(-((mirrored.real / 0.18) ** 2) - (mirrored.imag / streak) ** 2).sum(axis=-1)
            gloss[window] += strain.shine * own * (highlights + 0.25 * (offsets / lamp).real)
    cover, colour = np.minimum(cover, 1), np.array(strain.colour, np.float32)
    if strain.halo:
        _paint_halos(image, cover, typical * lamp, strain, rng)
    if strain.tint:
        drift = clouds(rng, cover.shape, 5 * typical)[..., None] * rng.normal(0, 1, 3)
        colour = (colour * (1 + strain.tint * drift)).astype(np.float32)
    paint(image, cover, colour)
    image += gloss[..., None] * np.ptp([*strain.colour, *image[::50, ::50].mean(axis=(0, 1))])


def _paint_halos(
    image: np.ndarray, cover: np.ndarray, lamp: complex, strain: Strain, rng: np.random.Generator
) -> None:
    sigma = abs(lamp) * rng.uniform(0.3, 1)
    haze = cv2.stackBlur(cover, (2 * int(2 * sigma) + 1,) * 2)
    if strain.halo > 0:
        paint(image, strain.halo * haze, strain.colour)
    else:
        away = -lamp * rng.uniform(0, 1)
        image *= 1 + strain.halo * np.roll(haze, (int(away.imag), int(away.real)), (0, 1))[..., None]


def _outline(angles: np.ndarray, strain: Strain, rng: np.random.Generator) -> np.ndarray:
    weights = rng.normal(0, strain.ragged * rng.lognormal(0, 0.4), len(LOBES)) * (2 / LOBES) ** 0.9
    around = np.linspace(-np.pi, np.pi, 96)
    edge = 1 + weights @ np.cos(LOBES[:, None] * around + rng.uniform(0, 7, (len(LOBES), 1)))
    return np.interp(angles, around, np.maximum(edge, 0.4)).astype(np.float32)


def _thickness(out: np.ndarray, radius: float, strain: Strain, rng: np.random.Generator) -> np.ndarray:
    edge = 0.5 + 0.5 * np.tanh((1 - out) / (strain.softness + 0.5 / radius))
    body = np.maximum(1 - 0.75 * out**2, 0.05) ** (strain.dome / 2)
    body *= 1 - strain.ring * np.exp(-((out / (0.55 + 0.3 * np.exp(-3 * strain.dome))) ** 4))
    body *= 1 + strain.core * np.exp(-((out / 0.25) ** 4))
    if strain.grain:
        cell = max(radius * rng.uniform(0.15, 0.45), 1.5)
        body *= np.maximum(1 + strain.grain * (0.5 + np.minimum(out, 1)) * clouds(rng, out.shape, cell), 0)
    return edge * body * strain.opacity * rng.lognormal(0, strain.opacity_spread)


def paint_reflections(
    image: np.ndarray,
    marks: np.ndarray,
    shape: Shape,
    strain: Strain,
    recipe: Recipe,
    rng: np.random.Generator,
) -> None:
    """The wall mirrors the colonies beside it, paler and squashed."""
    mirror, squash = 1 - 0.65 * recipe.wall, rng.uniform(0.25, 0.7)
    strength = strain.opacity * rng.uniform(0.2, 0.8) * min(1, 1.5 * recipe.wall_clutter)
    for x, y, radius in marks:
        angle = float(np.angle(complex(x, y) - shape.centre))
        edge = shape.point(mirror, angle)
        gap = abs(edge - complex(x, y)) * squash + 0.5 * radius * squash
        if gap < 0.3 * recipe.wall * shape.diameter:
            ghost = edge + gap * np.exp(1j * angle)
            window, offsets = patch(image.shape, ghost.real, ghost.imag, 1.5 * radius)
            offsets *= np.exp(-1j * angle) / radius
            cover = 0.5 + 0.5 * np.tanh((1 - np.hypot(offsets.real / squash, offsets.imag)) / 0.25)
            paint(image[window], (strength * cover).astype(np.float32), strain.colour)
