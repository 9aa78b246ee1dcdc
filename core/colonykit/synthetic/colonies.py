"""Paint the colonies of one strain, with the light on them and their mark on the medium."""

import cv2
import numpy as np

from colonykit.synthetic import forms
from colonykit.synthetic.recipe import Recipe, Strain
from colonykit.synthetic.texture import as_cover, clouds, disc, paint, patch, shade, slope, soften, step
from colonykit.synthetic.vessels import Shape

INKS = [(0.05, 0.05, 0.07), (0.05, 0.05, 0.07), (0.1, 0.12, 0.5), (0.6, 0.08, 0.1), (0.05, 0.3, 0.15)]


class _Layers:
    """The (M, N) planes in which a strain's colonies gather before they are painted."""

    def __init__(self, shape: tuple[int, ...], strain: Strain, typical: float, rng: np.random.Generator):
        self.strain, self.typical, self.rng = strain, typical, rng
        self.cover, self.gloss, self.heart, self.sparkle = np.zeros((4, *shape), np.float32)
        # How far out a pixel lies in the colony that covers it best, and in the next: 1 on the outline.
        self.nearest, self.second = np.full((2, *shape), 9, np.float32)
        self.lamp = 1j ** rng.uniform(0, 4)
        # Each colony mirrors the same lamps, as spots or, near its edge, as arcs.
        distance = rng.uniform(0.3, 0.85)
        self.glints = self.lamp * distance * 1j ** (np.arange(rng.choice([1, 1, 2, 3])) * rng.uniform(1, 2))
        self.streak = rng.uniform(0.18, 0.6)

    def add(self, x: float, y: float, radius: float, owners: np.ndarray, number: int) -> None:
        strain, rng = self.strain, self.rng
        reach = 1.15 + 3 * (strain.ragged + strain.softness) + 2 * strain.fuzz + 1.5 * strain.stretch
        reach += 0.4 * strain.lens + forms.LONGEST_OUTGROWTH * bool(strain.flared) + strain.fused
        window, offsets = patch(owners.shape, x, y, radius * reach + 2)
        if offsets.size == 0:
            return
        offsets /= radius
        out, nearest = forms.outwards(offsets, strain, rng), self.nearest[window]
        own = forms.thickness(offsets, out, radius, strain, rng)
        own = own * min(radius / self.typical, 1.1) ** (2 * strain.opacity_spread)
        if strain.cells:
            own = forms.in_cells(own, radius, self.typical * strain.cell_radius / strain.radius, strain, rng)
        if strain.flared and rng.random() < strain.flared:
            thin = rng.uniform(0.25, 0.85) * min(np.max(own, where=out > 0.8, initial=0), 1)
            own = np.maximum(own, thin * forms.outgrowths(offsets, radius, rng))
        meeting = np.exp(-(((out - nearest) / 0.15) ** 2))
        self.cover[window] = np.maximum(self.cover[window], own) * (1 - strain.seam * meeting)
        is_own = (out < 1) & (out < nearest)
        owners[window][is_own] = number
        if strain.pressed or strain.fused:
            self.second[window] = np.minimum(self.second[window], np.maximum(nearest, out))
        np.minimum(nearest, out, out=nearest)
        if strain.heart:
            size = strain.heart_size * rng.uniform(0.85, 1.1)
            heart = step((size - out) / (0.05 + 0.4 * self.streak))
            if strain.sectors:
                heart = forms.wedges(offsets, strain.sectors, rng) * (out < 1)
            self.heart[window] = np.maximum(self.heart[window], heart)
        if strain.shine:
            highlights = self._highlights(offsets, 1)
            self.gloss[window] += strain.shine * own * (highlights + 0.25 * (offsets / self.lamp).real)
        if strain.sparkle:
            self.sparkle[window] += is_own * self._sparkle(offsets, radius) * rng.uniform(0.4, 1)

    def _highlights(self, offsets: np.ndarray, size: float) -> np.ndarray:
        mirrored = (offsets[..., None] - self.glints) / self.glints * abs(self.glints)
        across, along = mirrored.real / (0.18 * size), mirrored.imag / (self.streak * size)
        return np.exp(-(across**2) - along**2).sum(axis=-1)

    def _sparkle(self, offsets: np.ndarray, radius: float) -> np.ndarray:
        if not self.strain.ring_lit:
            return self._highlights(offsets, 0.4 + 2.5 / radius)
        off_ring = abs(offsets - 0.08 * self.lamp) - abs(self.glints[0])
        return np.exp(-((off_ring / (0.06 + 0.4 / radius)) ** 2)) * (0.7 + 0.3 * (offsets / self.lamp).real)


