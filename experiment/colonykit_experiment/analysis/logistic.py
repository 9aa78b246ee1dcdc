"""Response to a drug: top * (bottom + (1 - bottom) / (1 + (concentration / midpoint)^hill)).

Each experiment has its own top, so the bottom is a share of the untreated response. A shape is the array
(ln midpoint, ln hill, bottom). Intervals come from the profile likelihood, as this model is far from linear.
"""

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize, special

from colonykit_experiment.analysis.estimates import NORMAL_QUANTILE, Estimate, t_quantile
from colonykit_experiment.analysis.regression import TINY, Fit, NoFit, indicators

# With the untreated plates, this many concentrations give a point for each of the four parameters.
FEWEST_CONCENTRATIONS = 3
# Hill slopes beyond these are a flat line and a step.
LOG_HILLS = (math.log(0.1), math.log(20))
# A midpoint or the end of an interval is sought up to this far beyond the concentrations: a thousandfold.
BEYOND = math.log(1e3)
# A curve that is to pass through a half has a bottom of this at most.
UNDER_HALF = 0.4999
# Searches start from a shallow slope and a steep one, since the likelihood can have a peak for each.
FIRST_LOG_HILLS, FIRST_BOTTOM = (0.0, math.log(4)), 0.05
# Scatter between plates beyond counting noise, as a share of the mean. It sets only their relative weights.
USUAL_SCATTER = 0.2
# Colonies that the fullest well stands for in those weights, where there is only its coverage.
FULL_WELL = 100

Misfit = Callable[[np.ndarray], tuple[float, np.ndarray]]  # a value to minimise, and its gradient


@dataclass(frozen=True)
class Responses:
    concentrations: np.ndarray  # (N,)
    exposures: np.ndarray  # (N,): cells seeded, or 1
    observed: np.ndarray  # (N,)
    experiments: np.ndarray  # (N, E): 1 where a plate belongs to an experiment

    def expected(self, fractions: np.ndarray) -> np.ndarray:
        """(N,) responses for these shares of the untreated one, with the top that suits each experiment."""
        relative = self.exposures * fractions
        tops = self.observed @ self.experiments / (relative @ self.experiments)
        return relative * (self.experiments @ tops)

    def deviance(self, shape: np.ndarray) -> tuple[float, np.ndarray]:
        """The Poisson deviance of a shape, and its (3,) gradient."""
        fractions, slopes = _fractions(shape, self.concentrations)
        expected = self.expected(fractions)
        return 2 * special.kl_div(self.observed, expected).sum(), 2 * (expected - self.observed) @ slopes

    def weighted(self, weights: np.ndarray) -> "Responses":
        return replace(self, exposures=self.exposures * weights, observed=self.observed * weights)

    @property
    def log_range(self) -> tuple[float, float]:
        """Where a concentration is sought."""
        logs = np.log(self.concentrations[self.concentrations > 0])
        return logs.min() - BEYOND, logs.max() + BEYOND


@dataclass(frozen=True)
class Logistic:
    shape: np.ndarray
    responses: Responses  # as they were weighted
    reach: float  # half an interval, in roots of their deviance; 0 if the scatter is unknown
    fit: Fit  # without weights, so that its dispersion compares with counting noise

    @property
    def hill(self) -> float:
        return math.exp(self.shape[1])

    @property
    def bottom(self) -> float:
        return float(self.shape[2])

    def fractions(self, concentrations: np.ndarray) -> np.ndarray:
        """The response at each concentration, as a share of the untreated one."""
        return _fractions(self.shape, concentrations)[0]

    def midpoint(self) -> Estimate:
        """The concentration half way between top and bottom, also called the relative IC50."""
        return self._profile(self.shape[0], is_absolute=False)

    def ic50(self) -> Estimate:
        """The concentration that halves the untreated response. The bottom must be under a half."""
        return self._profile(self.shape[0] - math.log(1 - 2 * self.bottom) / self.hill, is_absolute=True)

    def excess(self, log_concentration: float, *, is_absolute: bool) -> float:
        """Negative within the interval of the IC50 (`is_absolute`) or the midpoint, and positive outside."""

        def misfit(free: np.ndarray) -> tuple[float, np.ndarray]:
            log_hill, bottom = free
            shift, shift_slopes = 0.0, np.zeros(2)  # from the concentration to the midpoint
            if is_absolute:
                shift = math.log(1 - 2 * bottom) / math.exp(log_hill)
                shift_slopes = np.array([-shift, -2 / (1 - 2 * bottom) / math.exp(log_hill)])
            deviance, gradient = self.responses.deviance(np.array([log_concentration + shift, *free]))
            return deviance, gradient[1:] + gradient[0] * shift_slopes

        highest_bottom = UNDER_HALF if is_absolute else 1
        bottom = min(self.bottom, highest_bottom)
        # Just beside a concentration that was tested, a step can fit better than any gentle slope.
        starts = [np.array([self.shape[1], bottom]), np.array([LOG_HILLS[1], FIRST_BOTTOM])]
        deviance = min(_minimise(misfit, start, [LOG_HILLS, (0, highest_bottom)]).fun for start in starts)
        least, _ = self.responses.deviance(self.shape)
        return math.sqrt(max(deviance - least, 0)) - self.reach

    def _profile(self, best: float, *, is_absolute: bool) -> Estimate:
        def excess(log_concentration: float) -> float:
            if log_concentration == best:
                return -self.reach
            return self.excess(log_concentration, is_absolute=is_absolute)

        def end(limit: float) -> float | None:
            """Step outwards, so that the nearest end is found; None if there is none before `limit`."""
            inner = best
            for outer in best + (limit - best) * np.array([1 / 16, 1 / 4, 1]):
                if excess(outer) > 0:
                    return math.exp(optimize.brentq(excess, inner, outer, xtol=1e-4))
                inner = outer
            return None

        if not self.reach:
            return Estimate(math.exp(best))
        lowest, highest = self.responses.log_range
        return Estimate(math.exp(best), end(lowest), end(highest))


