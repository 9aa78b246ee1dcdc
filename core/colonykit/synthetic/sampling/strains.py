"""Random strains of each kind that labs grow. A radius is a share of the vessel's diameter."""

from dataclasses import replace

import numpy as np

from colonykit.synthetic import Strain
from colonykit.synthetic.recipe import Colour
from colonykit.synthetic.sampling.draws import (
    any_colour,
    as_colour,
    between,
    contrast,
    mixed,
    near,
    one_of,
    sometimes,
)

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
FOCUS_STAINS = [(0.1, 0.3, 0.6), (0.2, 0.15, 0.2), (0.4, 0.22, 0.12), (0.8, 0.15, 0.12)]
DYES = [(0.9, 0.72, 0.08), (0.25, 0.55, 0.3), (0.95, 0.5, 0.1), (0.1, 0.25, 0.6), (0.7, 0.15, 0.4)]
SPORES = [(0.2, 0.32, 0.25), (0.12, 0.1, 0.08), (0.55, 0.55, 0.2), (0.8, 0.6, 0.5), (0.35, 0.45, 0.5)]
PATTERNS = {"even": 0.74, "patches": 0.12, "swirls": 0.08, "spiral": 0.03, "drops": 0.03}
# Of full scale: less could not be told from the medium in a small colony.
LEAST_CONTRAST = 0.16
CROWDED_SHARE = 0.14
# Of the larger specks that `flaws.dirt.dust` paints.
DUST_RADIUS = 0.0016


def microbe(rng: np.random.Generator, radius: float, medium: Colour) -> Strain:
    """Bacteria or yeast."""
    large = radius > 0.015
    strain = Strain(
        count=_count(rng, radius),
        radius=radius,
        spread=min(between(rng, 0.05, 0.4), _widest_spread(radius)),
        colour=_pigment(rng, medium),
        opacity=between(rng, 0.1 if large else 0.25, 1.15),
        opacity_spread=between(rng, 0.02, 0.3 if large else 0.2),
        touching=rng.uniform(0.05, 0.6),
        chains=sometimes(rng, 0.4, 0, 0.9),
        runts=sometimes(rng, 0.5 * (radius > 0.005), 0, 0.15),
        closest=rng.uniform(0.33, 0.62),
        dome=between(rng, 0.01, 0.2) if rng.random() < 0.4 else between(rng, 0.1, 2),
        softness=between(rng, 0.01, 0.15) + sometimes(rng, 0.15, 0, 0.2),
        ragged=between(rng, 0.005, 0.08 if large else 0.04),
        grain=between(rng, 0.005, 0.08),
        seam=sometimes(rng, 0.5, 0, 0.4),
        shine=sometimes(rng, 0.22, 0.2, 1.1) ** 2,
        halo=sometimes(rng, 0.25, -0.25, 0.35),
        tint=sometimes(rng, 0.3, 0, 0.1),
        ring=sometimes(rng, 0.35, 0.05, 0.65 if large else 0.4),
        core=sometimes(rng, 0.35 if large else 0.12, -0.3, 0.8),
        crowding=rng.normal(0.1, 0.5),
        pattern=one_of(rng, PATTERNS),
        on_wall=sometimes(rng, 0.3, 0, 0.1),
        stretch=sometimes(rng, 0.25, 0, 0.2),
        skirt=sometimes(rng, 0.15 * large, 0.1, 0.4),
        fuzz=sometimes(rng, 0.15 * large, 0.02, 0.1),
        bands=sometimes(rng, 0.15 * large, 0, 0.12),
        wrinkles=sometimes(rng, 0.08 * large, 0.05, 0.3),
        pressed=sometimes(rng, 0.15, 0.05, 0.3),
        relief=sometimes(rng, 0.25, 0.03, 0.3),
        sparkle=sometimes(rng, 0.25, 0.2, 1.4),
        ring_lit=rng.random() < 0.25,
        shadow=sometimes(rng, 0.12, 0.04, 0.25),
        starved=sometimes(rng, 0.5 * large, 0.05, 0.35),
        rim=sometimes(rng, 0.12 * large, 0.05, 0.35),
        flared=sometimes(rng, 0.25 * (radius > 0.008), 0.05, 0.6),
        fused=sometimes(rng, 0.55, 0.07, 0.28),
    )
    if not (strain.seam > 0.1 or strain.pressed or strain.dome > 0.3):  # Nothing shows inside a large clump.
        strain = replace(strain, touching=0.7 * strain.touching)
    # The smaller a colony, the more it must stand out to be told from the grain of the picture.
    faintest = np.interp(radius, [0.003, 0.008, 0.02], [0.11, 0.08, 0.05])
    strain = replace(strain, opacity=max(strain.opacity, faintest / contrast(strain.colour, medium)))
    if rng.random() < 0.18:
        heart = (
            any_colour(rng) if rng.random() < 0.6 else mixed(strain.colour, (0, 0, 0), rng.uniform(0.2, 0.9))
        )
        strain = replace(strain, heart=heart, heart_size=rng.uniform(0.3, 0.85), opacity=rng.uniform(0.55, 1))
        strain = replace(strain, sectors=sometimes(rng, 0.25 * (radius > 0.007), 0.15, 0.7))
    if rng.random() < 0.12:  # The zone stays fainter than the colony, or it would be taken for it.
        change = [(0.85, 0.75, 0.35), (0.1, 0.12, 0.05), strain.heart or strain.colour][rng.integers(3)]
        zone = mixed(medium, change, rng.uniform(0.12, 0.4))
        strain = replace(strain, zone=zone, zone_size=rng.uniform(1.4, 3.2), opacity=rng.uniform(0.75, 1.1))
    return strain


