"""Files of corrections that were made on an earlier report."""

import pytest

from calling import call
from colonykit.errors import ParameterError
from helpers import record_of


def test_a_later_edit_stands_and_the_conflict_is_listed(lab):
    lab.experiment.correct("p0", counts={"A1": 150})
    lab.experiment.correct("p1", remove=[1])
    report = [record_of(lab.out, name) for name in ("p0", "p1")]
    kept = ("kind", "x", "y", "radius", "count")
    shown = [
        [{key: edit[key] for key in kept if key in edit} for edit in record["edits"]] for record in report
    ]
    file = lab.corrections((report[0], shown[0]), (report[1], [*shown[1], lab.removal("p1", 3)]))

    lab.experiment.correct("p0", counts={"A1": 130})
    lab.experiment.correct("p1", reset=True)
    lab.experiment.check("p0", "p1")
    lab.experiment.apply_corrections(file)
    assert lab.table("summary.csv", "count", "checked")[:2] == [("130", "yes"), ("7", "no")]
    assert "p0.png: conflict: count 150 at" in lab.said and "since it was taken back later" in lab.said
    lab.experiment.apply_corrections(file, replace=True)
    assert lab.table("summary.csv", "count", "checked")[:2] == [("150", "no"), ("6", "no")]


def test_a_removed_plate_in_a_file_does_not_keep_the_others_from_their_corrections(lab):
    file = lab.corrections(*((record_of(lab.out, name), [lab.removal(name)]) for name in ("p0", "p1", "p2")))
    lab.experiment.remove("p1")
    done = call("correct", file, "--out", lab.out)
    assert done.returncode == 1 and "p1 are NOT applied: it was removed" in done.stderr
    assert lab.counts() == {"p0.png": 5, "p2.png": 9}


def test_a_file_finds_its_pictures_after_their_names_were_swapped(lab):
    file = lab.corrections((record_of(lab.out, "p0"), [lab.removal("p0")]))
    for old, new in (("p0", "swap"), ("p1", "p0"), ("swap", "p1")):
        lab.move(f"{old}.png", f"{new}.png")
    lab.count()
    lab.experiment.apply_corrections(file)
    assert lab.counts() == {"p0.png": 8, "p1.png": 5, "p2.png": 10}
    lab.experiment.remove("p1")
    with pytest.raises(ParameterError, match="it was removed"):
        lab.experiment.apply_corrections(file)
