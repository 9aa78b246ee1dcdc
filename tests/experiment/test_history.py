"""The history is the truth: other files follow from it, and edits by hand go into it."""

import json
import shutil
import sqlite3
import tomllib
from contextlib import closing
from datetime import UTC, datetime

import pytest

from colonykit.errors import ColonykitError, ParameterError, TableError
from helpers import record_of, rows
from killing import killed


def test_each_change_is_kept_with_who_made_it_and_when(lab):
    start = datetime.now(UTC)
    lab.experiment.correct("p1", remove=[1, 2])
    lab.experiment.leave_out("p2")
    history = rows(lab.out / "history.csv")
    assert history == [{key: str(row[key] or "") for key in row} for row in lab.experiment.history()]
    assert [(row["user"], row["action"], row["image"], row["topic"]) for row in history[-3:]] == [
        *[("ada", "correct", "p1.png", "correction")] * 2,
        ("ada", "leave out", "p2.png", "left_out"),
    ]
    assert history[-3]["change"] == history[-2]["change"] != history[-1]["change"]
    assert start <= datetime.fromisoformat(history[-1]["time"]) <= datetime.now(UTC)


def test_every_automatic_result_is_kept_with_its_version_and_settings(lab):
    lab.count(min_area=1e5)
    own = [row for row in lab.experiment.history() if row["image"] == "p0.png"]
    first, second = (json.loads(row["value"]) for row in own if row["topic"] == "count")
    assert first["result"] != second["result"] and first["version"] == record_of(lab.out, "p0")["version"]
    assert all((lab.out / "experiment-files/archive" / each["result"]).exists() for each in (first, second))
    assert json.loads([row for row in own if row["topic"] == "request"][-1]["value"])["params"] == {
        "min_area": 1e5
    }


def test_copies_that_dropbox_leaves_are_named_and_not_used(lab):
    shutil.copy(lab.out / "p1.json", lab.out / "p1-LAPTOP.json")
    shutil.copy(
        lab.out / "experiment-files/history.sqlite", lab.out / "experiment-files/history-LAPTOP.sqlite"
    )
    lab.experiment.correct("p1", remove=[1])
    assert "no part of the experiment: p1-LAPTOP.json" in lab.said and "a second history" in lab.said
    assert lab.counts() == {"p0.png": 6, "p1.png": 7, "p2.png": 10} and lab.seeded()["p1.png"] == (7, 200)


def test_an_experiment_that_is_open_follows_a_history_that_was_replaced(lab):
    experiment, database = lab.experiment, lab.out / "experiment-files/history.sqlite"
    earlier = database.read_bytes()
    experiment.set_samples([{"image": "p0", "cells": 50}])
    database.write_bytes(earlier)
    (lab.out / "report-files/samples.csv").unlink()
    lab.experiment.leave_out("p2")
    assert len(experiment.samples()) == 3 and experiment.summary()[2]["status"] == "left_out"


def test_all_outputs_can_be_deleted_and_come_back_the_same(lab):
    def outputs():
        files = [*lab.out.glob("*.*"), *lab.out.glob("report-files/*")]
        return {path: path.read_bytes() for path in files}

    lab.experiment.correct("p0", remove=[1], add=[(160, 150, 4)])
    before = outputs()
    shutil.rmtree(lab.out / "report-files")
    for path in before:
        if not path.name.endswith(".corrections.json"):
            path.unlink(missing_ok=True)
    lab.experiment.update()
    assert outputs() == before


def test_the_assay_follows_a_correction_after_the_reports_files_were_deleted(lab):
    shutil.rmtree(lab.out / "report-files")
    assert "samples.csv was missing" in lab.count()
    lab.experiment.correct("p0", remove=[1])
    assert lab.seeded()["p0.png"] == (5, 100)


def test_a_damaged_record_is_named_and_its_plate_stays(lab):
    whole = (lab.out / "p1.json").read_bytes()
    (lab.out / "p1.json").write_bytes(whole[:300])
    lab.experiment.correct("p0", remove=[1])
    assert "p1.json was damaged" in lab.said and (lab.out / "p1.json").read_bytes() == whole
    assert lab.counts() == {"p0.png": 5, "p1.png": 8, "p2.png": 10}


