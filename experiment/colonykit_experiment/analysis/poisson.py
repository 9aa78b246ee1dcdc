"""Rates of colonies, and ratios of rates: exact Poisson intervals, widened by the scatter between plates.

An exposure is what a plate received: cells seeded, or millilitres of the undiluted sample.
"""

import math

import numpy as np
from scipy import special

from colonykit_experiment.analysis.estimates import COUNTING, PLATES, TAIL, Estimate, Scatter, scatter_of

# Fewer plates, or fewer colonies on them all, say next to nothing about their scatter.
FEWEST_PLATES, FEWEST_COLONIES = 3, 20


def exact_rate(count: float, exposure: float) -> Estimate:
    """Colonies for each unit of exposure, with Garwood's interval."""
    low = special.gammaincinv(count, TAIL) if count else 0.0
    high = special.gammaincinv(count + 1, 1 - TAIL)
    return Estimate(float(count / exposure), float(low / exposure), float(high / exposure), COUNTING)


def exact_ratio(count: float, exposure: float, control: float, control_exposure: float) -> Estimate:
    """One rate over another. Given their sum, the first count is binomial, which gives an exact interval."""
    low = special.betaincinv(count, control + 1, TAIL) if count else 0.0
    high = special.betaincinv(count + 1, control, 1 - TAIL)
    scale = control_exposure / exposure
    value = scale * count / control
    return Estimate(float(value), float(scale * low / (1 - low)), float(scale * high / (1 - high)), COUNTING)


def rate(counts: np.ndarray, exposures: np.ndarray) -> Estimate:
    """The weighted mean of replicate plates: all colonies over all exposure."""
    exact = exact_rate(counts.sum(), exposures.sum())
    return exact.widened(_scatter(counts, exposures), PLATES) if counts.any() else exact


def ratio(
    counts: np.ndarray, exposures: np.ndarray, controls: np.ndarray, control_exposures: np.ndarray
) -> Estimate:
    """The rate of some plates over that of their controls, which must have colonies."""
    exact = exact_ratio(counts.sum(), exposures.sum(), controls.sum(), control_exposures.sum())
    if not counts.any():
        return exact
    return exact.widened(_scatter(counts, exposures) + _scatter(controls, control_exposures), PLATES)


def pearson(counts: np.ndarray, exposures: np.ndarray) -> float:
    """Pearson's chi-squared of replicate plates about their common rate."""
    expected = exposures * counts.sum() / exposures.sum()
    return float(((counts - expected) ** 2 / expected).sum()) if counts.any() else 0.0


def _scatter(counts: np.ndarray, exposures: np.ndarray) -> Scatter:
    is_enough = len(counts) >= FEWEST_PLATES and counts.sum() >= FEWEST_COLONIES
    observed = scatter_of(counts, exposures) if is_enough else None
    return observed or Scatter(float(1 / counts.sum()), math.inf)