def plain(rng: np.random.Generator, radius: float, medium: Colour) -> Strain:
    """Smooth, round colonies, which run together without a seam. Only an oval outline betrays a pair."""
    varied = microbe(rng, radius, medium)
    colour = _pigment(rng, medium)
    faintest = np.interp(radius, [0.003, 0.008, 0.02], [0.08, 0.07, 0.05])
    return Strain(
        count=varied.count,
        radius=radius,
        spread=min(between(rng, 0.04, 0.22), _widest_spread(radius)),
        colour=colour,
        opacity=max(between(rng, 0.25, 1.1), faintest / contrast(colour, medium)),
        opacity_spread=between(rng, 0.02, 0.12),
        touching=rng.uniform(0.1, 0.45),
        chains=varied.chains,
        runts=varied.runts,
        closest=rng.uniform(0.2, 0.4) if radius > 0.005 else 0.4,
        dome=between(rng, 0.02, 0.8),
        softness=between(rng, 0.01, 0.2),
        ragged=between(rng, 0.003, 0.028),
        grain=between(rng, 0.005, 0.04),
        seam=sometimes(rng, 0.25, 0, 0.15),
        halo=sometimes(rng, 0.25, -0.1, 0.25),
        crowding=varied.crowding,
        pattern=varied.pattern,
        on_wall=sometimes(rng, 0.6, 0.02, 0.15),
        sparkle=sometimes(rng, 0.15, 0.2, 1),
        ring_lit=varied.ring_lit,
        starved=varied.starved,
        flared=varied.flared,
        fused=varied.fused,
    )


def cored(rng: np.random.Generator, radius: float, medium: Colour) -> Strain:
    """Round colonies with a dense middle, by which those of a clump can be told apart."""
    strain = plain(rng, radius, medium)
    return replace(
        strain,
        opacity=max(strain.opacity, 0.12 / contrast(strain.colour, medium)),
        touching=rng.uniform(0.25, 0.6),
        closest=rng.uniform(0.22, 0.4),
        dome=rng.uniform(0.3, 2.5),
        core=sometimes(rng, 0.4, 0.1, 0.5),
        skirt=sometimes(rng, 0.6, 0.2, 0.55),
        seam=sometimes(rng, 0.6, 0.03, 0.25),
        pressed=sometimes(rng, 0.4, 0.04, 0.2),
        starved=rng.uniform(0, 0.3),
    )