def test_a_history_that_is_damaged_or_newer_is_an_error_that_names_it(lab):
    path = lab.out / "experiment-files/history.sqlite"
    with closing(sqlite3.connect(path)) as database:
        database.execute("PRAGMA user_version = 2")
    with pytest.raises(ParameterError, match=r"history\.sqlite was written by a newer"):
        lab.experiment.summary()
    path.write_bytes(b"no database" * 200)
    with pytest.raises(ColonykitError, match=r"history\.sqlite cannot be read"):
        lab.count()


@pytest.mark.parametrize("change", ["recount", "rename", "remove"])
def test_a_run_that_is_killed_among_the_files_of_a_plate_is_finished_by_the_next(lab, change):
    if change == "rename":
        lab.move("p0.png", "new.png")
    with killed(lambda name: name.endswith(".colonies.csv")) as writes:
        lab.experiment.remove("p0") if change == "remove" else lab.count(
            "p0.png" if change == "recount" else "new.png", min_area=1e5
        )
    assert writes[-1] == "p0.colonies.csv"
    lab.count()
    names = {"recount": "p0", "rename": "new", "remove": None}
    expected = {name: count for name, count in ((names[change], 6), ("p1", 8), ("p2", 10)) if name}
    assert {path.name.split(".")[0]: len(rows(path)) for path in lab.out.glob("*.colonies.csv")} == expected
    assert {path.name.split(".")[0] for path in lab.out.glob("*.mask.png")} == set(expected)
    assert [count for count, _ in lab.seeded().values()] == list(expected.values())
    assert not list(lab.out.rglob("*.part"))


def test_edits_by_hand_become_changes_and_keep_their_wording(lab):
    lab.experiment.correct("p0", remove=[1])
    settings = "# For the thesis\nmm_per_pixel = 0.1\n"
    (lab.out / "colonykit.toml").write_text(settings)
    (lab.out / "p0.corrections.json").unlink()
    (lab.out / "p1.settings.json").write_text(
        '{"format": "colonykit-image-settings", "format_version": 1, "left_out": true}'
    )
    sheet = lab.out / "report-files/samples.csv"
    sheet.write_text(sheet.read_text().replace("300", "350"))
    assert [row["count"] for row in lab.experiment.summary()] == [6, None, 10]
    assert lab.seeded() == {"p0.png": (6, 100), "p2.png": (10, 350)}
    by_hand = {row["topic"] for row in lab.experiment.history() if row["action"] == "edit by hand"}
    assert by_hand == {"settings", "correction", "left_out", "sheet", "sample"}
    changes = len(lab.experiment.history())
    lab.experiment.update()
    assert (lab.out / "colonykit.toml").read_text() == settings and len(lab.experiment.history()) == changes


@pytest.mark.parametrize(
    "text", ["image;cells seeded\np0;many\n", "image;cells seeded\np9;100\n", "no table"]
)
def test_an_error_in_the_folders_own_sheet_leaves_no_assay_files(lab, text):
    sheet = lab.out / "report-files/samples.csv"
    good = sheet.read_text()
    sheet.write_text(text)
    with pytest.raises(TableError):
        lab.experiment.correct("p0", remove=[1])
    assert not list(lab.out.glob("assay.*")) and lab.counts()["p0.png"] == 5 and sheet.read_text() == text
    sheet.write_text(good)
    lab.experiment.update()
    assert lab.seeded()["p0.png"] == (5, 100)


def test_a_name_with_any_character_is_saved(lab):
    name = 'a\x7f"\\\x01\U0001f9eb'
    lab.experiment.set_samples(None)
    lab.experiment.set_settings(control=name)
    assert tomllib.loads((lab.out / "colonykit.toml").read_text("utf-8"))["control"] == name


def test_the_assays_flags_hold_through_a_correction_and_until_the_next_count(lab):
    def titres():
        return lab.table("assay.conditions.csv", "cfu_per_ml_reported", "log_reduction_reported")

    sheet = lab.sheet("image,condition,volume\np0,A,1\np1,A,1\np2,C,1\n")
    lab.count(samples=sheet, countable="7..300", control="A")
    lab.experiment.correct("p2", remove=[1, 2])
    assert titres() == [("8.0", ""), ("8.0", "0.00")]
    assert "control was A and is now not set" in lab.count()
    assert "log_reduction" not in (lab.out / "assay.conditions.csv").read_text()


def test_the_methods_claim_a_setting_only_for_the_images_that_had_it(lab):
    lab.count("p0.png", dish_mm=90)
    assert "dish_mm 90 in 1 of the 3 images" in (lab.out / "assay.methods.txt").read_text()
