"""Which pieces are colonies, by one small perceptron; and what to call the others."""

from pathlib import Path

import numpy as np

from colonykit.acc.regionprops import Columns
from colonykit.compute.perceptron import load_perceptron

WEIGHTS = Path(__file__).parent / "weights" / "judge.npz"
# The judge's share in the log odds of a colony; the rest is the network's. Each errs on other real plates.
SAY = 0.64
# People count otherwise than the generator does, so the odds of a colony are multiplied: for any piece, for
# one that touches another, and for a speck among colonies of its hue that are e times as wide.
REAL_ODDS, TOUCHING_ODDS, SPECK_ODDS = 1.17, 0.58, 0.45
# The network's peaks are too low on wide colonies. Their odds rise by this factor between these radii, in px.
WIDE_ODDS, WIDE = 1.5, (12, 24)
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
    width = np.interp(traits["log radius"], np.log(WIDE), (0, 1))
    by_outline = WIDE_ODDS**width * TOUCHING_ODDS ** (traits["free"] < FREE)
    by_company = SPECK_ODDS ** traits["lead of peers in log radius"]
    # A seam between plaques is seldom false, and a thin patch of monolayer is wide.
    return np.log(REAL_ODDS * by_company * np.where(traits["of plaques"], 1, by_outline))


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
