"""What each thing that was seen is, by one small perceptron: from the network's marks on it, its walls and
its appearance, and from how those compare with the other things in the image."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from importlib import resources

import numpy as np

from colonykit.vessels.vessel import Vessel

WEIGHTS = resources.files(__package__) / "weights" / "classifier.npz"
# A vessel is a dish, a tray or a flask; a lattice is one if its places hold dishes.
CLASSES = ("vessel", "well", "membrane", "lid", "slot", "nothing")
SPARE = ("lid", "slot")
# A lid or a slot is told by the fuller things beside it, so these traits are also given beside the others'.
COMPARED = (
    "filling",
    "usual filling",
    "contrast beyond",
    "tint beyond",
    "nearest border",
    "spread outer",
    "hues inner",
    "sharpest inner",
    "over standard",
    "wall",
    "lid",
    "slot",
    "size",
)
# Traits are cut at this many standard deviations: an image unlike any in training stays within reason.
FARTHEST = 3.0


@dataclass(frozen=True)
class Candidate:
    """One vessel, or the wells of one lattice, with their walls fitted."""

    vessels: list[Vessel]
    footprint: np.ndarray  # (K, 2) the convex outline of all of it
    traits: dict[str, float]


Chances = dict[str, float]
Classifier = Callable[[list[Candidate]], list[Chances]]


def classify(candidates: list[Candidate]) -> list[Chances]:
    """For each candidate, the chance of each of `CLASSES`."""
    if not candidates:
        return []
    names = _weights()["traits"].tolist()
    values = np.array([[traits[name] for name in names] for traits in in_context(candidates)])
    return [dict(zip(CLASSES, row, strict=True)) for row in chances_of(values).tolist()]


def chances_of(values: np.ndarray) -> np.ndarray:
    """The (K, classes) chances for (K, T) traits."""
    weights = _weights()
    values = np.clip((values - weights["mean"]) / weights["spread"], -FARTHEST, FARTHEST)
    # `einsum` adds in one order; BLAS may choose another for each thread count.
    hidden = np.maximum(np.einsum("kt,th->kh", values, weights["hidden"]) + weights["hidden_bias"], 0)
    log_odds = np.einsum("kh,hn->kn", hidden, weights["output"]) + weights["output_bias"]
    odds = np.exp(log_odds - log_odds.max(axis=1, keepdims=True))
    return odds / odds.sum(axis=1, keepdims=True)


def in_context(candidates: list[Candidate]) -> list[dict[str, float]]:
    """The traits of each candidate, and how far some lie from the least and the most among the vessels."""
    values = np.array([[each.traits[name] for name in COMPARED] for each in candidates])
    is_peer = np.array([each.vessels[0].kind != "membrane" for each in candidates])
    peers = values[is_peer] if is_peer.any() else values
    names = [f"{name} beside the {end}" for end in ("least", "most") for name in COMPARED]
    gaps = np.hstack([values - peers.min(axis=0), values - peers.max(axis=0)]).tolist()
    return [
        each.traits | dict(zip(names, row, strict=True)) | {"alone": float(len(peers) == 1)}
        for each, row in zip(candidates, gaps, strict=True)
    ]


@cache
def _weights() -> dict[str, np.ndarray]:
    with WEIGHTS.open("rb") as file:
        return dict(np.load(file))
