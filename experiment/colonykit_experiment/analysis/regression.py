"""Quasi-Poisson regression: the variance of a count is its mean times a dispersion that the data give."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from colonykit_experiment.analysis.estimates import NORMAL_QUANTILE, Estimate, t_quantile

MOST_STEPS = 100
# A fit has converged when no term moves by more than this in a step. Terms are of the order of 1.
TOLERANCE = 1e-8
# A term this large, which is a logarithm, comes only of a wild extrapolation.
LARGEST_TERM = 100
# An expected count is kept over this, so that it can be divided by.
TINY = 1e-100


class NoFit(Exception):
    """The data do not determine the curve. The message says why."""


@dataclass(frozen=True)
class Fit:
    """How far the plates lie from a fitted curve."""

    observed: np.ndarray  # (N,)
    expected: np.ndarray  # (N,)
    freedom: int  # of the residuals
    is_count: bool  # Counts scatter by counting noise at least, which is a dispersion of 1.

    @cached_property
    def chi_squared(self) -> float:
        return float(((self.observed - self.expected) ** 2 / self.expected).sum())

    @property
    def dispersion(self) -> float | None:
        """Pearson's; None if there are no more plates than terms."""
        return self.chi_squared / self.freedom if self.freedom else None

    @property
    def deviance(self) -> float:
        return float(2 * special.kl_div(self.observed, self.expected).sum())

    @cached_property
    def reach(self) -> float:
        """Half an interval, in Poisson standard errors: by t, and for counts by counting noise at least."""
        by_scatter = t_quantile(self.freedom) * math.sqrt(self.dispersion) if self.dispersion else 0.0
        return max(by_scatter, NORMAL_QUANTILE) if self.is_count else by_scatter

    def lack_of_fit(self, groups: Sequence[Hashable]) -> float:
        """The p that groups of replicate plates lie as near the curve as their own scatter would have it."""
        members = indicators(groups)
        group_factors = self.observed @ members / (self.expected @ members)
        within = float(
            ((self.observed - self.expected * (members @ group_factors)) ** 2 / self.expected).sum()
        )
        within_freedom = int((members.sum(axis=0) - 1)[group_factors > 0].sum())
        between_freedom = self.freedom - within_freedom
        if within_freedom < 1 or between_freedom < 1:
            return 1.0
        replicate_dispersion = max(within / within_freedom, 1.0 if self.is_count else TINY)
        f = max(self.chi_squared - within, 0) / between_freedom / replicate_dispersion
        return float(special.fdtrc(between_freedom, within_freedom, f))


@dataclass(frozen=True)
class Regression(Fit):
    terms: np.ndarray  # (P,)
    covariance: np.ndarray  # (P, P) of the terms, at a dispersion of 1

    def standard_error(self, gradient: np.ndarray) -> float:
        """That of a function of the terms, from its (P,) gradient."""
        dispersion = 1.0 if self.dispersion is None else self.dispersion
        return math.sqrt(dispersion * (gradient @ self.covariance @ gradient))

    def margin(self, gradient: np.ndarray) -> float:
        """Half the width of the interval of a function of the terms, from its (P,) gradient."""
        return self.reach * math.sqrt(gradient @ self.covariance @ gradient)

    def linear(self, weights: np.ndarray) -> Estimate:
        """A weighted sum of the terms."""
        value, margin = float(weights @ self.terms), self.margin(weights)
        return Estimate(value, value - margin, value + margin)


@dataclass(frozen=True)
class Significance:
    name: str  # `F`, or `chi-squared` where counting noise alone gives the larger p
    statistic: float
    freedom: int
    residual_freedom: int | None
    p: float


def indicators(groups: Sequence[Hashable]) -> np.ndarray:
    """(N, G): 1 where a plate is in a group. Groups are in the order of their first plates."""
    numbers = {group: number for number, group in enumerate(dict.fromkeys(groups))}
    return np.eye(len(numbers))[[numbers[group] for group in groups]]


def regress(design: np.ndarray, counts: np.ndarray, exposures: np.ndarray) -> Regression:
    """Fit counts = exposures * exp(design @ terms) by Newton's method. `design` is (N, P)."""
    expected, terms = counts + 0.5, np.full(design.shape[1], np.inf)
    for _ in range(MOST_STEPS):
        information = design.T @ (design * expected[:, None])
        working = expected * np.log(expected / exposures) + counts - expected
        try:
            before, terms = terms, np.linalg.solve(information, design.T @ working)
        except np.linalg.LinAlgError:
            break
        if np.abs(terms).max() > LARGEST_TERM:
            break
        if np.abs(terms - before).max() < TOLERANCE:
            freedom = len(counts) - len(terms)
            return Regression(counts, expected, freedom, True, terms, np.linalg.inv(information))
        expected = exposures * np.exp(np.clip(design @ terms, math.log(TINY), -math.log(TINY)))
    raise NoFit("the fit did not converge")


def compare(simpler: Fit, fuller: Fit) -> Significance:
    """Whether the further terms of `fuller` are needed, by the fall in deviance."""
    fall, freedom = max(simpler.deviance - fuller.deviance, 0.0), simpler.freedom - fuller.freedom
    by_counting = Significance("chi-squared", fall, freedom, None, float(special.chdtrc(freedom, fall)))
    if not fuller.dispersion:
        return by_counting
    f = fall / freedom / fuller.dispersion
    by_scatter = Significance(
        "F", f, freedom, fuller.freedom, float(special.fdtrc(freedom, fuller.freedom, f))
    )
    return by_scatter if by_scatter.p >= by_counting.p else by_counting
