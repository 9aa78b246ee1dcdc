"""Random plates that span what labs photograph."""

from dataclasses import replace

import numpy as np

from colonykit.synthetic import Recipe, Strain
from colonykit.synthetic.recipe import Colour

VESSELS = {"dish": 0.74, "flask": 0.08, "square": 0.03, "6-well": 0.06, "12-well": 0.02, "none": 0.07}
FLAWS = {
    "print": 0.35,
    "pen": 0.3,
    "scratches": 0.35,
    "dust": 0.6,
    "bubbles": 0.3,
    "glare": 0.25,
    "shadows": 0.2,
    "mottle": 0.25,
    "banding": 0.07,
    "moulding": 0.25,
}
DARK_MEDIA = [
    (0.3, 0.27, 0.15),
    (0.22, 0.22, 0.2),
    (0.4, 0.33, 0.12),
    (0.45, 0.16, 0.13),
    (0.4, 0.45, 0.45),
    (0.12, 0.12, 0.13),
    (0.45, 0.5, 0.6),
]
LIGHT_MEDIA = [(0.93, 0.93, 0.8), (0.72, 0.8, 0.58), (0.8, 0.78, 0.75), (0.72, 0.6, 0.42), (0.55, 0.65, 0.5)]
# The share of each channel that a dark colony lets through.
PIGMENTS = [
    (0.9, 0.75, 0.3),
    (0.85, 0.5, 0.25),
    (0.65, 0.6, 0.4),
    (0.7, 0.15, 0.2),
    (0.5, 0.5, 0.48),
    (0.3, 0.5, 0.8),
]
PALE = [(0.9, 0.87, 0.72), (0.9, 0.9, 0.88), (0.9, 0.75, 0.3), (0.9, 0.7, 0.62)]
STAINS = [(0.25, 0.12, 0.55), (0.1, 0.08, 0.25), (0.15, 0.2, 0.7), (0.45, 0.42, 0.75), (0.55, 0.2, 0.5)]


def random_recipe(seed: int) -> Recipe:
    rng = np.random.default_rng([seed, 1])
    vessel = str(rng.choice(list(VESSELS), p=list(VESSELS.values())))
    wells = vessel.endswith("well")
    stained = rng.random() < (0.8 if wells or vessel == "flask" else 0.12)
    on_dark = not stained and rng.random() < 0.55
    medium = _near(
        rng, [(0.8, 0.8, 0.82), (0.62, 0.64, 0.7)] if stained else DARK_MEDIA if on_dark else LIGHT_MEDIA
    )
    radius = _between(rng, 0.012, 0.04) if wells else _between(rng, 0.0038, 0.025 if stained else 0.06)

    has_pinpoints = not (wells or stained) and rng.random() < 0.05
    radius = _between(rng, 0.0018, 0.0035) if has_pinpoints else radius

    strains = [_stained(rng, radius) if stained else _microbe(rng, radius, medium, on_dark)]
    if not stained and not wells and rng.random() < 0.25:
        other = radius * rng.uniform(0.7, 1.2) if radius < 0.015 else _between(rng, 0.004, 0.01)
        strains.append(_microbe(rng, other, medium, on_dark))
    if has_pinpoints:  # A few would be dust, to anybody.
        strains[0] = replace(strains[0], count=int(_between(rng, 200, 2000)), spread=rng.uniform(0.1, 0.35))
    if 0.011 < radius < 0.03 and not wells and rng.random() < 0.1:  # A lawn, whose gaps are no colonies.
        count = int(rng.uniform(0.25, 0.9) / radius**2)
        strains = [
            replace(strains[0], count=min(count, 4500), closest=0.1, touching=0, runts=0, seam=0, crowding=0)
        ]
    if rng.random() < 0.08:
        strains = []
    flaws = [name for name, share in FLAWS.items() if rng.random() < share]
    side = int(rng.uniform(1100, 1400) if has_pinpoints else rng.uniform(620, 1100))
    return Recipe(
        size=(int(side * (1.5 if wells or vessel == "flask" else 1.1)), side),
        vessel=vessel,
        strains=tuple(strains),
        empty=tuple(np.flatnonzero(rng.random(12) < 0.2)) if wells else (),
        medium=medium,
        bench=medium if stained else _near(rng, [(0.06, 0.06, 0.06), (0.2, 0.2, 0.18), medium]),
        fill=rng.uniform(0.85, 1.02),
        turn=0 if vessel == "none" else rng.normal(0, 6),
        tilt=abs(rng.normal(0, 10)),
        wall=rng.uniform(0.035, 0.16),
        wall_clutter=rng.uniform(0.1, 1),
        wall_under=rng.random() < 0.4,
        flaws=tuple(flaws + ["debris"] * (stained and rng.random() < 0.7)),
        uneven=rng.uniform(0.03, 0.3),
        blur=_between(rng, 0.45, 1.4),
        sharpen=rng.uniform(0, 0.8) * (rng.random() < 0.4),
        noise=_between(rng, 0.001, 0.015),
        jpeg=int(rng.uniform(80, 98)) if rng.random() < 0.6 else None,
        grey=rng.random() < 0.2,
    )


