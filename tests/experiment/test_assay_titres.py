"""CFU/mL, PFU/mL and log reductions."""

import numpy as np
import pytest
from scipy import stats

from assays import interval, record, said, work_out
from colonykit.errors import ParameterError, TableError

HEADER = "condition,experiment,dilution,volume,count"


def series(*counts, name="a", experiment=""):
    """Tenfold dilutions from 1:100, with 0.1 mL on each plate."""
    return [[name, experiment, f"1e-{k + 2}", 0.1, count] for k, count in enumerate(counts)]


def test_only_plates_within_the_range_are_used_and_the_others_are_named():
    assay = work_out(HEADER, series(900, 150, 16))
    (row,) = assay["conditions"]
    assert (row["cfu_per_ml"], row["cfu_per_ml_reported"]) == (pytest.approx(166 / 1.1e-4), "1.5e6")
    assert row["left_out"] == "line 2" and "outside 10 to 300: line 2 (900)" in said(assay)
    assert [plate["in_titre"] for plate in assay["plates"]] == ["no", "yes", "yes"]
    assert row["interval_from"] == "counting" and "counting noise only" in said(assay)
    assert work_out(HEADER, series(900, 150, 16), countable="30..300")["conditions"][0]["cfu_per_ml"] == 1.5e6


@pytest.mark.parametrize(
    ("counts", "reported", "value"),
    [
        ((300, 10), "2.8e5", 310 / 1.1e-3),
        (("TNTC", 45, 0), "4.1e5", 45 / 1.1e-4),
        ((200, 18, 3), "2.0e5", 218 / 1.1e-3),
        (("TNTC", 125), "1.3e6", 1.25e6),
        ((4, 0), "estimated 4000", 4000),
        ((3, 0), "present, less than 4000", 3000),
        ((7, 1, 0), "estimated 7000", 7000),
        ((4000, 420), "estimated 4.2e6", 4.2e6),
        ((310, 5), "estimated 3.1e5", 3.1e5),
        ((0, 0, 0), "less than 1000", 0),
        (("TNTC", "TNTC"), "more than 3.0e6", None),
        ((">150",), "more than 1.5e5", None),
    ],
)
def test_titres_at_and_beyond_the_range(counts, reported, value):
    (row,) = work_out(HEADER, series(*counts))["conditions"]
    assert (row["cfu_per_ml_reported"], row.get("cfu_per_ml")) == (reported, pytest.approx(value))


@pytest.mark.parametrize(
    ("lines", "reported", "with_own_range"),
    [
        ([["1e-2", 1, 35], ["1e-3", 1, 9]], "4000", "3500"),
        ([["1e-3", 1, count] for count in (10, 3, 2)], "5000", "1.0e4"),
        ([["1e-3", 1, 125]], "1.3e5", "1.3e5"),
        ([["1e-1", 1, 2]], "present, less than 40", "estimated 20"),
    ],
)
def test_the_default_range_follows_iso_7218(lines, reported, with_own_range):
    assays = [work_out("dilution,volume,count", lines, countable=own) for own in (None, "10..250")]
    assert [assay["conditions"][0]["cfu_per_ml_reported"] for assay in assays] == [reported, with_own_range]
    assert ["ISO 7218" in assay["methods"] for assay in assays] == [True, False]


def test_food_is_reported_per_gram_and_filtered_water_per_100_ml():
    food = work_out(
        "sample,dilution,sample weight (g),volume,count",
        [["mince", "1e-2", 25, 1, 150], ["mince", "1e-3", 25, 1, 16]],
    )
    (row,) = food["conditions"]
    assert (row["titre_unit"], row["cfu_per_g_reported"], row["cfu_per_ml"]) == (
        "CFU/g",
        "1.5e4",
        row["cfu_per_g"],
    )
    water = work_out(
        "sample,volume filtered (mL),count", [["tap", 100, 42], ["well", 100, 0], ["spa", 250, 50]]
    )
    assert [row["cfu_per_100ml_reported"] for row in water["conditions"]] == ["42", "less than 1.0", "20"]
    assert "CFU/100 mL is the" in water["methods"] and "warning" not in said(water)
    with pytest.raises(TableError, match="titres in CFU/g and CFU/mL"):
        work_out("sample weight,volume,count", [[25, 1, 50], ["", 1, 50]])


def test_a_result_shows_the_plates_that_it_rests_on_and_the_methods_name_the_others():
    assay = work_out(HEADER, series(900, 150, 16, experiment="1") + series("lost", experiment="2"))
    (row,) = assay["conditions"]
    assert (row["plates"], row["colonies"], row["experiments"]) == (2, 166, 1)
    assert "Left out were line 2 (a count of 900) and line 5 (lost)." in assay["methods"]


