"""Generated plates, painted once and kept in a folder."""

import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
from recipes import random_recipe

from colonykit.synthetic import Plate, generate


def plate(seed: int, folder: Path) -> Plate:
    path = folder / f"{seed}.pickle"
    if not path.exists():
        made = generate(random_recipe(seed), seed=seed)
        folder.mkdir(parents=True, exist_ok=True)
        path.with_suffix(".part").write_bytes(
            pickle.dumps(replace(made, owners=made.owners.astype(np.uint16)))
        )
        path.with_suffix(".part").replace(path)
    return pickle.loads(path.read_bytes())
