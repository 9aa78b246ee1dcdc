"""A few named colonies give every colony of an experiment its class."""

import json
from dataclasses import replace

import numpy as np
import pytest

from colonykit import ParameterError
from colonykit.errors import TableError
from helpers import APART, plate, rows, save
from labs import Lab

WHITE = replace(APART, radius=0.02, tint=0.03)
BLUE = replace(WHITE, colour=(0.15, 0.3, 0.75))
# For each image: its white and its blue colonies, and how it was photographed.
SCREENS = {
    "a.png": (12, 5, {}),
    "b.png": (4, 14, {"exposure": 0.6, "size": (720, 660), "uneven": 0.3}),
    "c.png": (9, 0, {"exposure": 1.1}),
}


def screen(name):
    white, blue, changes = SCREENS[name]
    return plate(
        seed=white + blue, strains=(replace(WHITE, count=white), replace(BLUE, count=blue)), **changes
    )


def ids(lab, name, marks):
    colonies = lab.experiment.colonies(name)
    centres = np.array([(each["x"], each["y"]) for each in colonies])
    return [colonies[np.linalg.norm(centres - mark[:2], axis=1).argmin()]["id"] for mark in marks]


@pytest.fixture
def lab(tmp_path, server, remembered_counts):
    """Two white colonies and two blue ones are named, on the first image."""
    lab = Lab(tmp_path, server)
    for name in SCREENS:
        save(lab.photos / name, screen(name))
    lab.count(samples=lab.sheet("image,cells seeded\na,100\nb,100\nc,100\n"))
    lab.white, lab.blue = ids(lab, "a", screen("a.png").marks[:12]), ids(lab, "a", screen("a.png").marks[12:])
    lab.experiment.correct("a", classes={"White ": lab.white[:2], "blue": lab.blue[:2]})
    return lab


def classes(lab):
    return lab.table("summary.csv", "class_white", "class_blue")


def test_the_classes_hold_in_every_image_whatever_its_light_and_size(lab):
    assert classes(lab) == [("12", "5"), ("4", "14"), ("9", "0")]
    assert [row["class"] for row in rows(lab.out / "colonies.csv")].count("blue") == 19
    assert lab.table("summary.csv", "count_source", "corrections")[0] == ("automatic", "0")
    assert lab.experiment.verify() == []


def test_a_new_image_gets_them_and_a_recount_keeps_them(lab):
    save(lab.photos / "d.png", plate(seed=7, strains=(replace(BLUE, count=6),)))
    assert "4 naming a class as before" in lab.count(plane_sigma=1.5)
    assert classes(lab) == [("12", "5"), ("4", "14"), ("9", "0"), ("0", "6")]


def test_shape_tells_classes_of_one_colour_apart(tmp_path, server):
    lab, small = Lab(tmp_path, server), replace(WHITE, count=14, radius=0.011, spread=0.05)
    made = plate(size=(700, 660), strains=(replace(WHITE, count=4, radius=0.045, spread=0.05), small))
    save(lab.photos / "a.png", made)
    lab.count()
    lab.experiment.correct(
        "a", classes={"mould": ids(lab, "a", made.marks[:1]), "=strain": ids(lab, "a", made.marks[-1:])}
    )
    assert lab.table("summary.csv", "class_mould", "class_=strain") == [("4", "14")]
    assert {row["class"] for row in rows(lab.out / "colonies.csv")} == {"mould", "'=strain"}


def test_a_later_name_replaces_the_earlier_and_a_named_colony_keeps_its_own(lab):
    lab.experiment.correct("a", classes={"contaminant": lab.white[:1]})
    by_id = {each["id"]: each["class"] for each in lab.experiment.colonies("a")}
    assert (by_id[lab.white[0]], by_id[lab.white[1]]) == ("contaminant", "white")
    assert len(json.loads((lab.out / "a.corrections.json").read_text())["plates"][0]["edits"]) == 4


def test_an_added_colony_can_be_named(lab):
    lab.experiment.correct("c", add=[(240, 221, 6)])
    lab.experiment.correct("c", classes={"blue": [10]})
    assert classes(lab)[2] == ("9", "1")


@pytest.mark.parametrize("undo", ["reset", "leave_out", "remove", "by hand"])
def test_without_their_examples_the_classes_go_from_every_image(lab, undo):
    if undo == "by hand":
        (lab.out / "a.corrections.json").unlink()
        lab.experiment.update()
    else:
        lab.experiment.correct("a", reset=True) if undo == "reset" else getattr(lab.experiment, undo)("a")
    assert (
        "class_blue" not in rows(lab.out / "summary.csv")[1]
        and "class" not in rows(lab.out / "b.colonies.csv")[0]
    )


def test_the_name_of_a_removed_colony_is_kept_and_said_not_to_apply(lab):
    lab.experiment.correct("a", remove=lab.blue[:1])
    assert "NOT applied: no such colony is counted here" in lab.said and classes(lab)[0] == ("12", "4")


def test_the_assay_can_count_one_class(lab):
    lab.experiment.correct("c", counts={"A1": 50})
    lab.experiment.set_settings(colony_class="Blue")
    assert lab.table("assay.plates.csv", "count") == [("5",), ("14",), ("",)]
    assay = lab.experiment.assay()
    assert "of 4 examples that had been named by hand, and only the class 'blue'" in assay.methods
    assert "a typed count, which has no classes" in assay.methods
    with pytest.raises(TableError, match="'red', and the classes are blue, white"):
        lab.experiment.set_settings(colony_class="red")


def test_a_file_with_classes_has_a_newer_version_and_can_be_applied_elsewhere(lab, tmp_path):
    file = lab.out / "a.corrections.json"
    assert json.loads(file.read_text())["format_version"] == 3
    lab.out = tmp_path / "other"
    lab.count()
    lab.experiment.apply_corrections(file)
    assert classes(lab) == [("12", "5"), ("4", "14"), ("9", "0")]


@pytest.mark.parametrize(
    ("named", "cause"),
    [
        ({" ": [1]}, "1 to 40 letters"),
        ({"x" * 41: [1]}, "1 to 40 letters"),
        ({"blue": [99]}, "no colony 99"),
        ({"blue": [1], "white": [1]}, "only one class"),
    ],
)
def test_a_bad_name_is_refused(lab, named, cause):
    with pytest.raises(ParameterError, match=cause):
        lab.experiment.correct("b", classes=named)
