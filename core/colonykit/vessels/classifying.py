"""What each thing that was seen is, and whether its outline is right, by two small perceptrons: from the
network's marks on it, its walls and its appearance, and from how those compare with the other things."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from colonykit.compute.perceptron import load_perceptron
from colonykit.vessels.vessel import Vessel

CLASS_WEIGHTS = Path(__file__).parent / "weights" / "classifier.npz"
OUTLINE_WEIGHTS = Path(__file__).parent / "weights" / "outlines.npz"
# A vessel is a dish, a tray or a flask; a lattice is one if its places hold dishes.
CLASSES = ("vessel", "well", "membrane", "lid", "slot", "nothing")
SPARE = ("lid", "slot")
# Whatever its class, its outline lies on its wall, or cuts off floor, or takes in a stand or a shadow.
OUTLINES = ("on the wall", "narrow", "wide")
# A lid or a slot is told by the fuller things beside it, so these features are also given beside the others'.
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


@dataclass(frozen=True)
class Candidate:
    """One vessel, or the wells of one lattice, with their walls fitted."""

    vessels: list[Vessel]
    footprint: np.ndarray  # (K, 2) the convex outline of all of it
    features: dict[str, float]


Chances = dict[str, float]
Classifier = Callable[[list[Candidate]], list[Chances]]


def classify(candidates: list[Candidate]) -> list[Chances]:
    """For each candidate, the chance of each of `CLASSES`, and of each of `OUTLINES`."""
    if not candidates:
        return []
    table = in_context(candidates)
    rows = np.hstack([load_perceptron(path).chances(table) for path in (CLASS_WEIGHTS, OUTLINE_WEIGHTS)])
    return [dict(zip(CLASSES + OUTLINES, row, strict=True)) for row in rows.tolist()]


def in_context(candidates: list[Candidate]) -> dict[str, np.ndarray]:
    """A (K,) column for each feature, and for how far some lie from the least and the most of the vessels."""
    names = list(candidates[0].features)
    columns = np.array([[each.features[name] for name in names] for each in candidates]).T
    table = dict(zip(names, columns, strict=True))
    compared = np.array([table[name] for name in COMPARED])
    is_peer = table["is membrane"] == 0
    peers = compared[:, is_peer] if is_peer.any() else compared
    for end, extremes in (("least", peers.min(axis=1)), ("most", peers.max(axis=1))):
        for name, gaps in zip(COMPARED, compared - extremes[:, None], strict=True):
            table[f"{name} beside the {end}"] = gaps
    return table | {"alone": np.full(len(candidates), float(peers.shape[1] == 1))}
