"""With 20% of scatter beyond counting noise, and 5 to 15 plates, 95% intervals cover 93 to 97%."""

import numpy as np
import pytest
from scipy import stats

from assays import scattered
from colonykit_experiment.analysis import poisson
from colonykit_experiment.analysis.estimates import geometric_mean_of_experiments, mean_of_experiments
from colonykit_experiment.analysis.linear_quadratic import dose_modifying_factor, fit_curves
from colonykit_experiment.analysis.logistic import fit_logistic
from colonykit_experiment.analysis.regression import compare

DOSES, CELLS = np.array([0.0, 2, 4, 6, 8]), np.array([200.0, 400, 1000, 4000, 20000])
EFFICIENCY, ALPHA, BETA = 0.6, 0.3, 0.03
EXPECTED = CELLS * EFFICIENCY * np.exp(-ALPHA * DOSES - BETA * DOSES**2)
D10 = np.roots([BETA, ALPHA, -np.log(10)]).max()
RUNS = 1500


def covers(estimates, true):
    is_within = [
        (each.low is None or each.low <= true) and (each.high is None or true <= each.high)
        for each in estimates
        if each
    ]
    return float(np.mean(is_within))


def test_exact_intervals():
    def ends(estimate):
        return estimate.value, estimate.low, estimate.high

    assert ends(poisson.rate(np.array([4, 6]), np.ones(2))) == pytest.approx((5, 2.3977, 9.1952), abs=1e-4)
    assert ends(poisson.rate(np.array([0]), np.ones(1))) == pytest.approx((0, 0, 3.6889), abs=1e-4)
    low, high = stats.binomtest(10, 50).proportion_ci()
    assert ends(poisson.exact_ratio(10, 200, 40, 100)) == pytest.approx(
        (0.125, low / (1 - low) / 2, high / (1 - high) / 2)
    )
    # Replicates that agree by chance leave the counting noise as it is.
    assert ends(poisson.rate(np.full(3, 50), np.ones(3))) == ends(poisson.exact_rate(150, 3))


@pytest.mark.parametrize(("replicates", "experiments"), [(1, 1), (2, 1), (1, 3)])
def test_survival_curves(replicates, experiments):
    rng, copies = np.random.default_rng(0), replicates * experiments
    names = np.repeat(range(experiments), 5 * replicates)
    doses, cells = np.tile(DOSES, copies)[:, None], np.tile(CELLS, copies)
    means = np.tile(EXPECTED, copies) * np.array([1, 0.7, 1.3])[names]
    curves = [fit_curves(doses, cells, scattered(rng, means), names)[0] for _ in range(RUNS)]
    coverage = [
        covers([curve.alpha for curve in curves], ALPHA),
        covers([curve.beta for curve in curves], BETA),
        covers([curve.alpha_over_beta() for curve in curves], ALPHA / BETA),
        covers([curve.surviving_fraction(2) for curve in curves], np.exp(-2 * ALPHA - 4 * BETA)),
        covers([curve.d10() for curve in curves], D10),
    ]
    assert coverage == pytest.approx([0.95] * 5, abs=0.02)


def test_equal_curves_seldom_differ_and_their_factor_covers_one():
    rng, names = np.random.default_rng(0), np.repeat([0, 1], 5)
    doses, cells = np.kron(np.eye(2), DOSES[:, None]), np.tile(CELLS, 2)
    factors, is_same = [], []
    for _ in range(RUNS):
        counts = scattered(rng, np.tile(EXPECTED, 2))
        first, second = fit_curves(doses, cells, counts, names)
        (common,) = fit_curves(doses.sum(axis=1, keepdims=True), cells, counts, names)
        factors.append(dose_modifying_factor(first, second))
        is_same.append(compare(common.regression, first.regression).p > 0.05)
    assert [covers(factors, 1), np.mean(is_same)] == pytest.approx([0.95] * 2, abs=0.02)


@pytest.mark.parametrize("means", [[100] * 5, [30] * 5, [100] * 15, [150] * 3 + [15] * 3])
def test_pooled_plates_and_their_ratios(means):
    rng, means = np.random.default_rng(0), np.array(means, float)
    counts = [scattered(rng, means) for _ in range(RUNS)]
    rates = [poisson.rate(own, means) for own in counts]
    ratios = [poisson.ratio(own, means, scattered(rng, means), means) for own in counts]
    assert [covers(rates, 1), covers(ratios, 1)] == pytest.approx([0.95] * 2, abs=0.02)


@pytest.mark.parametrize("mean_of", [mean_of_experiments, geometric_mean_of_experiments])
def test_means_of_five_experiments(mean_of):
    rng = np.random.default_rng(0)
    counts = [scattered(rng, np.full(5, 100)) for _ in range(RUNS)]
    means = [mean_of(own, poisson.exact_rate(own.sum(), 5)) for own in counts]
    assert covers(means, 100) == pytest.approx(0.95, abs=0.02)


def test_ic50():
    rng, ic50 = np.random.default_rng(0), 1.2
    concentrations = np.repeat([0, 0.3, 1, 3, 10], 2)
    means = 150 / (1 + (concentrations / ic50) ** 1.3)
    curves = [
        fit_logistic(concentrations, np.ones(10), scattered(rng, means), [0] * 10, is_count=True)
        for _ in range(500)
    ]
    # The ends of an interval are slow to find; `excess` is what they are the roots of.
    is_within = [curve.excess(np.log(ic50), is_absolute=True) < 0 for curve in curves]
    assert np.mean(is_within) == pytest.approx(0.95, abs=0.02)
    for curve, expected in zip(curves[15:20], is_within[15:20], strict=True):
        assert covers([estimate := curve.ic50()], ic50) == expected
        assert curve.excess(np.log(estimate.high), is_absolute=True) == pytest.approx(0, abs=0.01)
