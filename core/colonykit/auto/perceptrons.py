"""Three small networks that judge objects by their features. `training/` fits them to generated plates."""

from functools import cache
from pathlib import Path

import numpy as np

from colonykit.compute import exact
from colonykit.compute.backend import Array, Backend

WEIGHTS = Path(__file__).with_name("weights")
# Features are cut at this many standard deviations: a plate unlike any in training stays within reason.
FARTHEST = 5.0


def predict(backend: Backend, name: str, features: Array) -> Array:
    """The (classes, K) probabilities that network `name` gives to (F, K) features."""
    xp = backend.xp
    (mean, scale), layers = _load(name)
    values = xp.clip((features - backend.upload(mean)) * backend.upload(scale), -FARTHEST, FARTHEST)
    for number, (weights, biases) in enumerate(layers):
        values = backend.project(xp.maximum(values, 0) if number else values, weights) + backend.upload(
            biases
        )
    odds = exact.exp(values - values.max(axis=0))
    return odds / exact.total(odds)


@cache
def _load(name: str) -> tuple[np.ndarray, list[tuple[np.ndarray, np.ndarray]]]:
    with np.load(WEIGHTS / f"{name}.npz") as file:
        layers = [(file[f"weights{k}"], file[f"biases{k}"][:, None]) for k in range(len(file.files) // 2)]
        return file["standard"][..., None], layers
