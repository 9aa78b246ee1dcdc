"""Survival of single cells, from that of the groups that they had formed."""

import numpy as np
import pytest
from scipy import optimize, stats

from assays import said, work_out
from colonykit.errors import TableError

HEADER = "condition,dose (Gy),cells seeded,multiplicity,count"
DOSES, ALPHA, BETA = np.array([0, 1, 2, 4, 6, 8]), 0.3, 0.03


def of_groups(of_cells, multiplicity):
    """By the sizes of the groups, one after the other."""
    sizes = np.floor(multiplicity) + np.array([0, 1])
    shares = 1 - multiplicity % 1, multiplicity % 1
    return sum(share * stats.binom.sf(0, size, of_cells) for size, share in zip(sizes, shares, strict=True))


def survival(alpha=ALPHA, beta=BETA):
    return np.exp(-alpha * DOSES - beta * DOSES**2)


def lines(counts, multiplicity, cells=1e6):
    return [["a", dose, cells, multiplicity, round(count)] for dose, count in zip(DOSES, counts, strict=True)]


@pytest.mark.parametrize("multiplicity", [1, 1.3, 2, 3.4])
def test_the_curve_and_the_fractions_are_those_of_single_cells(multiplicity):
    assay = work_out(HEADER, lines(5e5 * of_groups(survival(), multiplicity), multiplicity))
    (curve,) = assay["survival"]
    assert (curve["alpha"], curve["beta"]) == pytest.approx((ALPHA, BETA), rel=1e-3)
    assert [row["surviving_fraction"] for row in assay["conditions"]] == pytest.approx(survival(), rel=1e-3)
    assert f"multiplicity of {multiplicity} cells" in assay["methods"] and "not used" not in said(assay)


def test_for_singles_and_pairs_it_is_the_root_of_a_quadratic():
    _, dosed = work_out(HEADER, [["a", 0, 200, "", 100], ["a", 2, 500, 1.4, 75]])["conditions"]
    assert dosed["surviving_fraction"] == pytest.approx((1.4 - (1.4**2 - 4 * 0.3 * 0.4) ** 0.5) / 0.8)
    assert dosed["surviving_fraction_low"] < dosed["surviving_fraction"] < dosed["surviving_fraction_high"]


def test_the_fit_and_its_errors_are_those_of_the_likelihood():
    cells = 3000
    counts = np.random.default_rng(0).poisson(0.5 * cells * of_groups(survival(), 1.6))
    (curve,) = work_out(HEADER, lines(counts, 1.6, cells))["survival"]

    def expected(terms):
        return cells * terms[0] * of_groups(survival(*terms[1:]), 1.6)

    def misfit(terms):
        return -stats.poisson.logpmf(counts, expected(terms)).sum()

    terms = optimize.minimize(misfit, (0.5, ALPHA, BETA), method="Nelder-Mead", tol=1e-10).x
    slopes = optimize.approx_fprime(terms, expected)
    variances = np.diag(np.linalg.inv(slopes.T @ (slopes / expected(terms)[:, None])))
    assert (curve["alpha"], curve["beta"]) == pytest.approx(terms[1:], rel=1e-4)
    errors = np.sqrt(curve["dispersion"] * variances[1:])
    assert (curve["alpha_se"], curve["beta_se"]) == pytest.approx(errors, rel=1e-3)


def test_where_it_is_not_applied_a_remark_says_so():
    one_lacking = [["a", 0, 200, "", 100], ["a", 2, 500, 1.4, 75], ["a", 4, 900, "", 40]]
    assert "not corrected for multiplicity, for lack of one: line 4" in said(work_out(HEADER, one_lacking))
    drug = work_out(HEADER.replace("Gy", "µM"), one_lacking[:2])
    assert "multiplicity is not used with" in said(drug) and "multiplicity" not in drug["methods"]
    assert drug["conditions"][1]["surviving_fraction"] == pytest.approx(0.3)
    of_infection = work_out(HEADER, [["a", 0, 200, 0.1, 100], ["a", 2, 500, 10, 75]])
    assert "not used: 'multiplicity" in said(of_infection)


@pytest.mark.parametrize("slip", ["130", "1.3x", "-1"])
def test_a_slip_is_an_error_at_its_line(slip):
    with pytest.raises(TableError, match=r"line 3.*multiplicity"):
        work_out(HEADER, [["a", 0, 200, 1.3, 100], ["a", 2, 500, slip, 75]])