def test_dilutions_that_contradict_each_other_are_said():
    assert "line 2 should not be crowded" in said(work_out(HEADER, series("TNTC", 0)))
    assert "dispersion is high" in said(work_out(HEADER, series(100, 60)))
    assert "warning" not in said(work_out(HEADER, series("TNTC", 280, 31)))


@pytest.mark.parametrize(
    ("control", "treated", "reported"),
    [
        ((900, 150), (15,), "2.00"),
        ((900, 150), (5,), "estimated 2.48"),
        ((900, 150), (3,), "more than 2.57"),
        ((900, 150), (0,), "more than 3.17"),
        (("TNTC",), (30,), "more than 1.00"),
        ((150,), ("TNTC",), "less than -0.30"),
        ((0,), (0,), None),
        (("NA",), (50,), None),
    ],
)
def test_log_reductions(control, treated, reported):
    assay = work_out(HEADER, series(*control, name="Untreated") + series(*treated))
    row = assay["conditions"][-1]
    assert row.get("log_reduction_reported") == reported
    assert ("log_reduction" in row) == bool(reported and "than" not in reported)
    assert ("No log reduction for a" in said(assay)) == (reported is None)


def test_experiments_are_paired_and_averaged_as_logarithms():
    controls, treated = np.array([2e6, 1.5e7, 8e5]), np.array([3e4, 1.2e5, 2e4])
    lines = [
        [
            name,
            experiment,
            1 / 10 ** (int(np.log10(titre)) - 2),
            0.1,
            round(titre / 10 ** (int(np.log10(titre)) - 1)),
        ]
        for name, titres in (("WT", controls), ("mutant", treated))
        for experiment, titre in enumerate(titres)
    ]
    assay = work_out(HEADER, lines, control="WT")
    wild, mutant = assay["conditions"]

    def t_interval(values):
        return values.mean(), *stats.ttest_1samp(values, 0).confidence_interval()

    assert np.log10(interval(wild, "cfu_per_ml")) == pytest.approx(t_interval(np.log10(controls)))
    assert interval(mutant, "log_reduction") == pytest.approx(t_interval(np.log10(controls / treated)))
    assert [row["cfu_per_ml"] for row in assay["experiments"]] == pytest.approx([*controls, *treated])


def test_a_limit_in_one_experiment_makes_the_mean_a_limit():
    (row,) = work_out(HEADER, series(100, experiment="1") + series(0, experiment="2"))["conditions"]
    assert row["cfu_per_ml_reported"] == "less than 1.0e4" and "cfu_per_ml" not in row
    assay = work_out(HEADER, series("TNTC", experiment="1") + series(0, experiment="2"))
    assert "cfu_per_ml_reported" not in assay["conditions"][0] and "No CFU/mL for a" in said(assay)


def test_each_strain_has_its_own_control_and_each_series_its_dose_0():
    lines = [["K-12", "PBS", 1, 200], ["K-12", "soap", 1, 20], ["B", "PBS", 1, 100], ["B", "soap", 1, 100]]
    rows = work_out("strain,treatment,volume,count", lines, control="PBS")["conditions"]
    assert [row.get("log_reduction") for row in rows] == [None, 1, None, 0]
    rows = work_out("UV (J/m2),volume,count", [[0, 1, 200], [5, 1, 20]])["conditions"]
    assert [row.get("log_reduction") for row in rows] == [None, 1]


def test_plaques():
    assays = [
        work_out("volume,PFU", [[1, 50]]),
        work_out("volume,count,unit", [[1, 50, "PFU/mL"]]),
        work_out("image,volume", [["p", 1]], [record("p.jpg", 50, target="plaques")]),
    ]
    for (row,) in (assay["conditions"] for assay in assays):
        assert row["pfu_per_ml"] == 50 and "cfu_per_ml" not in row
    with pytest.raises(TableError, match="both colonies and plaques"):
        work_out("volume,count,unit", [[1, 50, "PFU"], [1, 50, "CFU"]])


def test_options_that_are_wrong_or_idle_are_said():
    for countable in ("300..10", "many", "10"):
        with pytest.raises(ParameterError, match=r"such as 30\.\.300"):
            work_out(HEADER, series(50), countable=countable)
    with pytest.raises(TableError, match=r"'contrl' is no condition.*did you mean 'control'"):
        work_out(HEADER, series(50, name="control"), control="contrl")
    remarks = said(work_out("group,cells,count", [["a", 100, 5]], countable="30-300", control="a"))
    assert "range was not used" in remarks and "control 'a' was not used" in remarks
    assert "or a control (--control)" in said(work_out(HEADER, series(50) + series(60, name="b")))