def pinpoints(rng: np.random.Generator, medium: Colour) -> Strain:
    """From a few to thousands. Only many, or all alike, can be told from dust."""
    radius = between(rng, 0.002, 0.005)
    strain = plain(rng, radius, medium) if rng.random() < 0.6 else microbe(rng, radius, medium)
    if radius > 0.003 and rng.random() < 0.25:  # Colonies in a drop keep their distance, as dots of print do.
        alike = replace(
            strain, spread=between(rng, 0.02, 0.15), opacity=rng.uniform(0.6, 1.1), runts=0, on_wall=0
        )
        count = int(between(rng, 40, 400))
        return replace(alike, count=count, pattern="drops", touching=0, closest=between(rng, 0.8, 2.2))
    fewest, most = np.interp(radius, [0.002, 0.003], [120, 3]), min(0.14 / radius**2, 15_000)
    counts = {"few": (fewest, 12 * fewest), "any": (fewest, most), "crowd": (most / 4, most)}
    return replace(
        strain,
        count=int(between(rng, *counts[one_of(rng, {"few": 0.3, "any": 0.3, "crowd": 0.4})])),
        opacity=between(rng, 0.05, 0.6) / contrast(strain.colour, medium),
        touching=rng.uniform(0, 0.3),
        closest=rng.uniform(0.4, 0.7),
    )


def film(rng: np.random.Generator, radius: float, medium: Colour) -> Strain:
    """Wide, thin colonies that only just tint the medium."""
    strain = plain(rng, radius, medium)
    return replace(
        strain,
        count=int(between(rng, 3, 0.04 / radius**2)),
        spread=rng.uniform(0.1, 0.3),
        opacity=between(rng, 0.02, 0.07) / contrast(strain.colour, medium),
        opacity_spread=rng.uniform(0.15, 0.4),
        softness=between(rng, 0.01, 0.08),  # With a softer edge, nobody could tell them from smudges.
        dome=between(rng, 0.02, 0.4),
        closest=rng.uniform(0.45, 0.7),
        ragged=between(rng, 0.008, 0.04),
        ring=sometimes(rng, 0.4, 0.1, 0.5),
        halo=0,
        sparkle=sometimes(rng, 0.15, 0.1, 0.5),
    )


def dewdrop(rng: np.random.Generator, radius: float, medium: Colour) -> Strain:
    """Nearly clear colonies, which show by their rim or their wet shine."""
    strain, large = microbe(rng, radius, medium), radius > 0.012
    shown = rng.uniform(0.025, 0.08) if large else rng.uniform(0.06, 0.18)
    return replace(
        strain,
        count=min(strain.count, int(0.04 / radius**2)),
        opacity=min(shown / contrast(strain.colour, medium), 1),
        dome=between(rng, 0.03, 1),
        ring=sometimes(rng, 0.6 * large, 0.2, 0.8),
        heart=None,
        zone=None,
        shadow=sometimes(rng, 0.35 * large, 0.04, 0.2),
        relief=rng.uniform(0.02, 0.12 if large else 0.3),
        sparkle=sometimes(rng, 0.3, 0.1, 0.6) if large else rng.uniform(0.4, 1.5),
    )


def milky(rng: np.random.Generator, radius: float, medium: Colour) -> Strain:
    """Colonies of nearly the medium's colour, which show by the shadow that they cast and partly hide."""
    strain = plain(rng, radius, medium)
    return replace(
        strain,
        count=int(between(rng, 3, 0.03 / radius**2)),
        colour=as_colour(np.multiply(medium, rng.uniform(1, 1.14) * rng.normal(1, 0.025, 3))),
        opacity=rng.uniform(0.55, 1),
        closest=rng.uniform(0.5, 0.8),
        softness=between(rng, 0.02, 0.12),
        halo=0,
        shadow=rng.uniform(0.08, 0.25),
        relief=sometimes(rng, 0.5, 0.01, 0.06),
    )


