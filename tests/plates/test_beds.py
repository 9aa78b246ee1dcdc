"""Flasks on a scanner's bed, up to a whole study."""

import re
import runpy
import shlex

import cv2
import numpy as np
import pytest

from colonykit import segment
from colonykit.images.loading import load
from helpers import ROOT, SHARED, needs_plates, rows, run

STUDY = runpy.run_path(str(ROOT / "examples" / "clonogenic_study.py"))
# Where the flask lies in each photo, and the quarter turns that bring its neck up.
REAL = {"extra_1": (np.s_[700:2400, 150:3030], -1), "figure_5D": (np.s_[850:2500, 850:3550], 1)}


def real_flask(name):
    box, turns = REAL[name]
    photo = load(SHARED / "plates" / "stained" / f"{name}.jpeg").pixels[box]
    return np.rot90(cv2.resize(photo, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA), turns)


def test_the_manuals_study_gives_back_its_alpha_and_beta(tmp_path):
    STUDY["write_study"](tmp_path / "study")
    manual = (ROOT / "docs" / "study.md").read_text("utf-8").replace("\\\n", "")
    command = re.search(r"^colonykit (count .*)", manual, re.MULTILINE)[1]
    done = run(*shlex.split(command), cwd=tmp_path)
    assert done.returncode == 0, done.stderr

    results = tmp_path / "study" / "results"
    assert [row["vessel"] for row in rows(results / "summary.csv")] == ["flask"] * 30
    curves = {row["condition"]: row for row in rows(results / "assay.survival.csv")}
    for line, truths in STUDY["LINES"].items():
        for name, truth in zip(("alpha", "beta"), truths, strict=True):
            assert float(curves[line][f"{name}_low"]) < truth < float(curves[line][f"{name}_high"])
    assert float(rows(results / "assay.comparisons.csv")[0]["p"]) < 0.001
    sizes = [float(row["diameter_mm"]) for row in rows(results / "assay.conditions.csv")]
    assert sizes[4] / sizes[0] == pytest.approx(1 - 6 * STUDY["SLOWING"], abs=0.06)
    assert "50 cells" in (results / "assay.methods.txt").read_text("utf-8")


def test_a_flask_has_one_count_whatever_lies_beside_it():
    first, *others = (STUDY["flask"](count, 0, seed) for seed, count in enumerate((40, 5, 300)))
    results = [segment(np.hstack([first, other, other])) for other in others]
    few, many = ([(each.x, each.y) for each in found.colonies if each.region == "A1"] for found in results)
    assert len(few) >= 38 and np.array(few) == pytest.approx(np.array(many), abs=1)


def test_a_missing_flask_shifts_no_name():
    flask = STUDY["flask"](20, 0, 0)
    gap = np.broadcast_to(flask[0, 0], flask.shape)
    result = segment(np.vstack([np.hstack([flask] * 3), np.hstack([gap, flask, flask])]), {"quality": "fast"})
    assert [region.name for region in result.regions] == ["A1", "A2", "A3", "B2", "B3"]


@needs_plates
@pytest.mark.parametrize("name", REAL)
def test_six_real_flasks_are_six_flasks(name):
    result = segment(np.tile(real_flask(name), (2, 3, 1)), {"quality": "fast"})
    assert [(each.name, each.vessel) for each in result.regions] == [
        (place, "flask") for place in STUDY["REGIONS"]
    ]


@needs_plates
@pytest.mark.parametrize("name", REAL)
def test_a_real_flask_has_one_count_at_twelve_places(name):
    counts = [region.count for region in segment(np.tile(real_flask(name), (3, 4, 1))).regions]
    assert len(counts) == 12 and counts == pytest.approx([np.median(counts)] * 12, rel=0.02)