def _microbe(rng: np.random.Generator, radius: float, medium: Colour, on_dark: bool) -> Strain:
    large = radius > 0.015
    return Strain(
        count=_count(rng, radius),
        radius=radius,
        spread=_between(rng, 0.05, 0.35),
        colour=_near(rng, PALE) if on_dark else _colour(np.multiply(medium, _near(rng, PIGMENTS))),
        opacity=_between(rng, 0.1 if large else 0.22, 0.95),
        opacity_spread=_between(rng, 0.02, 0.35 if large else 0.2),
        touching=rng.uniform(0.05, 0.55),
        chains=_sometimes(rng, 0.4, 0, 0.9),
        runts=_sometimes(rng, 0.5, 0, 0.15),
        closest=rng.uniform(0.35, 0.65),
        dome=_between(rng, 0.01, 0.2) if rng.random() < 0.35 else _between(rng, 0.1, 2),
        softness=_between(rng, 0.01, 0.15) + _sometimes(rng, 0.15, 0, 0.25),
        ragged=_between(rng, 0.005, 0.1 if large else 0.04),
        grain=_between(rng, 0.005, 0.08),
        seam=_sometimes(rng, 0.6, 0, 0.45),
        shine=_sometimes(rng, 0.35, 0.2, 1.1) ** 2,
        halo=_sometimes(rng, 0.35, -0.25, 0.35),
        tint=_sometimes(rng, 0.4, 0, 0.1),
        ring=_sometimes(rng, 0.45, 0.05, 0.6 if large else 0.4),
        core=_sometimes(rng, 0.35 if large else 0.12, -0.3, 0.8),
        crowding=rng.normal(0.2, 0.5),
    )


def _stained(rng: np.random.Generator, radius: float) -> Strain:
    return Strain(
        count=_count(rng, radius),
        radius=radius,
        spread=rng.uniform(0.2, 0.5),
        colour=_near(rng, STAINS),
        opacity=_between(rng, 0.45, 2.2),
        opacity_spread=rng.uniform(0.1, 0.4),
        touching=rng.uniform(0.05, 0.35),
        closest=rng.uniform(0.6, 0.8),
        dome=_between(rng, 0.2, 2.5),
        softness=_between(rng, 0.03, 0.25),
        ragged=_between(rng, 0.03, 0.17),
        grain=_between(rng, 0.05, 0.4),
        ring=_sometimes(rng, 0.2, 0, 0.4),
        halo=_sometimes(rng, 0.3, -0.2, 0.3),
        tint=_sometimes(rng, 0.5, 0, 0.2),
        seam=rng.uniform(0, 0.2),
        crowding=rng.normal(0.3, 0.5),
    )


def _count(rng: np.random.Generator, radius: float) -> int:
    """From one up to a third of the floor."""
    most = min(0.075 / radius**2, 2000)
    return int(_between(rng, 1.5, most) if rng.random() < 0.55 else _between(rng, most / 8, most))


def _sometimes(rng: np.random.Generator, chance: float, low: float, high: float) -> float:
    return rng.uniform(low, high) * (rng.random() < chance)


def _between(rng: np.random.Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def _near(rng: np.random.Generator, colours: list) -> Colour:
    return _colour(colours[rng.integers(len(colours))] * rng.normal(1, 0.08, 3) * rng.uniform(0.88, 1.08))


def _colour(values: np.ndarray) -> Colour:
    red, green, blue = np.clip(values, 0, 1).tolist()
    return red, green, blue