def chromogenic(rng: np.random.Generator, radius: float, medium: Colour) -> Strain:
    """Colonies that an indicator colours: a vivid middle, often in a pale margin and a tinted zone."""
    dye = near(rng, DYES)
    has_margin = rng.random() < 0.55 or contrast(dye, medium) < LEAST_CONTRAST
    return replace(
        microbe(rng, radius * rng.uniform(0.7, 1.3), medium),
        count=int(between(rng, 1, 0.02 / radius**2)),
        colour=mixed(near(rng, PALE), dye, rng.uniform(0, 0.5)) if has_margin else dye,
        opacity=rng.uniform(0.65, 1.1),
        touching=rng.uniform(0.05, 0.3),
        dome=between(rng, 0.03, 0.5),
        ring=0,
        heart=dye,
        heart_size=rng.uniform(0.4, 0.9),
        zone=mixed(medium, dye, rng.uniform(0.1, 0.3)) if rng.random() < 0.4 else None,
        zone_size=rng.uniform(1.8, 4.5),
    )


def spreader(rng: np.random.Generator, medium: Colour) -> Strain:
    """Large, flat colonies that press against each other, as Bacillus forms them."""
    radius = between(rng, 0.025, 0.075)
    strain = microbe(rng, radius, medium)
    return replace(
        strain,
        count=int(rng.uniform(0.04, 0.3) / radius**2),
        spread=rng.uniform(0.12, 0.35),
        opacity=rng.uniform(0.5, 1.1),
        closest=rng.uniform(0.35, 0.55),
        ring=0,
        seam=0,
        softness=rng.uniform(0.01, 0.06),
        skirt=sometimes(rng, 0.6, 0.12, 0.35),
        pressed=rng.uniform(0.08, 0.45),
        relief=sometimes(rng, 0.6, 0.05, 0.3),
        heart=near(rng, [strain.colour]),
        heart_size=rng.uniform(0.15, 0.7),
        pattern="even",
        starved=rng.uniform(0.1, 0.45),
    )


def mould(rng: np.random.Generator, radius: float, medium: Colour) -> Strain:
    is_cottony = rng.random() < 0.6
    colour = near(rng, [(0.85, 0.85, 0.85)]) if np.mean(medium) < 0.6 else _pigment(rng, medium)
    has_spores = rng.random() < (0.2 if is_cottony else 0.85)
    return Strain(
        count=int(between(rng, 0.012, 0.2) / radius**2) + 1,
        radius=radius,
        spread=rng.uniform(0.25, 0.55) if is_cottony else rng.uniform(0.1, 0.4),
        colour=colour,
        opacity=rng.uniform(0.5, 1.1),
        opacity_spread=rng.uniform(0.05, 0.25),
        touching=rng.uniform(0.1, 0.55),
        runts=sometimes(rng, 0.6, 0.1, 0.4),
        starved=sometimes(rng, 0.6, 0.1, 0.35),
        closest=rng.uniform(0.45, 0.7),
        dome=rng.uniform(0.4, 3) if is_cottony else rng.uniform(0.05, 0.6),
        softness=rng.uniform(0.15, 0.45) if is_cottony else rng.uniform(0.03, 0.12),
        ragged=between(rng, 0.02, 0.13),
        grain=rng.uniform(0.01, 0.1),
        core=sometimes(rng, 0.5, 0, 0.5),
        seam=0,
        halo=sometimes(rng, 0.5, 0.1, 0.5),
        crowding=rng.normal(0.3, 0.5),
        on_wall=sometimes(rng, 0.7, 0.05, 0.6),
        stretch=rng.uniform(0, 0.2),
        heart=near(rng, SPORES) if has_spores else None,
        heart_size=rng.uniform(0.3, 0.85),
        zone=mixed(medium, colour, rng.uniform(0.08, 0.2)) if is_cottony and rng.random() < 0.4 else None,
        zone_size=rng.uniform(1.4, 2.4),
        skirt=sometimes(rng, 0.3, 0.15, 0.45),
        fuzz=between(rng, 0.03, 0.2) if is_cottony else rng.uniform(0.01, 0.08),
        bands=sometimes(rng, 0.1 if is_cottony else 0.5, 0.03, 0.2),
        wrinkles=sometimes(rng, 0.1 if is_cottony else 0.5, 0.1, 0.4),
        pressed=0 if is_cottony else rng.uniform(0.05, 0.3),
        relief=sometimes(rng, 0.3, 0.03, 0.2),
    )


