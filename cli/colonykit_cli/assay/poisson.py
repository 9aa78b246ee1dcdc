"""Colony counts are Poisson. All intervals are 95%."""

from dataclasses import dataclass

import numpy as np
from scipy import stats

TAIL = 0.025

Estimate = tuple[float, float, float]  # the value, and the ends of its interval


def rate(counts: np.ndarray, exposures: np.ndarray) -> Estimate:
    """Colonies for each unit plated, pooled over replicates, with Garwood's exact interval."""
    total, exposure = counts.sum(), exposures.sum()
    low, high = stats.gamma.ppf(TAIL, total) if total else 0.0, stats.gamma.ppf(1 - TAIL, total + 1)
    return float(total / exposure), float(low / exposure), float(high / exposure)


def ratio(count: float, exposure: float, control: float, control_exposure: float) -> Estimate:
    """One rate over another. Given their sum, the first count is binomial, which gives an exact interval."""
    low = stats.beta.ppf(TAIL, count, control + 1) if count else 0.0
    high = stats.beta.ppf(1 - TAIL, count + 1, control)
    scale = control_exposure / exposure
    return float(scale * count / control), float(scale * low / (1 - low)), float(scale * high / (1 - high))


@dataclass(frozen=True)
class SurvivalFit:
    """Expected colonies = cells * plating_efficiency * exp(-alpha * dose - beta * dose^2)."""

    plating_efficiency: Estimate
    alpha: Estimate
    beta: Estimate
    dispersion: (
        float  # Pearson's; over 1, replicates scatter more than Poisson, and the intervals are widened
    )


def fit_survival(doses: np.ndarray, cells: np.ndarray, counts: np.ndarray) -> SurvivalFit | None:
    """Maximise the Poisson likelihood by Newton's method; None unless three doses have colonies."""
    if len(np.unique(doses[counts > 0])) < 3:
        return None
    scale = doses.max() ** np.arange(3)
    design = np.column_stack([np.ones(len(doses)), -doses, -(doses**2)]) / scale
    expected = counts + 0.5
    for _ in range(100):
        information = design.T @ (design * expected[:, None])
        terms = np.linalg.solve(
            information, design.T @ (expected * np.log(expected / cells) + counts - expected)
        )
        before, expected = expected, np.maximum(cells * np.exp(design @ terms), 1e-12)
        if np.allclose(before, expected, rtol=1e-10):
            break
    freedom = len(counts) - 3
    dispersion = float(((counts - expected) ** 2 / expected).sum() / freedom) if freedom else 1.0
    reach = stats.norm.ppf(1 - TAIL) * np.sqrt(max(dispersion, 1) * np.diag(np.linalg.inv(information)))
    efficiency, alpha, beta = (terms[:, None] + reach[:, None] * (0, -1, 1)) / scale[:, None]
    return SurvivalFit(
        tuple(np.exp(efficiency).tolist()), tuple(alpha.tolist()), tuple(beta.tolist()), dispersion
    )
