"""The plates of a study are counted alike, or that is said; and what was counted can be verified."""

import hashlib
import re
import shutil
from functools import partial

import numpy as np
import pytest

from colonykit import segment
from colonykit.errors import ParameterError
from colonykit_experiment import Experiment, assay
from helpers import ROOT, rows, run, save, until
from labs import picture


@pytest.fixture
def upgraded(tmp_path, server):
    """Count a folder of 0.2.0, whose image and settings are as they were; return it and what was said."""
    release = shutil.copytree(ROOT / "tests" / "released" / "0.2.0", tmp_path / "release")

    def count(**options):
        remarks = []
        experiment = Experiment(release / "results", on_remark=remarks.append)
        experiment.count(release, server=server.address, **options)
        return experiment, "\n".join(remarks)

    return release, count


def test_a_new_version_alone_counts_nothing_again_and_a_mixed_assay_says_so(upgraded):
    release, count = upgraded
    experiment, said = count()
    assert "Kept 1 result of colonykit 0.2.0" in said
    assert [row["version"] for row in experiment.summary()] == ["0.2.0"]
    save(release / "new.png", picture(2))
    count()
    experiment.set_samples([{"image": name, "cells seeded": 100} for name in ("plate", "new")])
    assert experiment.assay().tables["conditions"][0]["plates_differ_in"] == "version"
    assert "the plates differ in version (0.2.0; " in (release / "results" / "report.html").read_text("utf-8")

    experiment, said = count(force=True)
    assert "Kept" not in said and "differ in" not in said
    experiment.revert("plate")
    assert {row["image"]: row["version"] for row in experiment.summary()}["plate.jpg"] == "0.2.0"


def test_a_recount_shows_what_moved_and_is_taken_back_with_the_corrections_on_it(lab):
    lab.experiment.correct("p1", remove=[1])
    said = lab.count("p1.png", min_area=1e5)
    assert "counts moved on 1 of the 1 image counted again: p1.png (8 to 0)" in said
    assert "differ in size limit (min_area 100000; none)" in said
    assert run("revert", "p1", "--out", lab.out).returncode == 0
    assert lab.counts()["p1.png"] == 7 and "Skipped 3 unchanged" in lab.count()
    with pytest.raises(ParameterError, match=r"p0\.png has no other result"):
        lab.experiment.revert("p0")


def test_a_result_has_one_id_in_the_summary_and_in_the_servers_log(tmp_path, server):
    image, experiment = save(tmp_path / "a.png", picture(0)), Experiment(tmp_path / "out")
    ids = set()

    def events_of(result_id):
        return [each for each in server.events("image") if each.get("result_id") == result_id]

    for least in (11, 12, 11):
        experiment.count(image, server=server.address, min_area=least)
        (row,) = rows(tmp_path / "out" / "summary.csv")
        logged = until(partial(events_of, row["result_id"]))[0]
        assert logged["input_sha256"] == row["input_sha256"] == hashlib.sha256(image.read_bytes()).hexdigest()
        ids.add(row["result_id"])
    assert len(ids) == 2


def change_text(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new, 1))


TAMPERINGS = {
    r"p1\.png is gone .* or is not the image": lambda lab: lab.save("p1.png", 4),
    r"summary\.csv, line 3: count is '9', and by the history '8'": lambda lab: change_text(
        lab.out / "summary.csv", "A1,8,", "A1,9,"
    ),
    r"p0\.colonies\.csv has too few rows": lambda lab: (lab.out / "p0.colonies.csv").write_text(
        "id,region\n"
    ),
    r"assay\.conditions\.csv, line 2: plating_efficiency": lambda lab: change_text(
        lab.out / "assay.conditions.csv", ",0.04,", ",0.041,"
    ),
    r"history\.csv, line 2: user": lambda lab: change_text(lab.out / "history.csv", "ada", "bo"),
    r"assay\.plates\.csv is missing": lambda lab: (lab.out / "assay.plates.csv").unlink(),
    "edited by hand": lambda lab: change_text(lab.out / "report-files/samples.csv", "100", "150"),
}