def giant(rng: np.random.Generator, medium: Colour) -> Strain:
    """One or a few colonies that take much of the dish."""
    radius = between(rng, 0.07, 0.26)
    strain = mould(rng, radius, medium) if rng.random() < 0.6 else microbe(rng, radius, medium)
    count = int(between(rng, 1, max(0.05 / radius**2, 1.5)))
    opacity = max(strain.opacity, 0.5)
    return replace(strain, count=count, spread=0.2, opacity=opacity, crowding=-2, on_wall=0, pattern="even")


def in_agar(rng: np.random.Generator, surface: Strain) -> Strain:
    """What the strain of a pour plate forms inside the agar: small, dense lentils."""
    return Strain(
        count=int(between(rng, 15, 400)),
        radius=max(surface.radius * rng.uniform(0.15, 0.4), 0.0028),
        spread=rng.uniform(0.08, 0.22),
        colour=surface.colour,
        opacity=rng.uniform(0.55, 1.1),
        touching=rng.uniform(0, 0.1),
        dome=between(rng, 0.1, 1),
        softness=between(rng, 0.05, 0.3),
        lens=rng.uniform(1.8, 4.5),
    )


def on_dry_film(rng: np.random.Generator) -> Strain:
    """The dots that tetrazolium dyes red in a dry film."""
    radius = between(rng, 0.0022, 0.008)
    return Strain(
        count=int(between(rng, 12, 400)),
        radius=radius,
        spread=min(rng.uniform(0.1, 0.35), 1.5 * _widest_spread(radius)),
        colour=near(rng, [(0.8, 0.12, 0.15), (0.8, 0.12, 0.15), (0.65, 0.1, 0.3), (0.1, 0.3, 0.6)]),
        opacity=rng.uniform(0.55, 1.1),
        opacity_spread=rng.uniform(0.05, 0.25),
        touching=rng.uniform(0, 0.1),
        dome=between(rng, 0.2, 2),
        softness=between(rng, 0.05, 0.3),
        ragged=between(rng, 0.01, 0.1),
        halo=sometimes(rng, 0.4, 0.1, 0.5),
        stretch=sometimes(rng, 0.4, 0.05, 0.3),
    )


