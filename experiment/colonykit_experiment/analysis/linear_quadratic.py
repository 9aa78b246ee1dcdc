"""Survival after radiation: colonies = cells * plating efficiency * exp(-alpha * dose - beta * dose^2).

Each experiment has its own plating efficiency, which is fitted with the curve. This is the default model
of CFAssay (Braselmann et al. 2015).
"""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from colonykit_experiment.analysis.estimates import Estimate, mean_of_experiments
from colonykit_experiment.analysis.multiplicity import survival_of_groups
from colonykit_experiment.analysis.regression import MOST_STEPS, NoFit, Regression, indicators, regress

# -ln of the surviving fraction at which D10 and the dose-modifying factor are taken.
TENFOLD = math.log(10)
# A fit that allows for multiplicity has converged when no term moves by more.
SETTLED = 1e-7


@dataclass(frozen=True)
class Curve:
    """One curve of a regression, whose first terms are the logarithms of the plating efficiencies."""

    regression: Regression
    alpha_weights: np.ndarray  # (P,): alpha is this times the terms
    beta_weights: np.ndarray
    highest_dose: float

    @property
    def alpha(self) -> Estimate:
        return self.regression.linear(self.alpha_weights)

    @property
    def beta(self) -> Estimate:
        return self.regression.linear(self.beta_weights)

    def plating_efficiency(self) -> Estimate:
        """The fitted one, or the mean of those of the experiments. The regression must have one curve."""
        logs = self.regression.terms[:-2]
        weights = np.r_[np.full(len(logs), 1 / len(logs)), 0, 0]
        pooled = Estimate.from_log(math.exp(logs.mean()), self.regression.margin(weights))
        return mean_of_experiments(np.exp(logs), pooled)

    def surviving_fraction(self, dose: float) -> Estimate:
        weights = self._kill(dose)
        return Estimate.from_log(math.exp(-weights @ self.regression.terms), self.regression.margin(weights))

    def alpha_over_beta(self) -> Estimate | None:
        """With Fieller's interval, which has no upper end if beta may be 0. None unless both are over 0."""
        alpha, beta = self.alpha.value, self.beta.value
        if alpha <= 0 or beta <= 0:
            return None
        weights = np.array([self.alpha_weights, self.beta_weights])
        doubt = self.regression.reach**2 * weights @ self.regression.covariance @ weights.T
        # The interval is where square * ratio^2 - 2 * cross * ratio + constant is negative.
        square, cross, constant = beta**2 - doubt[1, 1], alpha * beta - doubt[0, 1], alpha**2 - doubt[0, 0]
        discriminant = cross**2 - square * constant
        if discriminant <= 0 or not square:
            return Estimate(alpha / beta)
        ends = [float((cross + sign * math.sqrt(discriminant)) / square) for sign in (-1, 1)]
        low = max((end for end in ends if end <= alpha / beta), default=None)
        high = min((end for end in ends if end > alpha / beta), default=None)
        return Estimate(alpha / beta, low, high)

    def d10(self) -> Estimate | None:
        """The dose that 10% survive; None if the curve does not fall so far within the doses."""
        if not (found := self.log_d10()):
            return None
        value, gradient = found
        return Estimate.from_log(math.exp(value), self.regression.margin(gradient))

    def log_d10(self) -> tuple[float, np.ndarray] | None:
        """ln D10, and its (P,) gradient."""
        alpha, beta = self.alpha.value, self.beta.value
        slope_squared = alpha**2 + 4 * beta * TENFOLD  # of -ln(survival), at D10
        if slope_squared <= 0 or alpha + math.sqrt(slope_squared) <= 0:
            return None
        slope = math.sqrt(slope_squared)
        dose = 2 * TENFOLD / (alpha + slope)
        return (math.log(dose), -self._kill(dose) / (slope * dose)) if dose <= self.highest_dose else None

    def _kill(self, dose: float) -> np.ndarray:
        """The weights of the terms in -ln(survival)."""
        return dose * self.alpha_weights + dose**2 * self.beta_weights


def fit_curves(
    doses: np.ndarray,
    cells: np.ndarray,
    counts: np.ndarray,
    experiments: Sequence[Hashable],
    multiplicities: np.ndarray | None = None,
) -> list[Curve]:
    """Fit C curves together. `doses` is (N, C), with 0 where a plate is not on that curve."""
    highest = doses.max(axis=0, initial=0)
    if not highest.all():
        raise NoFit("it needs colonies at three doses")
    relative = doses / highest  # Then all terms are of one size, whatever the unit.
    efficiencies = indicators(experiments)
    design = np.hstack([efficiencies, -relative, -(relative**2)])
    if np.linalg.matrix_rank(design[counts > 0]) < design.shape[1]:
        raise NoFit("it needs colonies at three doses" + " of one experiment" * (efficiencies.shape[1] > 1))
    regression = regress(design, counts, cells)
    if multiplicities is not None and (multiplicities > 1).any():
        regression = _of_single_cells(regression, efficiencies, cells, design, multiplicities)
    alphas, betas = np.split(np.eye(design.shape[1])[efficiencies.shape[1] :], 2)
    return [
        Curve(regression, alpha / top, beta / top**2, float(top))
        for alpha, beta, top in zip(alphas, betas, highest, strict=True)
    ]


def _of_single_cells(
    regression: Regression,
    efficiencies: np.ndarray,
    cells: np.ndarray,
    design: np.ndarray,
    multiplicities: np.ndarray,
) -> Regression:
    """Fit again and again, each time with the survival of groups linearised about the last curve."""
    first = efficiencies.shape[1]
    for _ in range(MOST_STEPS):
        log_survival = design[:, first:] @ regression.terms[first:]
        of_groups, slope = survival_of_groups(np.exp(log_survival), multiplicities)
        exposures = cells * of_groups * np.exp(-slope * log_survival)
        linearised = np.hstack([efficiencies, slope[:, None] * design[:, first:]])
        before, regression = regression, regress(linearised, regression.observed, exposures)
        if abs(regression.terms - before.terms).max() < SETTLED:
            return regression
    raise NoFit("the fit did not converge with the multiplicity")


def dose_modifying_factor(curve: Curve, reference: Curve) -> Estimate | None:
    """D10 of `reference` over that of `curve`, which were fitted together; None if either has no D10."""
    own, other = curve.log_d10(), reference.log_d10()
    if not (own and other):
        return None
    (own_log, own_gradient), (other_log, other_gradient) = own, other
    margin = curve.regression.margin(other_gradient - own_gradient)
    return Estimate.from_log(math.exp(other_log - own_log), margin)
