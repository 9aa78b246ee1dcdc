"""Random plates that span what labs photograph."""

from dataclasses import replace

import numpy as np

from colonykit.synthetic import Lawn, Membrane, Recipe, Strain
from colonykit.synthetic.media import DARK_MEDIA, LIGHT_MEDIA
from colonykit.synthetic.recipe import Colour
from colonykit.synthetic.sampling import strains
from colonykit.synthetic.sampling.draws import any_colour, between, contrast, mixed, near, one_of, sometimes

ASSAYS = {
    "microbes": 0.18,
    "plain": 0.16,
    "all sizes": 0.08,
    "giants": 0.015,
    "pour plate": 0.035,
    "dry film": 0.03,
    "cored": 0.04,
    "films": 0.05,
    "chromogenic": 0.04,
    "stained": 0.25,
    "moulds": 0.08,
    "foci": 0.06,
    "spreaders": 0.035,
    "dewdrops": 0.03,
    "milky": 0.02,
    "membrane": 0.03,
    "pinpoints": 0.1,
    "soft agar": 0.025,
    "array": 0.045,
    "plaques": 0.11,
    "phage": 0.06,
}
OF_PLAQUES = ("plaques", "phage")
VESSELS: dict[str, dict[str, float]] = {
    "stained": {"dish": 0.45, "flask": 0.23, "6-well": 0.23, "12-well": 0.04, "none": 0.05},
    "foci": {"dish": 0.9, "none": 0.1},
    "membrane": {"dish": 0.9, "none": 0.1},
    "soft agar": {"dish": 0.4, "none": 0.6},
    "array": {"tray": 0.6, "square": 0.2, "dish": 0.2},
    "plaques": {"dish": 0.3, "6-well": 0.5, "12-well": 0.2},
    "pinpoints": {"dish": 0.94, "none": 0.06},
    "all sizes": {"dish": 0.94, "square": 0.06},
    "giants": {"dish": 1},
    "pour plate": {"dish": 1},
    "dry film": {"dish": 0.4, "none": 0.6},
    "phage": {"dish": 1},
}
AGAR_VESSELS = {"dish": 0.87, "square": 0.04, "6-well": 0.03, "none": 0.06}
# The chance of each flaw on any plate, and where an assay's differs.
FLAWS = {
    "mottle": 0.18,
    "texture": 0.12,
    "stand": 0.12,
    "smudges": 0.3,
    "scuffs": 0.07,
    "ring light": 0.05,
    "lamp": 0.11,
    "grid": 0.05,
    "writing below": 0.16,
    "moulding": 0.15,
    "bubbles": 0.32,
    "dimples": 0.16,
    "print": 0.12,
    "lot number": 0.2,
    "pen": 0.12,
    "handwriting": 0.2,
    "scratches": 0.35,
    "dust": 0.55,
    "flakes": 0.15,
    "droplets": 0.1,
    "beads": 0.15,
    "glare": 0.22,
    "diodes": 0.16,
    "sheen": 0.18,
    "label": 0.05,
    "shadows": 0.15,
    "banding": 0.06,
}
DRY = {
    "bubbles": 0.06,
    "dimples": 0.02,
    "droplets": 0.03,
    "ring light": 0.02,
    "lamp": 0.02,
    "print": 0.03,
    "lot number": 0.04,
    "sheen": 0.08,
    "scuffs": 0.02,
}
ASSAY_FLAWS = {
    "stained": DRY
    | {"grit": 0.2, "debris": 0.4, "stray cells": 0.55, "residue": 0.3, "texture": 0.35, "moulding": 0.35},
    "foci": DRY | {"monolayer": 0.7, "stray cells": 0.3, "grid": 0.25, "handwriting": 0.03, "pen": 0.03},
    "soft agar": DRY | {"debris": 0.9, "stray cells": 0.4},
    "array": {"diodes": 0.02},
    "membrane": {"grid": 0.85, "stand": 0, "ring light": 0, "writing below": 0},
    "chromogenic": {
        "ring light": 0.55,
        "scuffs": 0.5,
        "scratches": 0.7,
        "flakes": 0.5,
        "texture": 0.3,
        "droplets": 0.2,
    },
    "dry film": dict.fromkeys(FLAWS, 0.02) | {"grid": 0.95, "bubbles": 0.2, "dust": 0.15, "shadows": 0.2},
    "phage": {"handwriting": 0.7, "sheen": 0.4, "mottle": 0.3, "stand": 0.02, "grid": 0, "texture": 0.1}
    | {"microcolonies": 0.65},
    "moulds": {"smudges": 0.7, "sheen": 0.35},
    "milky": {"stand": 0.5, "smudges": 0.1, "mottle": 0.03},
    "dewdrops": {"lot number": 0.4, "writing below": 0.3},
    "films": {"lot number": 0.6, "moulding": 0.5, "mottle": 0.03, "texture": 0, "droplets": 0, "sheen": 0.05},
    "plain": {"lot number": 0.3, "moulding": 0.3, "dimples": 0.4},
    "pinpoints": {"dust": 0.3, "lot number": 0.35},
    "plaques": dict.fromkeys(FLAWS, 0.02)
    | {"scrapes": 0.7, "uneven stain": 0.85, "monolayer": 0.3, "mottle": 0.25, "dust": 0.4, "shadows": 0.2}
    | {"microcolonies": 0.2},
}
PLASTIC = [(0.8, 0.8, 0.82), (0.62, 0.64, 0.7), (0.93, 0.92, 0.95), (0.62, 0.6, 0.58)]
BENCHES = [(0.06, 0.06, 0.06), (0.06, 0.06, 0.06), (0.2, 0.2, 0.18), (0.5, 0.45, 0.4), (0.88, 0.88, 0.88)]
MONOLAYERS = [(0.42, 0.03, 0.8), (0.3, 0.25, 0.85), (0.22, 0.04, 0.55), (0.15, 0.1, 0.3), (0.6, 0.2, 0.35)]
BACTERIAL_LAWNS = [
    (0.75, 0.72, 0.5),
    (0.8, 0.68, 0.52),
    (0.78, 0.8, 0.75),
    (0.55, 0.52, 0.25),
    (0.6, 0.66, 0.5),
]
LAWNS = {"full": 0.3, "heap": 0.14, "patches": 0.14, "streaks": 0.14, "margin": 0.06}
EMPTY_SHARE, LAWN_SHARE = 0.07, 0.11
SPARSE_SHARE = 0.2  # of plates with stray cells, as after a high dose
BULLS_EYE_SHARE = 0.35  # of plaque assays in monolayers
DIM_SHARE = 0.07  # Such a picture is mostly its camera's noise.
CONFLUENT_SHARE = 0.4  # of plates of wells


