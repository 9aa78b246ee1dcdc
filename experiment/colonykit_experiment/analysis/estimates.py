"""A number with its 95% interval, and the scatter of replicates that widens it."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

TAIL = 0.025
NORMAL_QUANTILE = float(special.ndtri(1 - TAIL))
# What an interval allows for: counting noise alone, or also the scatter between plates or experiments.
COUNTING, PLATES, EXPERIMENTS = "counting", "plates", "experiments"
# Natural logarithm of the widest factor that an interval is given with; beyond it, it says nothing.
WIDEST = math.log(1e12)


@dataclass(frozen=True)
class Scatter:
    """The variance of the logarithm of an estimate, and the degrees of freedom that it was found with."""

    variance: float
    freedom: float  # infinite for counting noise, which is known

    def __add__(self, other: "Scatter") -> "Scatter":
        """That of the ratio of two independent estimates, with Welch's degrees of freedom."""
        variance = self.variance + other.variance
        doubt = self.variance**2 / self.freedom + other.variance**2 / other.freedom
        return Scatter(variance, variance**2 / doubt if doubt else min(self.freedom, other.freedom))


@dataclass(frozen=True)
class Estimate:
    value: float
    low: float | None = None  # None where the data set no limit
    high: float | None = None
    basis: str | None = None  # COUNTING, PLATES or EXPERIMENTS

    @classmethod
    def from_log(cls, value: float, margin: float) -> "Estimate":
        """`margin` is half the width of the interval of the natural logarithm of `value`."""
        if not margin < WIDEST:
            return cls(value)
        return cls(value, value * math.exp(-margin), value * math.exp(margin))

    def widened(self, scatter: Scatter | None, basis: str) -> "Estimate":
        """With the t interval for `scatter`, at each end where that is the wider one."""
        if scatter is None or math.isinf(scatter.freedom) or not (scatter.variance or self.high):
            return self
        margin = t_quantile(scatter.freedom) * math.sqrt(scatter.variance)
        wide = Estimate.from_log(self.value, margin)
        if wide.low is None or wide.high is None or self.low is None or self.high is None:
            return replace(wide, basis=basis)
        return Estimate(self.value, min(self.low, wide.low), max(self.high, wide.high), basis)

    def moved_to(self, value: float) -> "Estimate":
        """An interval of the same relative width around another value."""
        if not self.value or self.low is None or self.high is None:
            return replace(self, value=value)
        return Estimate(value, self.low * value / self.value, self.high * value / self.value, self.basis)

    def as_share(self) -> "Estimate":
        """With an interval that ends at 1, unless the value itself is beyond what a share can be."""
        return replace(self, high=1.0) if self.high is not None and self.value <= 1 < self.high else self

    def columns(self, name: str) -> dict[str, float | None]:
        return {name: self.value, f"{name}_low": self.low, f"{name}_high": self.high}


def optional_columns(name: str, estimate: Estimate | None) -> dict[str, float | None]:
    """The columns of an estimate, which are empty if there is none."""
    return estimate.columns(name) if estimate else dict.fromkeys(Estimate(0).columns(name))


def t_quantile(freedom: float) -> float:
    return float(special.stdtrit(freedom, 1 - TAIL))


def scatter_of(values: np.ndarray, exposures: np.ndarray | None = None) -> Scatter | None:
    """The scatter of sum(values) / sum(exposures); None for one value, or for zeros.

    With equal exposures, which is the default, this is the standard error of the mean on n - 1 degrees of
    freedom. With unequal ones it is the sandwich estimate (HC2), and a small plate adds little freedom.
    """
    total = values.sum()
    if len(values) < 2 or not total:
        return None
    shares = np.full(len(values), 1 / len(values)) if exposures is None else exposures / exposures.sum()
    residuals = values / total - shares
    effective_plates = 1 / (shares**2).sum()
    return Scatter(float((residuals**2 / (1 - shares)).sum()), max(float(effective_plates) - 1, 1))


def mean_of_experiments(values: np.ndarray, pooled: Estimate) -> Estimate:
    """The mean of one value for each experiment. Its interval is never tighter than that of `pooled`."""
    return pooled.moved_to(float(values.mean())).widened(scatter_of(values), EXPERIMENTS)


def geometric_mean_of_experiments(values: np.ndarray, pooled: Estimate) -> Estimate:
    """As `mean_of_experiments`, for two or more positive values that may differ by powers of ten."""
    logs = np.log(values)
    scatter = Scatter(float(logs.var(ddof=1)) / len(logs), len(logs) - 1)
    return pooled.moved_to(math.exp(logs.mean())).widened(scatter, EXPERIMENTS)
