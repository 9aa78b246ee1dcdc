"""A folder of an earlier release gets its history, and loses nothing."""

import hashlib
import itertools
import json
import shutil

import pytest

from colonykit.errors import ParameterError
from colonykit_experiment import Experiment
from helpers import ROOT, rows, save
from killing import at_write, killed


def released(version, tmp_path):
    return shutil.copytree(ROOT / "tests" / "released" / version, tmp_path / version) / "results"


@pytest.fixture
def old(tmp_path):
    """It has plate.jpg with 8 colonies and a workbook of samples; copy.jpg was removed."""
    return released("0.2.0", tmp_path)


def contents(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def counts(experiment):
    return [(row["image"], row["count"]) for row in experiment.summary()]


@pytest.mark.parametrize("version", ["0.1.0", "0.2.0"])
def test_it_is_read_without_a_write_and_migrated_with_a_copy_of_what_changes(version, tmp_path):
    folder = released(version, tmp_path)
    before, (row,) = contents(folder), rows(folder / "summary.csv")
    experiment = Experiment(folder)
    assert counts(experiment) == [("plate.jpg", int(row["count"]))]
    assert len(experiment.colonies()) == int(row["count"])
    assert contents(folder) == before

    experiment.update()
    after = contents(folder)
    changed = {name for name in before if after.get(name) != before[name]} - {"report.html"}
    copies = contents(folder / "experiment-files" / "before-migration")
    assert "summary.csv" in changed and all(copies.get(name) == before[name] for name in changed)
    assert row.items() <= rows(folder / "summary.csv")[0].items()
    assert {entry["action"] for entry in experiment.history()} == {"migrate"}


def test_a_migration_that_is_killed_at_any_write_is_done_again(old, tmp_path):
    for writes in itertools.count(1):
        folder = shutil.copytree(old.parent, tmp_path / str(writes)) / "results"
        with killed(at_write(writes)) as done:
            Experiment(folder).update()
        experiment = Experiment(folder)
        assert experiment.assay().tables["conditions"][0]["cfu_per_ml"] == 8e6
        backup = folder / "experiment-files" / "before-migration" / "report-files" / "samples.xlsx"
        assert backup.exists() or (folder / "report-files" / "samples.xlsx").exists()
        if "summary.csv" in done:
            break
    assert "COMMIT" in done


def test_its_sheet_keeps_its_merged_cells_and_decimal_commas(old):
    (old / "report-files" / "samples.xlsx").unlink()
    lines = [
        "image;strain;dose (Gy);cells seeded;count",
        "plate;A;0;10;",
        ";;1,250;20;9",
        ";B;0;20;8",
        ";;0,5;20;7",
    ]
    (old / "report-files" / "samples.csv").write_text("\n".join(lines))
    Experiment(old).correct("plate", remove=[1])
    found = [(row["condition"], row["dose"], row["count"]) for row in rows(old / "assay.plates.csv")]
    assert found == [("A", "0", "7"), ("A", "1.25", "9"), ("B", "0", "8"), ("B", "0.5", "7")]


def test_a_copy_that_dropbox_left_becomes_no_plate(old):
    shutil.copy(old / "plate.json", old / "plate-LAPTOP.json")
    remarks = []
    experiment = Experiment(old, on_remark=remarks.append)
    experiment.correct("plate", remove=[1])
    assert counts(experiment) == [("plate.jpg", 7)]
    assert any("not used" in remark and "plate-LAPTOP.json" in remark for remark in remarks)


def test_a_truncated_record_stops_the_migration_and_is_named(old):
    whole = (old / "plate.json").read_bytes()
    (old / "plate.json").write_bytes(whole[:200])
    with pytest.raises(ParameterError, match=r"plate\.json.*bring back a copy"):
        Experiment(old).update()
    (old / "plate.json").write_bytes(whole)
    Experiment(old).update()
    assert counts(Experiment(old)) == [("plate.jpg", 8)]


def test_without_the_reports_files_it_keeps_its_counts_and_says_that_the_sheet_is_gone(old, server):
    shutil.rmtree(old / "report-files")
    remarks = []
    experiment = Experiment(old, on_remark=remarks.append)
    with pytest.raises(ParameterError, match=r"count .* again"):
        experiment.correct("plate", remove=[1])
    assert counts(experiment) == [("plate.jpg", 8)]
    experiment.count(old.parent / "plate.jpg", server=server.address)
    experiment.correct("plate", remove=[1])
    assert counts(experiment) == [("plate.jpg", 7)]
    assert any("the sample sheet has gone" in remark for remark in remarks)
    assert not list(old.glob("assay.*"))


def test_corrections_that_were_set_aside_return_with_their_picture(old, server):
    other = save(old.parent / "other.png")
    document = json.loads((old.parent / "corrections.json").read_text())
    sha256 = hashlib.sha256(other.read_bytes()).hexdigest()
    added = {"kind": "add", "x": 240.0, "y": 40.0, "radius": 6.0}
    document["plates"] = [{"name": "plate", "input_sha256": sha256, "edits": [added]}]
    (old / f"plate.{sha256[:16]}.corrections.json").write_text(json.dumps(document))
    other.replace(old.parent / "plate.jpg")
    experiment = Experiment(old)
    experiment.count(old.parent / "plate.jpg", server=server.address)
    assert [colony["origin"] for colony in experiment.colonies()].count("added") == 1