def target_of(seed: int) -> str:
    """What is marked on the plate of `random_recipe(seed)`: colonies or plaques."""
    return "plaques" if assay_of(seed) in OF_PLAQUES else "colonies"


def assay_of(seed: int) -> str:
    """Which of `ASSAYS` the plate of `random_recipe(seed)` is."""
    return one_of(np.random.default_rng([seed, 1]), ASSAYS)


def random_recipe(seed: int) -> Recipe:
    rng = np.random.default_rng([seed, 1])
    assay = one_of(rng, ASSAYS)
    vessel = one_of(rng, VESSELS.get(assay, AGAR_VESSELS))
    in_wells = vessel.endswith("well")
    is_monolayer = assay == "plaques" and (in_wells or rng.random() < 0.3)
    is_on_agar = assay not in ("stained", "foci", "plaques", "dry film")
    medium, bench = _medium_and_bench(rng, assay, is_monolayer)
    membrane = None
    if assay == "membrane":
        membrane = Membrane(
            rng.uniform(0.5, 0.85), near(rng, [*PLASTIC, (0.75, 0.62, 0.5), (0.15, 0.15, 0.15)])
        )
    if assay == "plaques":
        radius = between(rng, 0.018, 0.075) if in_wells else between(rng, 0.005, 0.035)
        growth: tuple[Strain, ...] = (strains.plaques(rng, radius, medium, bench),)
        if is_monolayer and rng.random() < BULLS_EYE_SHARE:
            growth = (strains.bulls_eyes(rng, max(1.5 * radius, 0.02), medium, bench),)
    elif assay == "phage":
        growth = (strains.phage(rng, between(rng, 0.003, 0.06), medium, bench),)
    else:
        growth = _growth(rng, assay, membrane.colour if membrane else medium, in_wells)
        growth = _handled(rng, growth, medium)
    # Large colonies need fewer pixels, and so less time.
    smallest = min(strain.radius for strain in growth)
    side = int(np.interp(smallest, [0.002, 0.005, 0.02], [1100, 860, 640]) * rng.uniform(0.8, 1.15))
    recipe = Recipe(
        size=(int(side * (1.4 if in_wells or vessel in ("flask", "tray") else 1.04)), side),
        vessel=vessel,
        strains=growth,
        empty=tuple(np.flatnonzero(rng.random(12) < 0.2).tolist()) if in_wells else (),
        medium=medium,
        bench=bench,
        fill=rng.uniform(0.9, 1.03),
        turn=0 if vessel == "none" else rng.normal(0, 5),
        tilt=abs(rng.normal(0, 10)),
        wall=rng.uniform(0.03, 0.16),
        wall_clutter=rng.uniform(0.1, 1),
        wall_under=rng.random() < 0.45,
        climb=sometimes(rng, 0.45 * is_on_agar, 0.2, 0.4),
        mirror=sometimes(rng, 0.15, 0.35, 0.8),
        flaws=_flaws(rng, assay, growth, medium),
        membrane=membrane,
        confined=rng.random() < 0.85,
        dry=is_monolayer,
        only_visible=True,
    )
    recipe = _photographed(rng, recipe, smallest * side / (3 if in_wells else 1), in_wells)
    if rng.random() < EMPTY_SHARE:  # The strains stay, to give their colour to stray cells and debris.
        return replace(recipe, strains=tuple(replace(strain, count=0) for strain in growth))
    if "stray cells" in recipe.flaws and rng.random() < SPARSE_SHARE:
        return replace(recipe, strains=(replace(growth[0], count=int(rng.integers(1, 6))),))
    if assay == "plaques" and rng.random() < (0.7 if in_wells else LAWN_SHARE):
        return _with_lysed_wells(rng, recipe)
    if assay == "stained" and in_wells and rng.random() < CONFLUENT_SHARE:
        return _with_confluent_wells(rng, recipe)
    if assay in ("microbes", "plain", "stained") and rng.random() < LAWN_SHARE:
        return _overgrown(rng, recipe)
    return recipe