def paint_colonies(
    image: np.ndarray,
    owners: np.ndarray,
    room: np.ndarray,
    marks: np.ndarray,
    first_id: int,
    strain: Strain,
    rng: np.random.Generator,
) -> None:
    """Paint one strain into `image`, and each colony's id into `owners`, where `room` is true."""
    if not len(marks):
        return
    typical = float(np.median(marks[:, 2]))
    layers = _Layers(owners.shape, strain, typical, rng)
    for number, (x, y, radius) in enumerate(marks, start=first_id):
        layers.add(x, y, radius, owners, number)
    owners *= room
    cover, colour = np.minimum(layers.cover, 1) * room, np.array(strain.colour, np.float32)
    if strain.fused:
        cover = room * _run_together(cover, layers)
    if strain.pressed:
        apart = 1 - np.exp((layers.nearest - layers.second) / strain.pressed - 0.4)
        cover *= 0.4 + 0.6 * apart
        layers.heart *= apart

    is_ticked_below = strain.dotted and rng.random() < 0.5
    if is_ticked_below:
        _tick_off(image, marks, strain.dotted, rng)
    if strain.zone:
        _paint_zones(image, room, marks, strain.zone, strain.zone_size, rng)
    if strain.shadow:
        _cast_shadows(image, cover, typical * layers.lamp, strain, rng)
    if strain.halo:
        _paint_halos(image, cover, typical * layers.lamp, strain, rng)
    if strain.tint:
        drift, hue = clouds(rng, cover.shape, 5 * typical), rng.normal(0, 1, 3)
        channels = [colour[k] * (1 + strain.tint * (drift * hue[k])) for k in range(3)]
        colour = np.stack(channels, axis=-1, dtype=np.float32)
    paint(image, cover, colour)
    if strain.heart:
        paint(image, layers.heart * np.minimum(1.3 * cover, 1), strain.heart)
    _light(image, layers, cover, room)
    if strain.dotted and not is_ticked_below:
        _tick_off(image, marks, strain.dotted, rng)


def _run_together(cover: np.ndarray, layers: _Layers) -> np.ndarray:
    """The cover of colonies that have flowed into each other: no edge shows between them, and necks fill."""
    sigma = layers.strain.fused * layers.typical
    edge_width = layers.strain.softness * layers.typical + 0.5
    inside = step((1 - layers.nearest) * layers.typical / edge_width)
    around = soften(inside, sigma)
    # Across a straight edge, `around` falls by about 0.4 in one sigma.
    rounded = np.maximum(inside, step((around - 0.5) * sigma / (0.4 * edge_width)))
    levelled = rounded * soften(cover, sigma) / (around + 1e-3)
    meeting = step((1.1 + layers.strain.fused - layers.second) / 0.15)
    return cover + meeting * (np.minimum(levelled, 1) - cover)


def _cast_shadows(
    image: np.ndarray, cover: np.ndarray, lamp: complex, strain: Strain, rng: np.random.Generator
) -> None:
    """`lamp` points at the light, and is as long as a typical radius."""
    away = -lamp * (strain.lift or rng.uniform(0.4, 2.5))
    blur = rng.uniform(0.08, 0.45) if strain.lift else rng.uniform(0.25, 0.7)
    cast = soften(cover / max(cover.max(), 0.01), abs(lamp) * blur)
    shade(image, 1 - strain.shadow * np.roll(cast, (int(away.imag), int(away.real)), (0, 1)))


