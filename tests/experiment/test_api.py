"""`Experiment` and `assay`, as a notebook calls them."""

import logging
import re
import subprocess
import sys
from dataclasses import replace

import pandas as pd
import pytest
from PIL import Image

from colonykit.errors import ColonykitError, ParameterError, TableError
from colonykit_experiment import Experiment, assay
from helpers import APART, ROOT, plate, rows

HALVES = [
    {"name": "left", "kind": "polygon", "points": [[30, 30], [160, 30], [160, 270], [30, 270]]},
    {"name": "right", "kind": "polygon", "points": [[161, 30], [290, 30], [290, 270], [161, 270]]},
]


def test_the_manuals_example_goes_from_photos_to_a_survival_figure(tmp_path):
    manual = (ROOT / "docs" / "experiments.md").read_text("utf-8")
    (example,) = re.findall(r"```python\n(.*?)```", manual, re.DOTALL)
    assert len(example.splitlines()) <= 10
    (tmp_path / "photos").mkdir()
    # With the example's cells seeded, these survive as exp(-0.3 D - 0.02 D²) does.
    for dose, colonies in {0: 20, 2: 20, 4: 22, 6: 32}.items():
        made = plate(seed=dose, strains=(replace(APART, count=colonies),))
        Image.fromarray(made.image).save(tmp_path / "photos" / f"{dose}Gy.png")
    done = subprocess.run([sys.executable, "-c", example], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert list(map(float, done.stdout.split())) == pytest.approx([0.3, 0.02, 0.5], rel=0.1)
    assert (tmp_path / "results" / "assay.survival.pdf").read_bytes().startswith(b"%PDF")


def test_rows_a_dataframe_and_a_file_give_one_assay(tmp_path):
    frame = pd.DataFrame(
        {"strain": "K-12", "dilution": [1e-2, 1e-3, 1e-4], "volume": 0.1, "count": ["TNTC", 150, None]}
    )
    frame.to_csv(tmp_path / "counts.csv", index=False)
    assays = [assay(sheet) for sheet in (frame, frame.to_dict("records"), tmp_path / "counts.csv")]
    assert [each.tables["conditions"][0]["cfu_per_ml"] for each in assays] == pytest.approx([1.5e6] * 3)
    written = assays[0].save(tmp_path / "out")
    assert set(written) == set((tmp_path / "out").iterdir())
    assert rows(tmp_path / "out" / "assay.conditions.csv")[0]["cfu_per_ml_reported"] == "1.5e6"


def test_a_number_in_a_row_is_never_read_as_thousands():
    doses = [{"dose": dose, "cells seeded": 100, "count": 50} for dose in (0, 3.125, "6.250")]
    assert [row["dose"] for row in assay(doses).tables["conditions"]] == [0, 3.125, 6.25]


@pytest.mark.parametrize(
    ("sheet", "cause"),
    [
        ([[1, 2]], "rows that each map"),
        ({"count": [1, 2]}, "rows that each map"),
        ([], "the table"),
        ([{"count": 1.5, "volume": 1}], "the table.*1"),
    ],
)
def test_a_wrong_table_is_an_error_that_says_why(sheet, cause):
    with pytest.raises(TableError, match=cause):
        assay(sheet)


def test_colonies_are_removed_added_and_taken_back_by_their_ids(lab):
    experiment = lab.experiment
    first = experiment.colonies("p0")[0]
    experiment.correct("p0", remove=[first["id"]], add=[(first["x"] + 30, first["y"], 4), (160, 150, 4)])
    added = [colony["id"] for colony in experiment.colonies("p0") if colony["origin"] == "added"]
    assert (lab.seeded()["p0.png"], len(added)) == ((7, 100), 2)
    experiment.correct("p0", remove=added[:1])
    assert lab.counts()["p0.png"] == len(experiment.colonies("p0")) == 6
    experiment.correct("p0", counts={"a1": 130}, reset=True)
    (row,) = (row for row in experiment.summary() if row["image"] == "p0.png")
    assert (row["count"], row["automatic_count"], row["corrections"]) == (130, 6, 1)
    experiment.correct(row["plate_id"], reset=True)
    assert experiment.colonies("p0")[0] == first


def test_a_drawing_replaces_the_regions_until_it_is_taken_away(lab):
    experiment = lab.experiment
    experiment.set_regions("p2", drawing={"regions": HALVES}, server=lab.server)
    halves = {row["region"]: row["count"] for row in experiment.summary() if row["image"] == "p2.png"}
    assert list(halves) == ["left", "right"] and sum(halves.values()) == 10
    assert halves["left"] == sum(colony["x"] < 160.5 for colony in experiment.colonies("p2"))
    experiment.set_regions("p2", server=lab.server)
    assert lab.table("summary.csv", "region", "count")[-1] == ("A1", "10")


def test_the_samples_that_are_read_can_be_changed_and_given_back(lab):
    experiment = lab.experiment
    frame = pd.DataFrame(experiment.samples())
    frame["cells seeded"] = frame["cells seeded"].astype(int) * 2
    experiment.set_samples(frame)
    assert lab.seeded() == {"p0.png": (6, 200), "p1.png": (8, 400), "p2.png": (10, 600)}
    experiment.set_samples(None)
    assert not list(lab.out.glob("assay.*"))
    with pytest.raises(ColonykitError, match="sample sheet"):
        experiment.assay()


WRONG_CALLS = {
    "no colony 99": lambda experiment: experiment.correct("p0", remove=[1, 99]),
    "no region 'B7'": lambda experiment: experiment.correct("p0", counts={"B7": 3}),
    "count": lambda experiment: experiment.correct("p0", counts={"A1": -3}),
    "corrections for p0.png": lambda experiment: experiment.correct("p0", add=[(10, 10)]),
    "no countable region": lambda experiment: experiment.correct("p0", add=[(5000, 10, 4)]),
    "p9": lambda experiment: experiment.leave_out("p0", "p9"),
    "id 77": lambda experiment: experiment.remove(77),
    "dish_m": lambda experiment: experiment.set_settings(dish_m=90),
    "dish_mm": lambda experiment: experiment.set_settings(dish_mm=-1),
    "no region 'A2'": lambda experiment: experiment.set_regions("p0", names={"A2": "x"}),
    "settings for p0.png": lambda experiment: experiment.set_regions("p0", drawing={"regions": [{}]}),
    "p7": lambda experiment: experiment.set_samples([{"image": "p7", "cells seeded": 1}]),
    "dsh": lambda experiment: experiment.count(experiment.folder.with_name("photos"), dsh=90),
    "nowhere": lambda experiment: experiment.count("nowhere"),
}


@pytest.mark.parametrize("cause", WRONG_CALLS)
def test_a_wrong_call_names_its_cause_and_changes_nothing(lab, cause):
    before = lab.experiment.history()
    with pytest.raises(ColonykitError, match=cause):
        WRONG_CALLS[cause](lab.experiment)
    assert lab.experiment.history() == before


def test_reading_a_folder_that_is_not_there_makes_none(tmp_path):
    experiment = Experiment(tmp_path / "misspelt")
    assert experiment.summary() == experiment.colonies() == experiment.history() == []
    with pytest.raises(ParameterError, match="misspelt holds no results"):
        experiment.remove("p0")
    assert not list(tmp_path.iterdir())


def test_warnings_are_logged_unless_somebody_listens(lab, caplog):
    lab.save("again.png", 0)
    Experiment(lab.out).count(lab.photos, server=lab.server)
    logged = [(name, level) for name, level, text in caplog.record_tuples if "p0.png = again.png" in text]
    assert logged == [("colonykit.experiment", logging.WARNING)]