def _medium_and_bench(rng: np.random.Generator, assay: str, is_monolayer: bool) -> tuple[Colour, Colour]:
    plastic = near(rng, PLASTIC, cast=0.04)
    if is_monolayer:
        return mixed(plastic, near(rng, MONOLAYERS), rng.uniform(0.5, 1)), plastic
    if assay in ("stained", "foci", "soft agar"):
        return plastic, plastic if rng.random() < 0.8 else near(rng, BENCHES)
    if assay == "dry film":
        return near(rng, [(0.95, 0.9, 0.9), (0.92, 0.92, 0.85), (0.85, 0.6, 0.68)], cast=0.02), plastic
    if assay == "phage":
        return near(rng, BACTERIAL_LAWNS, cast=0.05), near(rng, BENCHES[:4])
    medium = _agar(rng)
    return medium, near(rng, [*BENCHES, medium, medium])


def _agar(rng: np.random.Generator) -> Colour:
    if rng.random() < 0.18:
        return any_colour(rng)
    return near(rng, DARK_MEDIA if rng.random() < 0.6 else LIGHT_MEDIA)


def _flaws(
    rng: np.random.Generator, assay: str, growth: tuple[Strain, ...], medium: Colour
) -> tuple[str, ...]:
    """Random flaws, less those that nobody could tell from this growth."""
    chances = FLAWS | ASSAY_FLAWS.get(assay, {})
    if any(
        strain.radius < 0.01 and strain.opacity * contrast(strain.colour, medium) < 0.2 for strain in growth
    ):
        chances |= {"texture": 0, "monolayer": 0, "droplets": 0, "mottle": 0.08}
    # Debris grows with the colonies, to the size of small ones.
    if growth[0].radius > 0.02 and assay != "soft agar":
        chances |= {"debris": 0}
    return tuple(name for name, chance in chances.items() if rng.random() < chance)


