"""Only what a person has checked is a lesson."""

import numpy as np
import pytest

from colonykit import ColonykitError, Params
from colonykit.images.loading import load
from colonykit.learning import requirements
from colonykit_experiment import learn, learning
from colonykit_experiment.actions.lessons import checked_lessons, marked_lessons
from colonykit_experiment.store.folder import Folder
from helpers import save

HALVES = [
    {"name": "left", "kind": "polygon", "points": [[0, 0], [160, 0], [160, 299], [0, 299]]},
    {"name": "right", "kind": "polygon", "points": [[161, 0], [319, 0], [319, 299], [161, 299]]},
]


def lessons_of(lab):
    lab.remarks.clear()
    return checked_lessons(Folder(lab.out, "ada", lab.remarks.append))


def test_a_checked_plate_gives_its_corrected_colonies_and_no_other_plate_gives_any(lab):
    removed = lab.experiment.colonies("p1")[0]
    lab.experiment.correct("p1", remove=[removed["id"]], add=[(160, 150, 4)])
    lab.experiment.check("p1", "p2")
    lab.experiment.leave_out("p2")
    history = lab.experiment.history()
    (lesson,) = lessons_of(lab)
    assert (lesson.name, len(lesson.marks)) == ("p1.png", 8) and "no lesson: p0.png" in lab.said
    assert np.linalg.norm(lesson.marks[:, :2] - (removed["x"], removed["y"]), axis=1).min() > 5
    assert np.isnan(lesson.marks[:, 2]).tolist() == [False] * 7 + [True]  # A click has no size.
    assert lab.experiment.history() == history


def test_a_typed_count_and_a_painted_area_give_no_marks(lab):
    colonies = lab.experiment.colonies("p2")
    painted, *others = (each for each in colonies if each["x"] < 150)
    stroke = {"radius": 16, "points": [[painted["x"], painted["y"]]]}
    lab.experiment.set_samples(None)
    lab.experiment.set_regions("p2", drawing={"regions": HALVES, "painted": [stroke]}, server=lab.server)
    lab.experiment.correct("p2", counts={"right": 40})
    lab.experiment.correct("p0", counts={"A1": 7})
    lab.experiment.check("p0", "p2")
    (lesson,) = lessons_of(lab)
    assert (
        "p0.png is checked, but is no lesson: each of its regions is uncountable or has a typed" in lab.said
    )
    assert len(lesson.marks) >= len(others) > 0 and lesson.marks[:, 0].max() < 161
    assert np.linalg.norm(lesson.marks[:, :2] - (painted["x"], painted["y"]), axis=1).min() > 10
    assert lesson.is_checked(np.array([(80, 150), (240, 150)])).tolist() == [True, False]
    assert load(lesson.mask).pixels[round(painted["y"]), round(painted["x"])] == 0


def test_a_checked_plate_whose_file_is_gone_is_named(lab):
    lab.experiment.check("p0")
    (lab.photos / "p0.png").unlink()
    assert lessons_of(lab) == [] and "p0.png has moved or changed" in lab.said


@pytest.mark.parametrize(
    ("text", "radii", "remark"),
    [
        ("x,y\n10,20\n30,40\n", [np.nan, np.nan], ""),
        ("x,y,w,h\n10,20,6,10\n30,40,0,0\n", [4, np.nan], ""),
        ("X;Y;Radius (px);who\n10;20;2,5;ada\n30;40;;bob\n", [2.5, np.nan], "not used: 'who'"),
        ("x,y,diameter\n10,20,5\n30,40,8\n", [2.5, 4], ""),
    ],
)
def test_marks_with_and_without_sizes(tmp_path, text, radii, remark):
    save(tmp_path / "day 1" / "a.png"), save(tmp_path / "a.png")
    (tmp_path / "day 1" / "a.marks.csv").write_text(text)
    said = []
    (lesson,) = marked_lessons(tmp_path, Params(), said.append)
    np.testing.assert_array_equal(lesson.marks, np.column_stack([[10, 30], [20, 40], radii]))
    assert lesson.name == "day 1/a.png" and remark in said[0] and "no lesson: a.png" in said[-1]


@pytest.mark.parametrize(
    ("files", "options", "cause"),
    [
        ({}, {}, "has no lesson: check some plates"),
        ({"b.marks.csv": "x,y\n1,2"}, {}, "b.marks.csv has no image of its name"),
        ({"a.marks.csv": "x,y,diameter (mm)\n1,2,3"}, {}, "must be in pixels"),
        ({"a.marks.csv": "x,y,r\n1,2,-3"}, {}, "line 2: a size cannot be negative"),
        ({"a.marks.csv": "x,y\n1,2"}, {"target": "cells"}, "target must be one of"),
        ({"notes.txt": "precious"}, {"out": "notes.txt"}, "exists, and is no model"),
        ({}, {"out": "."}, "a model is one file"),
    ],
)
def test_a_wrong_call_shows_before_anything_is_fitted(tmp_path, monkeypatch, files, options, cause):
    monkeypatch.chdir(save(tmp_path / "a.png").parent)
    monkeypatch.setattr(learning, "need_pytorch", lambda: None)
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    with pytest.raises(ColonykitError, match=cause):
        learn(tmp_path, **{"out": "lab.ckmodel"} | options)


def test_without_pytorch_the_error_gives_the_command(tmp_path, monkeypatch):
    monkeypatch.setattr(requirements, "find_spec", lambda _: None)
    with pytest.raises(ColonykitError, match=r'pip install "\.\[learn\]"'):
        learn(tmp_path, out=tmp_path / "lab.ckmodel")