def stained(rng: np.random.Generator, radius: float) -> Strain:
    """Mammalian colonies in crystal violet, methylene blue or Giemsa: compact, flat or loose."""
    strain = Strain(
        count=min(_count(rng, radius), 450),
        radius=radius,
        spread=min(rng.uniform(0.2, 0.5), _widest_spread(radius)),
        colour=near(rng, STAINS),
        opacity=between(rng, 0.45, 2.4),
        opacity_spread=rng.uniform(0.1, 0.4),
        touching=rng.uniform(0.05, 0.35),
        closest=rng.uniform(0.6, 0.8),
        dome=between(rng, 0.2, 2.5),
        softness=between(rng, 0.03, 0.25),
        ragged=between(rng, 0.03, 0.15),
        grain=between(rng, 0.05, 0.4),
        ring=sometimes(rng, 0.2, 0, 0.5),
        halo=sometimes(rng, 0.25, -0.2, 0.3),
        tint=sometimes(rng, 0.4, 0, 0.2),
        seam=rng.uniform(0, 0.2),
        crowding=rng.normal(0.3, 0.5),
        pattern=one_of(rng, {"even": 0.85, "patches": 0.15}),
        on_wall=sometimes(rng, 0.5, 0, 0.18),
        stretch=sometimes(rng, 0.7, 0.05, 0.3),
        heart=near(rng, [(0.05, 0.03, 0.15)]) if rng.random() < 0.15 else None,
        heart_size=rng.uniform(0.3, 0.8),
        skirt=sometimes(rng, 0.12, 0.2, 0.45),
        shadow=sometimes(rng, 0.15, 0.03, 0.15),
    )
    is_wide = radius > 0.008
    form = one_of(rng, {"compact": 0.4, "flat": 0.2, "patchy": 0.2 * is_wide, "loose": 0.1 + 0.22 * is_wide})
    if form == "compact":
        return replace(strain, flared=sometimes(rng, 0.3 * is_wide, 0.1, 0.7))
    if form == "patchy":
        patchy = replace(strain, grain=rng.uniform(0.4, 1.2), ragged=rng.uniform(0.1, 0.27), seam=0, ring=0)
        return replace(patchy, opacity=rng.uniform(0.35, 1), count=strain.count // 2 + 1, closest=0.85)
    if form == "flat":
        even = replace(strain, dome=0.05, softness=0.03, grain=rng.uniform(0.02, 0.1), opacity_spread=0.06)
        return replace(even, ragged=rng.uniform(0.03, 0.08), seam=0, heart=None, ring=0, skirt=0)
    cells, packing = int(between(rng, 30, 600)), between(rng, 0.3, 2)
    loose = replace(strain, cells=cells, packing=packing, spread=rng.uniform(0.15, 0.38), heart=None)
    return replace(loose, opacity=rng.uniform(0.6, 1.3), closest=rng.uniform(0.7, 0.9), seam=0)


def foci(rng: np.random.Generator, radius: float) -> Strain:
    """Immunostained foci, and the like on dry films: small, ragged clumps of a few dozen cells."""
    return replace(
        stained(rng, radius),
        count=int(between(rng, 3, min(0.03 / radius**2, 300))),
        spread=min(rng.uniform(0.15, 0.5), _widest_spread(radius)),
        colour=near(rng, FOCUS_STAINS),
        opacity=rng.uniform(0.7, 1.4),
        opacity_spread=rng.uniform(0.05, 0.2),
        closest=rng.uniform(0.8, 1),
        dome=rng.uniform(0.5, 3),
        ragged=rng.uniform(0.06, 0.25),
        halo=sometimes(rng, 0.6, 0.1, 0.6),
        heart=None,
        cells=int(between(rng, 8, 70)) if rng.random() < 0.6 else 0,
        packing=between(rng, 0.35, 1.4),
        shadow=0,
    )


def plaques(rng: np.random.Generator, radius: float, lawn: Colour, bench: Colour) -> Strain:
    """Holes through which the bench shows: clear and sharp, or turbid and fading into the lawn."""
    is_sharp = rng.random() < 0.55
    clear = bench if contrast(bench, lawn) > LEAST_CONTRAST else _pigment(rng, lawn)
    return Strain(
        count=int(between(rng, 1.5 if rng.random() < 0.4 else 0.02 / radius**2, min(0.2 / radius**2, 900)))
        + 1,
        radius=radius,
        spread=rng.uniform(0.08, 0.35),
        colour=clear,
        opacity=rng.uniform(0.45, 1) if is_sharp else between(rng, 0.2, 0.7),
        opacity_spread=rng.uniform(0.05, 0.2) if is_sharp else rng.uniform(0.1, 0.35),
        touching=rng.uniform(0.05, 0.35),
        closest=rng.uniform(0.35, 0.55),
        dome=between(rng, 0.05, 0.8) if is_sharp else rng.uniform(0.8, 3),
        softness=rng.uniform(0.03, 0.15) if is_sharp else rng.uniform(0.12, 0.3),
        ragged=rng.uniform(0.01, 0.06),
        grain=between(rng, 0.02, 0.2),
        ring=sometimes(rng, 0.25, 0.1, 0.4),
        core=sometimes(rng, 0.35, -0.4, 0.7),
        seam=sometimes(rng, 0.4, 0, 0.15),
        halo=sometimes(rng, 0.4, -0.1, 0.35),
        skirt=sometimes(rng, 0.25, 0.15, 0.5),
        crowding=rng.normal(0.3, 0.4),
        on_wall=sometimes(rng, 0.8, 0.03, 0.25),
        cells=int(between(rng, 150, 1500)) if rng.random() < 0.5 else 0,
        packing=between(rng, 0.8, 2.5),
    )


def phage(rng: np.random.Generator, radius: float, lawn: Colour, bench: Colour) -> Strain:
    """Plaques in a bacterial lawn: round, smooth, and only a little nearer to the bench's colour."""
    clear = mixed(lawn, bench, 0.8) if contrast(bench, lawn) > 0.25 else mixed(lawn, (0.1, 0.12, 0.12), 0.6)
    faintest = np.interp(radius, [0.003, 0.012], [0.05, 0.03])
    return Strain(
        count=_count(rng, radius),
        radius=radius,
        spread=min(rng.uniform(0.1, 0.4), _widest_spread(radius)),
        colour=clear,
        opacity=min(between(rng, faintest, 0.3) / contrast(clear, lawn), 1),
        opacity_spread=rng.uniform(0.05, 0.25),
        touching=rng.uniform(0.05, 0.35),
        closest=rng.uniform(0.35, 0.6),
        dome=between(rng, 0.05, 2.5),
        softness=between(rng, 0.04, 0.3),
        ragged=between(rng, 0.008, 0.05),
        grain=between(rng, 0.01, 0.1),
        ring=sometimes(rng, 0.15, 0.1, 0.5),
        core=sometimes(rng, 0.25, 0, 0.7),
        seam=0,
        halo=sometimes(rng, 0.35, 0.1, 0.5),
        skirt=sometimes(rng, 0.3, 0.2, 0.55),
        bands=sometimes(rng, 0.3 * (radius > 0.015), 0.03, 0.2),
        crowding=rng.normal(0, 0.3),
        pattern=one_of(rng, {"even": 0.85, "patches": 0.15}),
    )


def bulls_eyes(rng: np.random.Generator, radius: float, lawn: Colour, bench: Colour) -> Strain:
    """Wide, turbid plaques: a faint disc with a thin rim, clearer towards its middle."""
    return replace(
        plaques(rng, radius, lawn, bench),
        count=int(between(rng, 1.5 if rng.random() < 0.3 else 0.04 / radius**2, 0.22 / radius**2)) + 1,
        opacity=between(rng, 0.14, 0.45),
        opacity_spread=rng.uniform(0.2, 0.45),
        closest=rng.uniform(0.35, 0.55),
        dome=between(rng, 2.5, 15),
        rim=between(rng, 0.08, 0.3),
        softness=rng.uniform(0.03, 0.1),
        ragged=rng.uniform(0.01, 0.04),
        ring=0,
        halo=0,
        skirt=0,
        seam=0,
        cells=0,
    )


def spheroids(rng: np.random.Generator, radius: float, medium: Colour) -> Strain:
    """Balls of cells in soft agar, some out of focus."""
    return replace(
        stained(rng, radius),
        count=int(between(rng, 0.003, 0.04) / radius**2) + 1,
        spread=rng.uniform(0.15, 0.35),
        colour=mixed(medium, near(rng, [(0.1, 0.1, 0.1), *STAINS]), rng.uniform(0.7, 1)),
        opacity=rng.uniform(0.55, 1),
        dome=rng.uniform(0.05, 0.8),
        ragged=rng.uniform(0.02, 0.08),
        grain=rng.uniform(0.08, 0.35),
        ring=sometimes(rng, 0.5, 0.1, 0.6),
        cells=0,
    )


def _pigment(rng: np.random.Generator, medium: Colour) -> Colour:
    """A colour that stands out from the medium: mostly pale on a dark one, and dark on a light one."""
    while True:
        if rng.random() < 0.15:
            colour = any_colour(rng)
        elif rng.random() < np.interp(np.mean(medium), [0.45, 0.7], [0.95, 0.08]):
            colour = near(rng, PALE)
        else:
            colour = as_colour(np.multiply(medium, near(rng, PIGMENTS)))
        if contrast(colour, medium) > LEAST_CONTRAST:
            return colour


def _widest_spread(radius: float) -> float:
    """The SD of the log radius at which the smallest colonies are still larger than dust."""
    return max(float(np.log(radius / DUST_RADIUS)) / 2.5, 0.08)


def _count(rng: np.random.Generator, radius: float) -> int:
    """From one up to a third of the floor; on a crowded plate, up to two thirds."""
    if radius > 0.008 and rng.random() < CROWDED_SHARE:
        return int(min(rng.uniform(0.08, 0.2) / radius**2, 1500))
    most = np.clip(0.08 / radius**2, 1.5, 900)
    return int(between(rng, 1.5, most) if rng.random() < 0.45 else between(rng, most / 8, most))