@pytest.mark.parametrize("fault", TAMPERINGS)
def test_verify_names_what_has_changed_and_writes_nothing(lab, fault):
    lab.experiment.correct("p2", remove=[1], add=[(160, 150, 4)])
    assert lab.experiment.verify() == []
    TAMPERINGS[fault](lab)
    before = {path: path.read_bytes() for path in lab.out.rglob("*.*")}
    assert any(re.search(fault, each) for each in lab.experiment.verify())
    assert before == {path: path.read_bytes() for path in lab.out.rglob("*.*")}


@pytest.mark.parametrize("version", ["0.2.0", "0.3.0"])
def test_the_folders_of_releases_verify_until_their_image_goes(version, tmp_path):
    release = shutil.copytree(ROOT / "tests" / "released" / version, tmp_path / version)
    done = run("verify", release / "results")
    assert done.returncode == 0, done.stderr
    (release / "plate.jpg").unlink()
    assert run("verify", release / "results").returncode == 1


def test_the_rule_of_so_many_cells_is_applied_to_a_stored_result_as_the_method_applies_it(lab):
    lab.count(dish_mm=90, cell_area_um2=400, save=True)
    colonies = lab.experiment.colonies("p2")
    assert [each["cells"] for each in colonies] == pytest.approx(
        [2500 * each["area_mm2"] for each in colonies]
    )
    least = sorted(each["cells"] for each in colonies)[4] - 1
    assert "Updated 3 images without counting again" in lab.count(min_cells=least)
    direct = segment(lab.photos / "p2.png", {"dish_mm": 90, "cell_area_um2": 400, "min_cells": least})
    assert [each["cells"] for each in lab.experiment.colonies("p2")] == [
        each.cells for each in direct.colonies
    ]
    assert lab.counts()["p2.png"] == direct.count == 6
    assert "cells, estimated from its area at 400 µm² a cell" in lab.experiment.assay().methods


def test_colony_size_is_given_by_dose(lab):
    lab.count(dish_mm=90, samples=lab.sheet("image,dose (Gy),cells\np0,0,100\np1,2,200\np2,2,200\n"))
    medians = [np.median([each["area_mm2"] for each in lab.experiment.colonies(f"p{k}")]) for k in range(3)]
    diameters = 2 * np.sqrt(np.array(medians) / np.pi)
    untreated, treated = lab.experiment.assay().tables["conditions"]
    assert [untreated["diameter_mm"], treated["diameter_mm"]] == pytest.approx(
        [diameters[0], diameters[1:].mean()]
    )
    assert untreated["diameter_mm_low"] is None and treated["diameter_mm_low"] < diameters[1:].min()
    assert "Median colony diameter (mm)" in (lab.out / "assay.size.svg").read_text("utf-8")


def test_a_limit_that_cannot_be_applied_says_what_it_lacks(lab):
    with pytest.raises(ParameterError, match="min_cells needs cell_area_um2"):
        lab.count(min_cells=50)
    lab.count(vessel="none", dish_mm=90, min_diameter_mm=0.5)
    assert "--dish-mm gives none without a round dish" in rows(lab.out / "summary.csv")[0]["error"]


@pytest.mark.parametrize(
    "sheet",
    [
        [{"cell line": "A", "dose (µM)": dose, "repeat": k, "cells": 100, "count": 60 // (1 + dose) + k}
         for dose in (0, 1, 3, 9) for k in (1, 2)],
        [{"phage": "T4", "dilution": dilution, "volume": 0.1, "PFU": count}
         for dilution, count in ((1e-2, "TNTC"), (1e-3, 150), (1e-4, "contaminated"), (1e-5, ""))],
        [{"sample": "mince", "dilution": 1e-2, "sample weight (g)": 25, "volume": 1, "count": 150}],
        [{"sample": "tap", "volume filtered (mL)": 100, "count": 42}],
    ],
    ids=["drug", "phage", "food", "water"],
)  # fmt: skip
def test_the_table_of_plates_gives_its_own_assay_again(sheet, tmp_path):
    first = assay(sheet)
    first.save(tmp_path)
    again = assay(tmp_path / "assay.plates.csv")
    for table in ("conditions", "dose_response"):
        assert [row | {"left_out": ""} for row in again.tables[table]] == [
            row | {"left_out": ""} for row in first.tables[table]
        ]
