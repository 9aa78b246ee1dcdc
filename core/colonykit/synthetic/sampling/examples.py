"""Plates to fit to: random ones, with more lawns and more close pairs than chance would give."""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from colonykit.synthetic import Plate, Recipe, Strain, generate
from colonykit.synthetic.sampling.recipes import random_recipe, target_of

# Seeds from here up are kept for tests, and for validation.
FIRST_HELD_OUT = 1_000_000
# Lawns are too rare among random recipes to be learnt, so one plate in this many is made to have one.
PLATES_PER_LAWN = 8
OVERLAPPING_SHARE = 0.7  # of round strains
MONOLAYER_SHARE = 0.3  # of plaque assays in wells, which are shown as a search for colonies


@dataclass(frozen=True)
class Example:
    plate: Plate
    target: str  # what its marks are: colonies or plaques
    unsure: np.ndarray | None = None  # (M, N) true where there may be a colony without a mark


def paint(seed: int) -> Example:
    rng, recipe_seed = np.random.default_rng(seed), seed
    is_held_out = seed >= FIRST_HELD_OUT  # These are to be plates as they come.
    while not is_held_out and seed % PLATES_PER_LAWN == 0 and not random_recipe(recipe_seed).lawn:
        recipe_seed = int(rng.integers(FIRST_HELD_OUT))
    recipe, target = random_recipe(recipe_seed), target_of(recipe_seed)
    if not is_held_out:
        recipe = replace(recipe, strains=tuple(_overlapping(strain, rng) for strain in recipe.strains))
    plate = generate(recipe, seed=seed)
    plate = replace(plate, owners=plate.owners.astype(np.uint16))
    if recipe.dry and recipe.vessel != "dish" and rng.random() < MONOLAYER_SHARE:
        return Example(_as_growth(plate, recipe), "colonies")
    return Example(plate, target)


def _as_growth(plate: Plate, recipe: Recipe) -> Plate:
    """A plaque assay to one who looks for colonies: the monolayer is a sheet, and its holes are nothing."""
    floor = np.zeros(plate.owners.shape, np.uint8)
    for outline in plate.outlines:
        middle = outline.mean(axis=0)
        cv2.fillPoly(floor, [(middle + (1 - recipe.wall) * (outline - middle)).astype(np.int32)], 1)
    monolayer = (floor > 0) & (plate.owners == 0) & ~plate.sheet
    counts = (0,) * len(plate.counts)
    return replace(plate, marks=plate.marks[:0], owners=0 * plate.owners, counts=counts, sheet=monolayer)


def _overlapping(strain: Strain, rng: np.random.Generator) -> Strain:
    """Most round strains get pairs that overlap by more than half, without a seam: only the outline tells."""
    is_round = strain.radius > 0.006 and strain.ragged < 0.035 and not (strain.cells or strain.fuzz)
    is_round &= not (strain.skirt or strain.pressed)
    if not is_round or rng.random() > OVERLAPPING_SHARE:
        return strain
    return replace(
        strain,
        closest=rng.uniform(0.2, 0.3),
        touching=rng.uniform(0, 0.4),
        spread=min(strain.spread, 0.2),
        seam=0,
        pressed=0,
        stretch=0,
    )
