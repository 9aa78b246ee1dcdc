"""The figures, the methods paragraph, and the command that writes them."""

import io
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from xml.etree import ElementTree

import matplotlib
import pypdf
import pytest
from PIL import Image

from assays import record, work_out, write_sheet
from colonykit import __version__
from colonykit.errors import ParameterError, TableError
from colonykit_cli.commands.assay import assay as command
from colonykit_experiment.analysis.files import assay_files
from colonykit_experiment.analysis.panels import figures_of
from colonykit_experiment.disk.layout import ASSAY_FILES
from helpers import rows

HEADER, ODD = "condition,dose (Gy),cells,count", r"_$\bad$ <b>&"
LINES = [
    [name, dose, 1000, count]
    for name, counts in (("HeLa", (500, 260, 80, 21)), (ODD, (480, 120, 15, 0)))
    for dose, count in zip((0, 2, 4, 6), counts, strict=True)
]


def texts(svg):
    return {element.text for element in ElementTree.fromstring(svg).iterfind(".//{*}text")}


def test_a_figure_is_one_column_wide_and_its_text_can_be_edited():
    files = assay_files(work_out(HEADER, LINES))
    words = {"Dose (Gy)", "Surviving fraction", "HeLa", ODD, "No colonies: upper limit", "0.01"}
    assert words <= texts(files["assay.survival.svg"]) and set(files) <= set(ASSAY_FILES)
    (page,) = pypdf.PdfReader(io.BytesIO(files["assay.survival.pdf"])).pages
    assert "Dose (Gy)" in page.extract_text() and b"/Type3" not in files["assay.survival.pdf"]
    png = Image.open(io.BytesIO(files["assay.survival.png"]))
    widths = float(page.mediabox.width) / 72, png.width / png.info["dpi"][0]
    assert [inches * 25.4 for inches in widths] == pytest.approx([85, 85], abs=0.1)


TWICE = [[name, repeat, dose, 100, count] for name, repeat, counts in (
    ("A", 1, (90, 45)), ("A", 2, (60, 18)), ("B", 1, (80, 8)), ("B", 2, (70, 14)))
    for dose, count in zip((0, 2), counts, strict=True)]  # fmt: skip


@pytest.mark.parametrize(
    ("bars", "legend", "ends"),
    [
        (None, "95% confidence interval", (0.0167, 9.59)),
        ("sd", "SD of experiments", (0.4 - 0.1414, 0.4 + 0.1414)),
        ("sem", "SEM of experiments", (0.3, 0.5)),
        ("points", "Single experiments", (None, None)),
    ],
)
def test_the_bars_are_those_that_were_chosen_and_the_legend_names_them(bars, legend, ends):
    assay = work_out("condition,experiment,dose (Gy),cells,count", TWICE, error_bars=bars)
    point = figures_of(assay)["survival"][0].traces[0].points[2]
    assert point.replicates == pytest.approx([0.5, 0.3])
    assert (point.estimate.low, point.estimate.high) == pytest.approx(ends, abs=0.005)
    assert legend in texts(assay_files(assay, formats=["svg"])["assay.survival.svg"])
    assert ("Figures show" in assay["methods"]) == bool(bars)
    assert assay["conditions"][0]["plating_efficiency_high"] == 1


def test_the_bars_of_one_dose_stand_apart():
    svg = assay_files(work_out("condition,experiment,dose (Gy),cells,count", TWICE), formats=["svg"])
    marks = ElementTree.fromstring(svg["assay.survival.svg"]).iterfind(".//{*}g[@clip-path]/{*}use")
    assert len({mark.get("x") for mark in marks}) == 4


def test_a_dose_response_starts_from_a_vehicle_of_its_own_and_gives_the_ic50():
    treated = [["Cisplatin", dose, 200, round(120 / (1 + dose / 2))] for dose in (0.3, 1, 3, 10, 30)]
    assay = work_out("drug,concentration (µM),cells,count", [["Vehicle (0.1% DMSO)", "", 200, 120], *treated])
    (trace,) = figures_of(assay)["dose_response"][0].traces
    assert trace.points[0].estimate.value == 1 and trace.ic50.value == pytest.approx(2, rel=0.03)
    assert f"IC50 {trace.ic50_reported}" in texts(
        assay_files(assay, formats=["svg"])["assay.dose_response.svg"]
    )


def test_figures_repeat_to_the_byte_in_threads_and_whatever_the_style(monkeypatch):
    assay = work_out(HEADER, LINES)
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "0")
    first = assay_files(assay, formats=("svg", "pdf"))
    monkeypatch.delenv("SOURCE_DATE_EPOCH")
    monkeypatch.setitem(matplotlib.rcParams, "axes.facecolor", "red")
    with ThreadPoolExecutor(2) as threads:
        pdf, svg = threads.map(lambda ending: assay_files(assay, formats=[ending]), ("pdf", "svg"))
    assert pdf | svg == first and matplotlib.rcParams["axes.facecolor"] == "red"