def _growth(rng: np.random.Generator, assay: str, ground: Colour, in_wells: bool) -> tuple[Strain, ...]:
    match assay:
        case "stained":
            strain = strains.stained(
                rng, between(rng, 0.014, 0.04) if in_wells else between(rng, 0.005, 0.036)
            )
            return (replace(strain, count=min(strain.count, 90)) if in_wells else strain,)
        case "foci":
            return (strains.foci(rng, between(rng, 0.005, 0.025)),)
        case "membrane" if rng.random() < 0.4:
            return (strains.foci(rng, between(rng, 0.004, 0.012)),)
        case "soft agar":
            return (strains.spheroids(rng, between(rng, 0.008, 0.045), ground),)
        case "array":
            count, form = (
                int(between(rng, 48, 1800)),
                strains.plain if rng.random() < 0.6 else strains.microbe,
            )
            strain = form(rng, rng.uniform(0.12, 0.42) / np.sqrt(count), ground)
            return (replace(strain, count=count, pattern="array", opacity=max(strain.opacity, 0.5)),)
        case "dry film":
            return (strains.on_dry_film(rng),)
        case "pour plate":
            surface = strains.plain(rng, between(rng, 0.008, 0.028), ground)
            surface = replace(surface, count=int(between(rng, 1, 30)), opacity=rng.uniform(0.5, 1))
            return surface, strains.in_agar(rng, surface)
        case "all sizes":
            return _of_all_sizes(rng, ground)
        case "giants":
            main = strains.giant(rng, ground)
        case "pinpoints":
            main = strains.pinpoints(rng, ground)
        case "moulds":
            main = strains.mould(rng, between(rng, 0.014, 0.075), ground)
        case "chromogenic":
            radius = between(rng, 0.007, 0.025)
            return tuple(strains.chromogenic(rng, radius, ground) for _ in range(rng.integers(1, 4)))
        case "spreaders":
            main = strains.spreader(rng, ground)
        case "plain":
            main = strains.plain(rng, between(rng, 0.004, 0.035), ground)
        case "cored":
            main = strains.cored(rng, between(rng, 0.011, 0.04), ground)
        case "films":
            main = strains.film(rng, between(rng, 0.013, 0.05), ground)
        case "milky":
            main = strains.milky(rng, between(rng, 0.008, 0.03), ground)
        case "dewdrops":
            main = strains.dewdrop(rng, between(rng, 0.0036, 0.04), ground)
        case _:
            main = strains.microbe(rng, between(rng, 0.0036, 0.02 if assay == "membrane" else 0.045), ground)
    if in_wells:  # Colonies are as large in a well as in a dish, and fewer.
        return (replace(main, radius=min(2 * main.radius, 0.06), count=main.count // 6 + 1),)
    return tuple(sorted([main, *_company(rng, main, ground)], key=lambda strain: -strain.radius))


def _of_all_sizes(rng: np.random.Generator, ground: Colour) -> tuple[Strain, ...]:
    """A sample of soil, air or skin: a few wide colonies, and two or three smaller species among them."""
    wide = strains.mould if rng.random() < 0.35 else strains.microbe
    growth = [replace(wide(rng, between(rng, 0.025, 0.09), ground), count=int(between(rng, 1, 12)))]
    for low, high in [(0.008, 0.025), (0.0035, 0.008), (0.005, 0.015)][: rng.integers(2, 4)]:
        form = strains.plain if rng.random() < 0.6 else strains.microbe
        strain = form(rng, between(rng, low, high), ground)
        colour = growth[0].colour if rng.random() < 0.5 else strain.colour
        opacity = rng.uniform(0.5, 1.1)
        growth.append(replace(strain, count=int(between(rng, 2, 120)), colour=colour, opacity=opacity))
    return tuple(growth)


def _handled(rng: np.random.Generator, growth: tuple[Strain, ...], medium: Colour) -> tuple[Strain, ...]:
    """At times the vessel stands clear of a light bench, or somebody has counted it with a pen."""
    is_plain_to_see = growth[0].opacity * contrast(growth[0].colour, medium) > 0.2
    if is_plain_to_see and np.mean(medium) > 0.4 and rng.random() < 0.22:
        lift, shadow = rng.uniform(1, 4.5), rng.uniform(0.08, 0.35)
        return (replace(growth[0], lift=lift, shadow=shadow), *growth[1:])
    if is_plain_to_see and growth[0].radius > 0.006 and rng.random() < 0.12:
        return (replace(growth[0], dotted=rng.uniform(0.5, 1.2)), *growth[1:])
    return growth


def _company(rng: np.random.Generator, main: Strain, ground: Colour) -> list[Strain]:
    """What else grows beside the main strain: a second species, a rare colour, or a few contaminants."""
    others, few = [], int(between(rng, 1, 10))
    if rng.random() < 0.2:
        radius = main.radius * rng.uniform(0.7, 1.3) if main.radius < 0.015 else between(rng, 0.004, 0.018)
        other = strains.microbe(rng, radius, ground)
        others.append(replace(other, count=min(other.count, 250)))
    # A slow grower stays far smaller, but is round and dense.
    if main.radius > 0.012 and rng.random() < 0.35:
        slow = strains.plain(rng, between(rng, 0.003, 0.008), ground)
        others.append(replace(slow, count=int(between(rng, 1, 80)), opacity=rng.uniform(0.7, 1.1)))
    if rng.random() < 0.14:
        other = strains.microbe(rng, main.radius, ground)
        count = few if rng.random() < 0.7 else main.count // 2
        opacity = max(main.opacity, 0.6)
        others.append(replace(main, count=count, colour=other.colour, heart=other.heart, opacity=opacity))
    if rng.random() < 0.08:
        kind = strains.mould if rng.random() < 0.4 else strains.microbe
        others.append(replace(kind(rng, between(rng, 0.01, 0.05), ground), count=min(few, 5)))
    return others


def _overgrown(rng: np.random.Generator, recipe: Recipe) -> Recipe:
    strain = recipe.strains[0]
    merged = replace(
        strain, radius=min(strain.radius, between(rng, 0.003, 0.016)), opacity=rng.uniform(0.45, 1)
    )
    form = one_of(rng, LAWNS)
    if form == "heap":
        heaped = replace(strain, radius=max(strain.radius, between(rng, 0.012, 0.03)), zone=None, cells=0)
        heaped = replace(heaped, opacity=max(strain.opacity, 0.5), opacity_spread=rng.uniform(0.03, 0.25))
        lawn = Lawn(heaped, form, depth=between(rng, 2.2, 5))
        return replace(recipe, lawn=lawn, strains=(replace(heaped, count=0),))
    depth = between(rng, 3 if form == "full" else 5, 20)
    lawn = Lawn(merged, form, rng.uniform(0.1, 0.8), depth)
    singles = replace(strain, radius=merged.radius * rng.uniform(1, 1.5), opacity=merged.opacity)
    return replace(recipe, lawn=lawn, strains=(replace(singles, count=0) if form == "full" else singles,))


def _with_confluent_wells(rng: np.random.Generator, recipe: Recipe) -> Recipe:
    """An even monolayer has no texture, and shows only beside the wells that have none."""
    cells = replace(
        recipe.strains[0], radius=0.006, opacity=rng.uniform(0.45, 1), grain=between(rng, 0.001, 0.1)
    )
    spared = tuple(np.flatnonzero(rng.random(12) < rng.choice([0, 0.4, 0.7, 0.7])).tolist())
    return replace(recipe, lawn=Lawn(cells, "full", depth=between(rng, 8, 25), spared=spared))


def _with_lysed_wells(rng: np.random.Generator, recipe: Recipe) -> Recipe:
    plaque = recipe.strains[0]
    merged = replace(plaque, radius=min(plaque.radius, 0.04), opacity=rng.uniform(0.4, 1), grain=0.15)
    spared = () if recipe.vessel == "dish" else tuple(np.flatnonzero(rng.random(12) < 0.7).tolist())
    if plaque.rim and rng.random() < 0.6:
        return replace(recipe, lawn=Lawn(plaque, "heap", depth=between(rng, 2, 5), spared=spared))
    return replace(recipe, lawn=Lawn(merged, "full", depth=between(rng, 2.5, 10), spared=spared))


def _photographed(rng: np.random.Generator, recipe: Recipe, radius: float, in_wells: bool) -> Recipe:
    """The recipe with a random camera. `radius` is that of its smallest strain, in pixels."""
    # A small picture for the web, or a well in a wide photo, still leaves a colony some three pixels across.
    is_small = rng.random() < (0.35 if in_wells else 0.18)
    enlarged = float(np.clip(radius / 1.7, 1, rng.uniform(1.4, 3.2))) if is_small else 1.0
    is_crushed = radius / enlarged > 2.5 and rng.random() < (0.4 if enlarged > 1 else 0.08)
    quality = rng.uniform(25, 70) if is_crushed else rng.uniform(78, 98)
    usual_exposure = between(rng, 0.45, 1.15) if rng.random() < 0.25 else 1.0
    luma = [
        strain.opacity * np.subtract(strain.colour, recipe.medium) @ (0.3, 0.59, 0.11)
        for strain in recipe.strains
    ]
    return replace(
        recipe,
        uneven=rng.uniform(0.03, 0.3),
        blur=between(rng, 0.4, 0.8 if enlarged > 1 else float(np.clip(radius / 3.5, 0.7, 2))),
        sharpen=sometimes(rng, 0.4, 0, 1.1),
        noise=between(rng, 0.001, 0.015),
        jpeg=int(quality) if is_crushed or rng.random() < 0.6 else None,
        grey=bool(np.abs(luma).min() > 0.1 and rng.random() < 0.15),
        exposure=between(rng, 0.06, 0.3) if rng.random() < DIM_SHARE else usual_exposure,
        inverted=rng.random() < 0.03,
        enlarged=enlarged,
    )
