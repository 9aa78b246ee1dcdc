"""The plates that the models are fitted to, painted once and kept in a folder."""

import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
from recipes import random_recipe

from colonykit.synthetic import Plate, Recipe, Strain, generate

# Seeds from here up are kept for tests, and for the models that read the network's maps.
FIRST_HELD_OUT = 1_000_000
# Lawns are too rare among random recipes to be learnt, so one plate in this many is made to have one.
PLATES_PER_LAWN = 6
OVERLAPPING_SHARE = 0.7  # of round strains


def plate(seed: int, folder: Path) -> Plate:
    path = folder / f"{seed}.pickle"
    if not path.exists():
        made = generate(_recipe(seed), seed=seed)
        folder.mkdir(parents=True, exist_ok=True)
        path.with_suffix(".part").write_bytes(
            pickle.dumps(replace(made, owners=made.owners.astype(np.uint16)))
        )
        path.with_suffix(".part").replace(path)
    return pickle.loads(path.read_bytes())


def _recipe(seed: int) -> Recipe:
    rng, recipe = np.random.default_rng(seed), random_recipe(seed)
    if seed >= FIRST_HELD_OUT:  # These are to be plates as they come.
        return recipe
    while seed % PLATES_PER_LAWN == 0 and not recipe.lawn:
        recipe = random_recipe(int(rng.integers(FIRST_HELD_OUT)))
    return replace(recipe, strains=tuple(_overlapping(strain, rng) for strain in recipe.strains))


def _overlapping(strain: Strain, rng: np.random.Generator) -> Strain:
    """Most round strains get pairs that overlap by more than half, without a seam: only the outline tells."""
    is_round = strain.radius > 0.006 and strain.ragged < 0.035 and not (strain.cells or strain.fuzz)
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
