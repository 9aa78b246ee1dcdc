"""Choose how a crop is to be turned, zoomed and recoloured."""

from typing import Any, NamedTuple

import numpy as np

from colonykit.fitting.sources import AREA_RADIUS, Spot
from colonykit.synthetic.sampling.draws import between, one_of, sometimes

SIDE = 224  # pixels of a crop
# The zoom keeps the colony that a crop is aimed at between these radii, in pixels, where it can.
SMALLEST_RADIUS, LARGEST_RADIUS = 1.7, 56
# Low zooms show a plate as the survey's coarse views do, and enough of it to tell a sheet from bare floor.
ZOOMS = {"low": (0.28, 0.7), "usual": (0.7, 1.6), "high": (1.6, 3.5)}
ZOOMS_OF_OBJECTS = {"low": 0.17, "usual": 0.63, "high": 0.2}
ZOOMS_OF_AREAS = {"low": 0.55, "usual": 0.45}
# Of crops: those that keep the plate's own pixels and so its noise, and those under a coloured light.
WHOLE_PIXELS_SHARE, COLOURED_LIGHT_SHARE = 0.25, 0.05
# Of full scale. A dimmer plate is brightened to this, lest haze and noise drown its colonies.
LEAST_WHITE = 0.5
# A lab's own plate is shown at about its working scale, and at the half of that at which a count sees it too.
NEAR_ZOOMS, HALVED_SHARE = (0.7, 1.4), 0.2


class Style(NamedTuple):
    """What another lens, lamp or phone would do to the picture. Each is 0 for nothing.

    Colonies and flaws are altered alike, so that no small habit of the generator tells one from the other.
    """

    sharpness: Any  # the share that is added to the finest detail; below 0 it blurs
    clarity: Any  # the same for detail of several pixels
    tone: Any  # the log of how much more contrast the light things get, and the dark ones less
    mottle: Any  # the SD of a pattern within whatever stands out, as a share of its contrast
    noise: Any  # the SD of each pixel, of full scale
    grain: Any  # the same of blotches of a few pixels, which a phone's smoothing leaves
    chroma: Any  # the same, for each channel by itself


class Alteration(NamedTuple):
    to_plate: np.ndarray  # the (2, 3) map from the crop to the plate
    zoom: float
    colours: np.ndarray  # a (3, 4) affine map
    style: Style
    relief: np.ndarray  # (2, 3) the share of each channel's slope, down and across, that is added to it


def any_alteration(spot: Spot, rng: np.random.Generator) -> Alteration:
    """As any other lab might show the spot."""
    to_plate, zoom = _choose_view(spot, rng)
    colours = _choose_colours(spot.source.pooled, rng)
    return Alteration(to_plate, zoom, colours, _choose_style(zoom, rng), _choose_relief(rng))


def slight_alteration(spot: Spot, rng: np.random.Generator) -> Alteration:
    """As its own lab might show it another day. Its colours stay, since they may tell colony from flaw."""
    zoom = between(rng, *NEAR_ZOOMS) * (0.5 if rng.random() < HALVED_SHARE else 1)
    to_plate = _to_plate(spot, zoom, rng.uniform(0, 2 * np.pi), 1, rng)
    colours = np.column_stack([np.diag(rng.lognormal(0, 0.05, 3)), np.full(3, sometimes(rng, 0.4, 0, 0.25))])
    return Alteration(
        to_plate, zoom, colours, Style._make([0] * len(Style._fields)), np.zeros((2, 3), np.float32)
    )


def _choose_view(spot: Spot, rng: np.random.Generator) -> tuple[np.ndarray, float]:
    """The (2, 3) map from the crop to the plate, and its zoom."""
    most = max(LARGEST_RADIUS / spot.radius, ZOOMS["low"][0])
    least = min(SMALLEST_RADIUS / spot.radius, most)
    if least <= 1 <= most and rng.random() < WHOLE_PIXELS_SHARE:
        zoom, angle, stretch = 1.0, int(rng.integers(4)) * np.pi / 2, 1.0
    else:
        zooms = ZOOMS[one_of(rng, ZOOMS_OF_AREAS if spot.radius == AREA_RADIUS else ZOOMS_OF_OBJECTS)]
        zoom = float(np.clip(between(rng, *zooms), least, most))
        angle, stretch = rng.uniform(0, 2 * np.pi), 1 + sometimes(rng, 0.25, 0, 0.07)  # A slanted view.
    return _to_plate(spot, zoom, angle, stretch, rng), zoom


def _to_plate(spot: Spot, zoom: float, angle: float, stretch: float, rng: np.random.Generator) -> np.ndarray:
    """Mirrored or not, and with the spot somewhere near the middle."""
    turn = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]]) / zoom
    turn *= [[rng.choice([-1, 1]) * stretch], [1 / stretch]]
    origin = np.array([spot.x, spot.y]) - turn @ (SIDE * rng.uniform(0.25, 0.75, 2))
    return np.column_stack([turn, origin.round()])


def _choose_relief(rng: np.random.Generator) -> np.ndarray:
    side_light = sometimes(rng, 0.25, 0.1, 0.7) * rng.normal(0, 1, (2, 1))
    colour_fringes = sometimes(rng, 0.2, 0.05, 0.4) * rng.normal(0, 1, (2, 3))
    return (side_light + colour_fringes).astype(np.float32)


def _choose_style(zoom: float, rng: np.random.Generator) -> Style:
    return Style(
        sharpness=sometimes(rng, 0.45, -0.8, 2),
        clarity=sometimes(rng, 0.3, -0.4, 0.9),
        tone=sometimes(rng, 0.4, -0.5, 0.5),
        mottle=sometimes(rng, 0.3, 0.02, 0.15),
        # A blurred photo, not an enlarged one, has fine noise.
        noise=sometimes(rng, 0.4 if zoom > 1.2 else 0.15, 0.002, 0.012),
        grain=sometimes(rng, 0.25, 0.001, 0.006),
        chroma=sometimes(rng, 0.2, 0.001, 0.008),
    )


def _choose_colours(pooled: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A (3, 4) affine map of colours that keeps them positive: another medium, camera or contrast."""
    mix = np.eye(3)[rng.permutation(3)] if rng.random() < 0.2 else np.eye(3)
    greyness = rng.choice([0, rng.random(), 1], p=[0.7, 0.18, 0.12])
    mix = (1 - greyness) * rng.lognormal(0, 0.12, (3, 1)) * mix + greyness * np.array([0.3, 0.55, 0.15])
    if rng.random() < COLOURED_LIGHT_SHARE:
        mix *= rng.permutation([1, between(rng, 0.02, 1), between(rng, 0.02, 0.5)])[:, None]
    # Haze lowers the contrast, and a higher black point raises it.
    gain = max(LEAST_WHITE / max(float(pooled.max()), 1 / 255), 1)
    darkest = gain * float(pooled.min())
    haze = rng.choice([0, rng.uniform(0, 1.2) ** 2, -rng.uniform(0, 0.9) * darkest], p=[0.52, 0.3, 0.18])
    white = min(gain * float(pooled.max()) * rng.uniform(1.02, 1.25), 1)
    sign, lift = (-1, white + max(haze, 0)) if rng.random() < 0.22 else (1, haze)
    return np.column_stack([sign * gain * mix, lift * mix.sum(axis=1)])