def test_each_kind_of_assay_has_its_figure():
    lines = [
        ["drug", f"{dose} nM", 500, "", "", n, n / 5] for dose, n in ((0, 200), (1, 170), (3, 90), (9, 20))
    ]
    lines += [
        [name, "", "", 10, 0.1, count, ""] for name, count in (("soil", 70), ("bleach", 0), ("tap", "TNTC"))
    ]
    lines += [[name, "", 100, "", "", 40, ""] for name in ("WT", "KO")]
    files = assay_files(work_out("group,dose,cells,dilution,volume,count,coverage", lines), formats=["svg"])
    words = {name.split(".")[1]: texts(content) for name, content in files.items() if name.endswith(".svg")}
    assert {"Concentration (nM)", "Surviving fraction", "drug", "0"} <= words.pop("dose_response")
    assert "Coverage (share of untreated)" in words.pop("coverage")
    assert {"Titre (log₁₀ CFU/mL)", "soil", "Less than", "More than"} <= words.pop("titres")
    assert {"Plating efficiency", "WT", "KO"} <= words.pop("efficiency") and not words


def test_tables_alone_do_not_load_matplotlib(tmp_path):
    script = (
        "import sys, pathlib; from colonykit_experiment.analysis import analysis, files\n"
        "from colonykit_experiment.sheets import sheet\n"
        "assay = analysis.analyse(sheet.read_sheet(pathlib.Path(sys.argv[1])), [])\n"
        "assert 'assay.survival.csv' in files.assay_files(assay, formats=())\n"
        "assert 'matplotlib' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script, write_sheet(tmp_path / "s.csv", HEADER, LINES)], check=True)


def test_the_methods_give_version_settings_size_limit_and_corrections():
    settings = {
        "method": "auto",
        "min_confidence": 0.8,
        "min_diameter_mm": 0.5,
        "max_area": 1e9,
    }
    records = [
        record("a.jpg", 50, 20, corrections=2, min_area=30.0, **settings),
        record("b.jpg", 9, corrections=2, doubted=[0], min_area=45.0, **settings),
        record("unlisted.jpg", 1, method="paper"),
    ]
    assay = work_out("image,volume", [["a", 1], ["b", 1]], records, countable="5..250")
    files = assay_files(assay, formats=["svg"])
    methods = files["assay.methods.txt"].decode()
    for words in (
        "in 2 images with colonykit 9.8 (method auto, min_confidence 0.8;",
        "smallest object was a diameter of 0.5 mm or an area of 30 to 45 pixels",
        "6 corrections by hand, on 3 plates",
        "1 plate marked for review",
        f"calculated with colonykit {__version__}",
        "counts of 5 to 250",
    ):
        assert words in methods
    assert "largest" not in methods and "linear-quadratic" not in methods
    assert "Rests on plates not yet checked" in texts(files["assay.titres.svg"])


def test_the_command_replaces_an_earlier_assay_and_nothing_else(tmp_path, capsys):
    out = tmp_path / "out"
    out.mkdir()
    for name in ("assay.comparisons.csv", "assay.survival.png", "assay.notes.txt"):
        (out / name).write_text("earlier")
    lines = [["gone.jpg", name, 0.1, count] for name, count in (("PBS", 280), ("soap", 28), ("soap", 12))]
    sheet = write_sheet(tmp_path / "sheet.csv", "image,group,volume,count", lines)
    assert command(sheet, out, countable="20..300", control="PBS") == 0
    assert [row["log_reduction"] for row in rows(out / "assay.conditions.csv")] == ["", "1"]
    names = {path.name.removeprefix("assay.") for path in out.iterdir() if "titres" not in path.name}
    assert names == {"plates.csv", "conditions.csv", "methods.txt", "remarks.txt", "notes.txt"}
    printed = capsys.readouterr()
    assert "soap\t1\t280 (186 to 405)\t1.00" in printed.out and "gone.jpg (12)" in printed.err
    with pytest.raises(ParameterError, match="would be written over"):
        command(out / "assay.plates.csv", out)


@pytest.mark.parametrize(
    ("header", "cause"),
    [
        ("image,cells,notes", "no line has the column count"),
        ("cells,count 1,count 2", "give each plate its own row"),
        ("group,dose,count", "no row has cells_seeded or volume"),
    ],
)
def test_a_sheet_that_the_command_cannot_use_leaves_nothing(tmp_path, header, cause):
    with pytest.raises(TableError, match=cause):
        command(write_sheet(tmp_path / "sheet.csv", header, [[1, 2, 3]]), tmp_path / "out")
    assert not (tmp_path / "out").exists()
