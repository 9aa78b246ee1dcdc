import numpy as np
import pytest
from scipy import optimize, stats

from colonykit.errors import TableError
from colonykit_cli.assay import poisson
from colonykit_cli.assay.analysis import analyse
from colonykit_cli.assay.sheet import read_sheet
from helpers import rows, run, save

DOSES, CELLS = np.repeat([0.0, 2, 4, 6, 8], 3), np.repeat([200.0, 400, 1000, 4000, 20000], 3)
EFFICIENCY, ALPHA, BETA = 0.6, 0.3, 0.03
EXPECTED = CELLS * EFFICIENCY * np.exp(-ALPHA * DOSES - BETA * DOSES**2)


def test_the_fit_finds_known_parameters_and_its_intervals_cover_them():
    rng = np.random.default_rng(0)
    fits = [poisson.fit_survival(DOSES, CELLS, rng.poisson(EXPECTED).astype(float)) for _ in range(400)]
    for name, true in (("plating_efficiency", EFFICIENCY), ("alpha", ALPHA), ("beta", BETA)):
        value, low, high = np.array([getattr(fit, name) for fit in fits]).T
        assert value.mean() == pytest.approx(true, rel=0.02)
        assert 0.93 < ((low < true) & (true < high)).mean() < 0.99


def test_the_fit_is_the_maximum_of_the_poisson_likelihood_with_empty_plates_too():
    counts = np.random.default_rng(1).poisson(EXPECTED / 60).astype(float)
    best = optimize.minimize(
        lambda p: -stats.poisson.logpmf(counts, CELLS * np.exp(p[0] - p[1] * DOSES - p[2] * DOSES**2)).sum(),
        [-4, 0.3, 0.03],
    )
    fit = poisson.fit_survival(DOSES, CELLS, counts)
    assert 0 in counts and (fit.alpha[0], fit.beta[0]) == pytest.approx(best.x[1:], abs=1e-3)


def test_exact_intervals():
    assert poisson.rate(np.array([4, 6]), np.array([1, 1])) == pytest.approx((5, 2.3977, 9.1952), abs=1e-4)
    assert poisson.rate(np.array([0]), np.array([1])) == pytest.approx((0, 0, 3.6889), abs=1e-4)
    low, high = stats.binomtest(10, 50).proportion_ci()
    assert poisson.ratio(10, 200, 40, 100) == pytest.approx(
        (0.125, low / (1 - low) / 2, high / (1 - high) / 2)
    )


def record(image, *counts):
    return {
        "image": image,
        "regions": [
            {"name": f"A{k}", "count": n, "status": "ok" if n is not None else "uncountable"}
            for k, n in enumerate(counts, 1)
        ],
    }


@pytest.fixture
def work_out(tmp_path):
    def work_out(text):
        (tmp_path / "sheet.csv").write_text(text, "utf-8")
        return analyse(
            read_sheet(tmp_path / "sheet.csv"),
            [record("a.jpg", 50), record("wells.jpg", 20, None, 30), record("b.jpg", 1), record("b.tif", 2)],
        )

    return work_out


@pytest.mark.parametrize("dilution", ["0,001", "1E-03", "10^-3", "1:1000", "1/1000", "1000", "10-3"])
@pytest.mark.parametrize(("header", "volume"), [("Volume (mL)", "0,1"), ("Volume (µL)", "100")])
def test_cfu_per_ml(work_out, dilution, header, volume):
    assert work_out(f"Image;Dilution;{header}\nA;{dilution};{volume}\n")["plates"][0][
        "cfu_per_ml"
    ] == pytest.approx(5e5)


@pytest.mark.parametrize(
    ("name", "encoding"), [("чашка", "cp1251"), ("培養表", "cp932"), ("płytka", "cp1250")]
)
def test_names_in_other_code_pages(tmp_path, name, encoding):
    sheet = tmp_path / "sheet.csv"
    sheet.write_bytes(f"image,condition,cells\n{name},Drug,100\nb,drug,100".encode(encoding))
    assay = analyse(read_sheet(sheet), [record(f"{name}.jpg", 50), record("b.jpg", 10)])
    assert [(row["condition"], row["colonies"]) for row in assay["conditions"]] == [("Drug", 60)]


def test_a_garbled_condition_is_refused(tmp_path):
    (tmp_path / "sheet.csv").write_bytes("image,condition,cells\na,контроль,100".encode("cp1251"))
    with pytest.raises(TableError, match="CSV UTF-8"):
        read_sheet(tmp_path / "sheet.csv")


def test_uncountable_wells_are_left_out_and_named(work_out):
    assay = work_out("image,region,condition,dose,cells seeded\na.jpg,,x,0,100\nwells.jpg,,x,2,200\n")
    assert [(row["plates"], row["surviving_fraction"]) for row in assay["conditions"]] == [(1, 1), (2, 0.25)]
    assert "wells.jpg A2 (uncountable)" in assay["remarks"][0] and "three doses" in assay["remarks"][1]


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ("wels.jpg,,9,", "line 2: there is no image 'wels.jpg'; did you mean 'wells.jpg'"),
        ("b,,9,", "b.jpg or b.tif"),
        ("a,B7,9,", "no region B7"),
        ("a,,9,\na.jpg,A1,9,", "line 3.*also in.*line 2"),
        ("a,,0,", "over 0"),
        ("a,,9,100", "volume_ul"),
    ],
)
def test_bad_sheets(work_out, lines, cause):
    with pytest.raises(TableError, match=cause):
        work_out(f"image,well,cells,volume\n{lines}")


def test_a_row_without_an_image_stops_the_run_before_it_starts(tmp_path, server):
    (tmp_path / "sheet.csv").write_text("image,dilution,volume\nb.png,10,0.1\n")
    arguments = (
        "count",
        tmp_path,
        "--out",
        tmp_path / "out",
        "--samples",
        tmp_path / "sheet.csv",
        "--server",
        server.address,
    )
    save(tmp_path / "a.png")
    assert run(*arguments).returncode == 2 and not (tmp_path / "out").exists()
    save(tmp_path / "b.png")
    assert run(*arguments).returncode == 0
    assert float(rows(tmp_path / "out" / "assay.conditions.csv")[0]["cfu_per_ml"]) == 2400
