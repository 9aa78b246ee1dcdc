"""Which pieces are colonies, by one small perceptron; and what to call the others."""

from pathlib import Path

import numpy as np

from colonykit.acc.regionprops import Columns
from colonykit.compute.perceptron import load_perceptron

WEIGHTS = Path(__file__).parent / "weights" / "judge.npz"
# The judge's share in the log odds of a colony; the rest is the network's. Each errs on other real plates.
SAY = 0.75
# Real plates differ from generated ones, so the odds of a colony are multiplied: for any piece, for one
# that touches another, and for one on the wall.
REAL_ODDS, TOUCHING_ODDS, WALL_ODDS = 1.7, 0.45, 0.64
# Plaques are rounder than colonies, and a seam between two is seldom false.
TOUCHING_PLAQUE_ODDS = 0.8
# A piece touches where less than this share of its outline is free, and is on the wall from this depth on.
FREE, NEAR_WALL = 0.9, -0.1
# From this radius on, in pixels, the network's two views are equally good.
SEEN_TWICE = 10


def judge(traits: Columns) -> np.ndarray:
    """(K, 4) the probabilities that a piece stands for no colony, and for one, two and three."""
    odds = load_perceptron(WEIGHTS).chances(traits)
    if_any = odds[:, 1:] / odds[:, 1:].sum(axis=1, keepdims=True)
    of_any = np.log(odds[:, 1:].sum(axis=1) / odds[:, 0])
    of_any = SAY * of_any + (1 - SAY) * _by_the_network(traits) + _prior(traits)
    any_colony = 1 / (1 + np.exp(-of_any))
    return np.column_stack([1 - any_colony, any_colony[:, None] * if_any])


def _by_the_network(traits: Columns) -> np.ndarray:
    """(K,) the log odds of a colony."""
    mean_of_views = (traits["score"] + traits["second score"]) / 2
    return np.where(traits["log radius"] > np.log(SEEN_TWICE), mean_of_views, traits["score"])


def _prior(traits: Columns) -> np.ndarray:
    """(K,) what is added to the log odds."""
    touching = np.where(traits["of plaques"], TOUCHING_PLAQUE_ODDS, TOUCHING_ODDS) ** (traits["free"] < FREE)
    on_wall = np.where(traits["depth"] > NEAR_WALL, WALL_ODDS, 1)
    return np.log(REAL_ODDS * touching * on_wall)


def oddest_trait(traits: Columns, is_colony: np.ndarray) -> np.ndarray:
    """(K,) a word for each piece. The judge gives no reasons, so this names what is most unusual."""

    def is_under_half(name: str) -> np.ndarray:
        """For a logarithm: of the colonies' median."""
        usual = np.median(traits[name][is_colony]) if is_colony.any() else -np.inf
        return traits[name] < usual - np.log(2)

    oddities = {
        "wall": traits["depth"] > NEAR_WALL,
        "elongated": traits["elongation"] > np.log(np.log(2)),
        "small": is_under_half("log radius"),
        "hollow": traits["middle"] < 0.4,
        "faint": is_under_half("log contrast"),
        "colour": (traits["score of peers in colour"] <= 0) & is_colony.any(),
    }
    return np.select(list(oddities.values()), list(oddities), "shape").astype(object)