def _tick_off(image: np.ndarray, marks: np.ndarray, share: float, rng: np.random.Generator) -> None:
    """A dot of ink on the dish for a `share` of the colonies: on each, or by parallax beside it."""
    drawn, typical = np.zeros(image.shape[:2], np.uint8), float(np.median(marks[:, 2]))
    size, aim = max(typical * rng.uniform(0.25, 0.7), 1.3), rng.uniform(0.2, 0.8)
    faintest = rng.uniform(120, 255)
    parallax = typical * rng.uniform(0, 0.7) * 1j ** rng.uniform(0, 4)
    for x, y, radius in marks[rng.random(len(marks)) < share]:
        place = complex(x, y) + parallax + aim * radius * complex(*rng.normal(0, 1, 2))
        for _ in range(2):  # The tip slips a little.
            place += 0.3 * size * complex(*rng.normal(0, 1, 2))
            disc(drawn, place, size * rng.uniform(0.7, 1.1), rng.uniform(faintest, 255))
    paint(image, as_cover(drawn, 0.4 + size * rng.uniform(0, 0.25)), INKS[rng.integers(len(INKS))])


def _light(image: np.ndarray, layers: _Layers, cover: np.ndarray, room: np.ndarray) -> None:
    strain = layers.strain
    if strain.shine:
        contrast = np.ptp([*strain.colour, *image[::50, ::50].mean(axis=(0, 1))])
        image += (layers.gloss * room * contrast)[..., None]
    if strain.relief:
        sigma = 0.6 + 0.04 * layers.typical
        height = soften(cover / min(strain.opacity, 1), sigma)
        shade(image, 1 + strain.relief * np.tanh(3 * sigma * slope(height, layers.lamp)))
    if strain.sparkle:
        paint(image, np.minimum(strain.sparkle * layers.sparkle * room, 1), 1.0)


def _paint_zones(
    image: np.ndarray,
    room: np.ndarray,
    marks: np.ndarray,
    colour: tuple[float, ...],
    size: float,
    rng: np.random.Generator,
) -> None:
    drawn = np.zeros(room.shape, np.uint8)
    for x, y, radius in marks:
        disc(drawn, complex(x, y), radius * size * rng.uniform(0.9, 1.1))
    width = (size - 1) * float(np.median(marks[:, 2]))
    paint(image, as_cover(drawn, width * rng.uniform(0.12, 0.7)) * room, colour)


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


def paint_reflections(
    image: np.ndarray,
    marks: np.ndarray,
    shape: Shape,
    strain: Strain,
    recipe: Recipe,
    rng: np.random.Generator,
) -> None:
    """The wall mirrors the colonies beside it, paler and squashed."""
    mirror, squash = recipe.into_wall(0.65), rng.uniform(0.25, 0.7)
    strength = strain.opacity * rng.uniform(0.2, 0.8) * min(1, 1.5 * recipe.wall_clutter)
    softness = 0.12 if recipe.mirror else 0.25
    if recipe.mirror:
        mirror, squash = recipe.into_wall(rng.uniform(0.6, 1)), rng.uniform(0.6, 1)
        strength = min(strain.opacity, 1) * recipe.mirror
    for x, y, radius in marks:
        angle = float(np.angle(complex(x, y) - shape.centre))
        edge = shape.point(mirror, angle)
        gap = abs(edge - complex(x, y)) * squash + 0.5 * radius * squash
        if gap < (0.6 if recipe.mirror else 0.3) * recipe.wall * shape.diameter:
            ghost = edge + gap * np.exp(1j * angle)
            window, offsets = patch(image.shape, ghost.real, ghost.imag, 1.5 * radius)
            offsets *= np.exp(-1j * angle) / radius
            cover = step((1 - np.hypot(offsets.real / squash, offsets.imag)) / softness)
            paint(image[window], (strength * cover).astype(np.float32), strain.colour)
