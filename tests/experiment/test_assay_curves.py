"""Survival curves and IC50s: against published figures, against statsmodels, and on awkward designs."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from scipy import optimize, stats
from statsmodels.stats.multitest import multipletests

from assays import interval, record, said, scattered, work_out
from colonykit_experiment.analysis.analysis import analyse
from colonykit_experiment.sheets.sheet import read_sheet
from helpers import SHARED

CFASSAY = SHARED / "faults" / "sheets" / "cfassay.csv"
RADIATION, DRUG = "condition,experiment,dose (Gy),cells,count", "condition,experiment,dose (µM),cells,count"
CONCENTRATIONS = (0, 0.1, 0.3, 1, 3, 10, 30)


def irradiated(name, alpha=0.3, beta=0.03, doses=(0, 2, 4, 6, 8), experiment="1", efficiency=0.5):
    """Lines with the counts that are expected of 100,000 cells."""
    return [
        [name, experiment, dose, 1e5, round(1e5 * efficiency * np.exp(-alpha * dose - beta * dose**2))]
        for dose in doses
    ]


def dosed(name, midpoint=2.0, hill=1.5, bottom=0.0, doses=CONCENTRATIONS, experiment="1", efficiency=0.5):
    fractions = bottom + (1 - bottom) / (1 + (np.array(doses) / midpoint) ** hill)
    return [
        [name, experiment, dose, 1e5, round(1e5 * efficiency * fraction)]
        for dose, fraction in zip(doses, fractions, strict=True)
    ]


@pytest.mark.skipif(not CFASSAY.exists(), reason="../shared/faults is absent")
def test_the_published_figures_of_cfassay():
    assay = analyse(read_sheet(CFASSAY), [])
    (cal33, okf6), (comparison,) = assay["survival"], assay["comparisons"]
    assert (cal33["alpha"], cal33["beta"]) == pytest.approx((0.26831918, 0.04892355), rel=1e-6)
    assert (okf6["alpha"], okf6["beta"]) == pytest.approx((0.51937898, 0.02102614), rel=1e-6)
    assert (okf6["alpha_se"], okf6["beta_se"]) == pytest.approx((0.0588926, 0.00978985), rel=1e-5)
    assert (round(okf6["dispersion"], 3), round(comparison["statistic"], 4)) == (4.337, 7.3509)
    assert (comparison["test"], round(comparison["p"], 6)) == ("F", 0.001463)


@pytest.mark.parametrize("seed", range(3))
def test_unbalanced_designs_against_statsmodels(seed):
    rng = np.random.default_rng(seed)
    lines = [
        [name, experiment, dose, cells, efficiency * cells * np.exp(-alpha * dose - 0.03 * dose**2)]
        for name, alpha in (("a", 0.3), ("b", 0.35), ("c", 0.5))
        for experiment, efficiency in zip("xyz", rng.uniform(0.2, 0.7, 3), strict=True)
        for dose, cells in ((0, 200), (1, 200), (2, 400), (4, 1000), (6, 4000), (10, 1000))
        for _ in range(rng.integers(3))
    ]
    data = pd.DataFrame(lines, columns=["condition", "experiment", "dose", "cells", "colonies"])
    data["colonies"] = scattered(rng, data["colonies"].to_numpy(), 0.3).astype(int)
    assay = work_out(RADIATION, data.to_numpy().tolist())
    assert (data["colonies"] == 0).any()

    def glm(formula, data):
        model = smf.glm(
            f"colonies ~ 0 + {formula}", data, family=sm.families.Poisson(), exposure=data["cells"]
        )
        return model.fit(scale="X2", use_t=True, tol=1e-12)

    for row, (_, own) in zip(assay["survival"], data.groupby("condition"), strict=True):
        fit = glm("experiment + I(-dose) + I(-dose**2)", own)
        assert (row["dispersion"], row["df"]) == pytest.approx((fit.scale, fit.df_resid))
        for name, term in (("alpha", -2), ("beta", -1)):
            expected = fit.params.iloc[term], *fit.conf_int().iloc[term], fit.bse.iloc[term]
            assert (*interval(row, name), row[f"{name}_se"]) == pytest.approx(expected, rel=1e-5)
        others = [0] * (len(fit.params) - 2)
        at_two = fit.t_test([*others, -2, -4])
        assert interval(row, "sf2") == pytest.approx(
            np.exp([*at_two.effect, *at_two.conf_int()[0]]), rel=1e-5
        )
        assert row["alpha"] * row["d10"] + row["beta"] * row["d10"] ** 2 == pytest.approx(np.log(10))
        for end in filter(
            None, interval(row, "alpha_over_beta")[1:]
        ):  # Fieller: alpha = end * beta has p = 0.05.
            assert fit.t_test([*others, 1, -end]).pvalue == pytest.approx(0.05, rel=1e-4)

    for row in assay["comparisons"]:
        pair = data[data["condition"].isin([row["condition"], row["reference"]])]
        apart = glm("condition:experiment + condition:dose + condition:I(dose**2)", pair)
        common = glm("condition:experiment + dose + I(dose**2)", pair)
        f = (common.deviance - apart.deviance) / 2 / apart.scale
        assert (row["statistic"], row["p"]) == pytest.approx((f, stats.f.sf(f, 2, apart.df_resid)), rel=1e-5)
    raw, adjusted = ([row[name] for row in assay["comparisons"]] for name in ("p", "p_holm"))
    assert len(raw) == 3 and adjusted == pytest.approx(multipletests(raw, method="holm")[1])


def test_each_experiment_has_its_own_plating_efficiency():
    lines = irradiated("a", efficiency=0.8, doses=(0, 2, 4)) + irradiated("a", experiment="2", efficiency=0.2)
    assay = work_out(RADIATION, lines)
    (fit,) = assay["survival"]
    assert (fit["alpha"], fit["beta"], fit["plating_efficiency"]) == pytest.approx(
        (0.3, 0.03, 0.5), rel=0.005
    )
    assert [row["plating_efficiency"] for row in assay["experiments"] if row["dose"] == 0] == [0.8, 0.2]
    fractions = [row["surviving_fraction"] for row in assay["conditions"]]
    assert fractions == pytest.approx([line[-1] / 2e4 for line in lines[3:]], rel=0.001)


def test_the_dose_modifying_factor_is_against_the_control():
    lines = irradiated("drug", 0.3 * 1.5, 0.03 * 1.5**2) + irradiated("other") + irradiated("WT")
    assert len(work_out(RADIATION, lines)["comparisons"]) == 3
    drug, other = work_out(RADIATION, lines, control="wt")["comparisons"]
    assert (drug["condition"], drug["reference"], drug["dmf10"]) == (
        "drug",
        "WT",
        pytest.approx(1.5, rel=1e-3),
    )
    assert drug["p"] < 1e-6 and (other["p"], other["dmf10"]) == pytest.approx((1, 1), abs=1e-3)


def test_curves_may_share_the_plates_of_a_control():
    lines = irradiated("Control", doses=[0])
    lines += irradiated("X-rays", doses=(2, 4, 6)) + irradiated("ions", 0.6, doses=(2, 4, 6))
    assay = work_out(RADIATION, lines)
    assert [row["alpha"] for row in assay["survival"]] == pytest.approx([0.3, 0.6], rel=0.005)
    assert assay["comparisons"][0]["residual_df"] in (None, 7 - 5) and "X-rays, ions" in said(assay)


@pytest.mark.parametrize(
    ("lines", "remark", "empty"),
    [
        (irradiated("a", 0.6, -0.02), "beta is negative", ["alpha_over_beta"]),
        (irradiated("a", -0.1, 0.08), "alpha is negative", ["alpha_over_beta"]),
        (irradiated("a", 0.5, 0.0001), "no upper end", ["alpha_over_beta_high"]),
        (irradiated("a", 0.05, 0.01), "does not fall to 10% by 8 Gy", ["d10"]),
        (irradiated("a", doses=(0, 0.5, 1, 1.5)), "No SF2", ["sf2", "d10"]),
        (irradiated("a", doses=(0, 3, 6)), "no plate to spare", ["dispersion"]),
        (irradiated("a", doses=(2, 4, 6, 8)), "no count at dose 0", []),
        (irradiated("a", efficiency=1.2), "plating efficiency is over 1, with more colonies than cells", []),
        (irradiated("a") + irradiated("a", efficiency=0.3), "dispersion about the survival curve", []),
        (irradiated("a") + irradiated("a", experiment="2", efficiency=0), "nothing grew: experiment 2", []),
        (irradiated("a") + irradiated("a", doses=[4], experiment="2"), "a in experiment 2: it needs", []),
        ((irradiated("a") + irradiated("a", 0.4, experiment="2")) * 3, "agree better with each other", []),
    ],
)
def test_doubts_on_a_survival_curve(lines, remark, empty):
    assay = work_out(RADIATION, lines)
    assert remark in said(assay) and remark not in said(work_out(RADIATION, irradiated("a")))
    names = ("alpha_over_beta", "sf2", "d10", "dispersion", *empty)
    assert {name for name in names if assay["survival"][0][name] is None} == set(empty)


@pytest.mark.parametrize(
    "lines",
    [
        irradiated("a", doses=[2]),
        irradiated("a", doses=(0, 2, 2, 0)),
        irradiated("a", efficiency=0),
        irradiated("a", doses=(0, 2, 60, 80)),
        irradiated("a", doses=(0, 2)) + irradiated("a", doses=[4], experiment="2"),
        [["a", "1", dose, 100, count] for dose, count in ((100, 5), (101, 90), (102, 4))],
    ],
)
def test_designs_that_give_no_survival_curve(lines):
    assay = work_out(RADIATION, lines)
    assert not assay["survival"] and "No survival curve for a" in said(assay)


def test_concentrations_give_an_ic50_and_no_linear_quadratic_curve():
    lines = dosed("a", bottom=0.2) + dosed("a", bottom=0.2, doses=(0, 1, 3), experiment="2", efficiency=0.1)
    assay = work_out(DRUG, lines)
    (fit,) = assay["dose_response"]
    assert (fit["midpoint"], fit["hill"], fit["bottom"]) == pytest.approx((2, 1.5, 0.2), rel=1e-3)
    assert 0.2 + 0.8 / (1 + (fit["ic50"] / 2) ** 1.5) == pytest.approx(0.5, rel=1e-3)
    assert fit["ic50_low"] < fit["ic50"] < fit["ic50_high"] and fit["ic50_reported"] == "2.81 µM"
    assert not assay["survival"] and not assay["comparisons"]


@pytest.mark.filterwarnings("ignore:The Identity link")
def test_the_logistic_curve_and_its_interval_against_statsmodels():
    doses = np.repeat(CONCENTRATIONS, 3)
    counts = scattered(np.random.default_rng(0), 40 + 160 / (1 + doses**1.5)).astype(int)
    (fit,) = work_out("conc (nM),count,cells", np.c_[doses, counts, [500] * 21].tolist())["dose_response"]

    def glm(midpoint, hill, weights):
        """With the midpoint and the slope fixed, the curve is linear in its top and its bottom."""
        spared = 1 / (1 + (doses / midpoint) ** hill)
        family = sm.families.Poisson(sm.families.links.Identity())
        return sm.GLM(counts, np.c_[spared, 1 - spared], family, var_weights=weights).fit()

    def best(weights):
        return optimize.minimize(
            lambda shape: glm(*shape, weights).deviance, [1, 1.5], method="Nelder-Mead"
        ).x

    weights = 1 / (1 + 0.2**2 * glm(*best(None), None).mu)
    oracle = glm(*(shape := best(weights)), weights)
    top, bottom = oracle.params
    assert (fit["midpoint"], fit["hill"], fit["bottom"]) == pytest.approx((*shape, bottom / top), rel=2e-3)
    for end in interval(fit, "midpoint")[1:]:
        profile = optimize.minimize_scalar(
            lambda hill, end=end: glm(end, hill, weights).deviance, bounds=(0.5, 5)
        )
        f = (profile.fun - oracle.deviance) / (oracle.pearson_chi2 / 17)
        assert stats.f.sf(f, 1, 17) == pytest.approx(0.05, rel=0.01)


def test_wells_that_are_too_full_to_count_give_an_ic50_by_coverage():
    coverages = [80 / (1 + dose / 2) for dose in CONCENTRATIONS]
    records = [record("p.jpg", None, None, None, 90, 60, 20, 8, coverages=coverages)]
    lines = [["p", f"A{k + 1}", dose, 500] for k, dose in enumerate(CONCENTRATIONS)]
    assay = work_out("image,well,Drug (µM),cells", lines, records)
    (fit,) = assay["dose_response"]
    assert (fit["response"], fit["plates"], fit["ic50"]) == (
        "relative_coverage",
        7,
        pytest.approx(2, rel=1e-3),
    )
    assert "No IC50 for the sheet by colonies" in said(assay) and "Only its coverage is used" in said(assay)

    lines[-1][-1] = 5000
    assay = work_out("image,well,Drug (µM),cells", lines, records)
    assert not assay["dose_response"] and "different numbers of cells" in said(assay)


@pytest.mark.parametrize(
    ("lines", "reported"),
    [
        (dosed("a", midpoint=100), "more than 30 µM"),
        (dosed("a", bottom=0.6), "more than 30 µM"),
        (dosed("a", bottom=1), "more than 30 µM"),
        (dosed("a", bottom=1.5), "more than 30 µM"),
        (dosed("a", midpoint=0.03), "less than 0.1 µM"),
        (dosed("a", midpoint=1e-9), "less than 0.1 µM"),
        (dosed("a", midpoint=1.7, hill=60), "between 1 and 3 µM"),
    ],
)
def test_an_ic50_that_the_concentrations_do_not_show_is_no_number(lines, reported):
    assay = work_out(DRUG, lines)
    (fit,) = assay["dose_response"]
    assert (fit["ic50"], fit["ic50_reported"]) == (None, reported) and reported in said(assay)


@pytest.mark.parametrize(
    ("lines", "reason"),
    [
        (dosed("a", doses=(0, 1, 1, 3)), "three concentrations"),
        (dosed("a", doses=CONCENTRATIONS[1:]), "at concentration 0"),
        (dosed("a", efficiency=0), "at concentration 0"),
    ],
)
def test_designs_that_give_no_ic50(lines, reason):
    assay = work_out(DRUG, lines)
    assert not assay["dose_response"] and reason in said(assay)


def test_a_search_that_fails_gives_no_ic50(monkeypatch):
    minimize = optimize.minimize
    monkeypatch.setattr(optimize, "minimize", lambda *a, **k: minimize(*a, **k | {"options": {"maxiter": 1}}))
    assay = work_out(DRUG, dosed("a"))
    assert not assay["dose_response"] and "did not converge" in said(assay)