def fit_logistic(
    concentrations: np.ndarray,
    exposures: np.ndarray,
    observed: np.ndarray,
    experiments: Sequence[Hashable],
    *,
    is_count: bool,
) -> Logistic:
    """Maximise the Poisson quasi-likelihood. Each experiment must have a response on some plate.

    The response falls a hundredfold along such a curve, and pipetting error weighs most on the full plates.
    So it is fitted again, for a variance of dispersion * (mean + (USUAL_SCATTER * mean)^2).
    """
    responses = Responses(concentrations, exposures, observed, indicators(experiments))
    logs = np.log(np.unique(concentrations[concentrations > 0]))
    parameters = responses.experiments.shape[1] + 3
    if len(logs) < FEWEST_CONCENTRATIONS or len(observed) < parameters:
        raise NoFit("it needs three concentrations besides 0")
    # Where nothing grows, replicates agree whatever their scatter.
    is_alive = np.isin(concentrations, concentrations[observed > 0])
    freedom = max(int(is_alive.sum()) - parameters, 0)

    def best_fit(responses: Responses, starts: Sequence[np.ndarray]) -> tuple[np.ndarray, Fit]:
        bounds = [responses.log_range, LOG_HILLS, (0, 1)]
        searches = [_minimise(responses.deviance, start, bounds) for start in starts]
        if not any(search.success for search in searches):
            raise NoFit("the fit did not converge")
        shape = min(searches, key=lambda search: search.fun).x
        expected = responses.expected(_fractions(shape, concentrations)[0])
        return shape, Fit(responses.observed, expected, freedom, is_count)

    def first_shape(log_hill: float) -> np.ndarray:
        shapes = [np.array([log_midpoint, log_hill, FIRST_BOTTOM]) for log_midpoint in logs]
        return min(shapes, key=lambda shape: responses.deviance(shape)[0])

    shape, fit = best_fit(responses, [first_shape(log_hill) for log_hill in FIRST_LOG_HILLS])
    if not freedom:
        return Logistic(shape, responses, fit.reach, fit)

    colonies = fit.expected if is_count else FULL_WELL * fit.expected / fit.expected.max()
    weights = 1 / (1 + USUAL_SCATTER**2 * colonies)
    responses = responses.weighted(weights)
    shape, weighted_fit = best_fit(responses, [shape])
    by_scatter = t_quantile(freedom) * math.sqrt(weighted_fit.chi_squared / freedom)
    # Counting noise gives a weighted plate a dispersion of its weight. The plates on the slope matter here.
    information = weighted_fit.expected * _fractions(shape, concentrations)[1][:, 0] ** 2 + TINY
    by_counting = NORMAL_QUANTILE * math.sqrt(np.average(weights, weights=information)) if is_count else 0
    return Logistic(shape, responses, max(by_scatter, by_counting), fit)


def _minimise(
    misfit: Misfit, start: np.ndarray, bounds: Sequence[tuple[float, float]]
) -> optimize.OptimizeResult:
    options = {"ftol": 1e-10, "gtol": 1e-4}
    return optimize.minimize(misfit, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options)


def _fractions(shape: np.ndarray, concentrations: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """(N,) shares of the untreated response, and the (N, 3) slopes of their logarithms by `shape`."""
    log_midpoint, log_hill, bottom = shape
    hill, is_treated = math.exp(log_hill), concentrations > 0
    logit = hill * (log_midpoint - np.log(np.where(is_treated, concentrations, 1)))
    spared = np.where(is_treated, special.expit(logit), 1)
    fractions = bottom + (1 - bottom) * spared + TINY
    by_logit = (1 - bottom) * spared * (1 - spared)
    return fractions, np.array([by_logit * hill, by_logit * logit, 1 - spared]).T / fractions[:, None]
