"""Our counts beside people's."""

import json

import audmetric
import numpy as np
import pytest
from matplotlib.figure import Figure
from statsmodels.graphics.agreement import mean_diff_plot

from colonykit.errors import ColonykitError
from colonykit_experiment.analysis.concordance import Pair, fit_size_limit
from colonykit_experiment.sheets.observations import read_observations
from helpers import rows, run


def test_the_figures_are_those_of_independent_libraries():
    generator = np.random.default_rng(0)
    first = generator.poisson(generator.uniform(20, 200, 30)).astype(float)
    second = np.rint(0.9 * first + generator.normal(3, 6, 30))
    pair, axes = Pair("a", "b", np.array([first, second])), Figure().subplots()
    # statsmodels divides by n, and Bland and Altman by n - 1.
    mean_diff_plot(first, second, sd_limit=1.96 * np.sqrt(30 / 29), ax=axes)
    assert (pair.bias, *pair.limits) == pytest.approx([line.get_ydata()[0] for line in axes.lines])
    assert pair.concordance == pytest.approx(audmetric.concordance_cc(first, second))


def test_a_fitted_limit_is_judged_on_images_that_it_was_not_fitted_to():
    diameters = [np.array([0.2, 0.3, 0.9, 1.0])] * 4
    fit = fit_size_limit(diameters, np.array([2, 2, 2, 2]), "abcd")
    assert fit == {"min_diameter_mm": pytest.approx(0.6, abs=0.01), "error_without_limit": 2} | dict.fromkeys(
        ("fitted_error", "held_out_error"), 0
    )
    torn = fit_size_limit(diameters, np.array([1, 1, 3, 3]), "aabb")
    assert (torn["fitted_error"], torn["held_out_error"]) == (1, 2)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "Image;Count\n'=é.jpg;1.194\nb.jpg;7,0\n",
            [("=é.jpg", "", {"Count": 1194}), ("b.jpg", "", {"Count": 7})],
        ),
        ("file,count,plate\na,5,2\n", [("a", "", {"count": 5})]),
        (
            "image,well,dose,Ada,Bo\na,A1,2,5,6\na,A2,4,TNTC,8\na,A3,6,,\n",
            [("a", "A1", {"Ada": 5, "Bo": 6}), ("a", "A2", {"Bo": 8})],
        ),
    ],
)
def test_counts_as_people_keep_them(tmp_path, text, expected):
    (path := tmp_path / "counts.csv").write_bytes(text.encode("cp1252"))
    assert [(each.image, each.region, each.counts) for each in read_observations(path)[0]] == expected


def test_evaluate_scores_the_automatic_counts_against_each_observer(lab, tmp_path):
    lab.count(dish_mm=90)
    lab.experiment.correct("p0", counts={"A1": 500})
    table = lab.sheet("image,region,Ada,Bo\np0,A1,5,7\np1,A1,8,10\np2,A1,0,0\n")
    done = run("evaluate", table, lab.out, "--json", "--fit-size-limit", "--out", tmp_path / "agreement")
    assert done.returncode == 0, done.stderr
    scores = json.loads(done.stdout)
    assert [each["error"] for each in scores["images"].values()] == [0, pytest.approx(-1 / 9), None]
    assert scores["size_limit"]["error_without_limit"] == pytest.approx(11 / 3)
    pairs = [
        (row["first"], row["second"], float(row["bias"]))
        for row in rows(tmp_path / "agreement/agreement.csv")
    ]
    assert pairs == [
        ("colonykit", "Ada", pytest.approx(11 / 3, abs=1e-4)),
        ("colonykit", "Bo", pytest.approx(7 / 3, abs=1e-4)),
        ("Ada", "Bo", pytest.approx(-4 / 3, abs=1e-4)),
    ]
    assert "Ada \u2212 Bo" in (tmp_path / "agreement/agreement.svg").read_text("utf-8")
    assert "typed counts are not scored" in done.stderr and "no number: p2 A1" in done.stderr


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("image,region,count\np0,B9,3\n", "no region B9"),
        ("image,count\np0,3\np0,4\n", "line 3: p0 is listed twice"),
        ("image,count\np0,3.5\n", "whole number"),
        ("image,notes\np0,fine\n", "name one column 'count'"),
        ("image,count\np0,3\n", "counts of 3 images"),
        ("image,count\np0,3\np1,3\np2,3\n", "needs a scale"),
    ],
)
def test_what_cannot_be_compared_says_why(lab, text, cause):
    with pytest.raises(ColonykitError, match=cause):
        lab.experiment.agreement(lab.sheet(text), fit_size_limit=True)
