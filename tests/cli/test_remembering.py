"""A folder of results keeps its settings, and follows its images."""

import json
import shutil
import signal
import sqlite3
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
import tifffile
from numpy.testing import assert_array_equal

from colonykit.errors import ParameterError, TableError
from colonykit_cli.commands.correct import correct
from colonykit_cli.commands.count import count
from colonykit_cli.commands.remove import leave_out, remove
from colonykit_client import Client
from colonykit_experiment.disk.image_names import ImageNames
from colonykit_experiment.live.open_experiment import OpenExperiment
from colonykit_experiment.live.premises import Premises
from colonykit_experiment.options import Where
from helpers import APART, encode, plate, record_of, rows, save

VARIED = plate(strains=(replace(APART, spread=0.3),))
EMPTY = plate(strains=())


class Lab:
    """Images in `in`, and their results in `out`."""

    def __init__(self, root, server, capsys):
        self.root, self._server, self._capsys = root, server, capsys

    def count(self, *paths, status=0, params=None, **flags):
        """What the run said."""
        paths = [self.root / path for path in paths or ["in"]]
        assert count(paths, self.out, server=self._server.address, **params or {}, **flags) == status
        return self._capsys.readouterr().err

    def correct(self, name, *edits):
        plate = {"name": name, "input_sha256": record_of(self.out, name)["input_sha256"], "edits": edits}
        file = {"format": "colonykit-corrections", "format_version": 2, "plates": [plate]}
        (self.root / "edits.json").write_text(json.dumps(file))
        assert correct(self.root / "edits.json", self.out, None) == 0

    def removal(self, name, index=0):
        row = rows(self.out / f"{name}.colonies.csv")[index]
        x, y, diameter = (float(row[key]) for key in ("x", "y", "diameter_px"))
        return {"kind": "remove", "x": x, "y": y, "radius": diameter / 2}

    def set(self, name, **settings):
        file = {"format": "colonykit-image-settings", "format_version": 1, **settings}
        (self.out / f"{name}.settings.json").write_text(json.dumps(file))

    def summary(self, *columns):
        return [tuple(row[column] for column in columns) for row in rows(self.out / "summary.csv")]

    def counts(self):
        return [int(count) for (count,) in self.summary("count")]

    @property
    def out(self):
        return self.root / "out"


@pytest.fixture
def lab(tmp_path, server, capsys, monkeypatch):
    monkeypatch.setattr(signal, "signal", lambda *_: None)
    save(tmp_path / "lab" / "in" / "a.png", VARIED)
    return Lab(tmp_path / "lab", server, capsys)


@pytest.fixture
def sent(monkeypatch):
    """The images that go to the server."""
    seen, segment = [], Client.segment
    monkeypatch.setattr(Client, "segment", lambda *a, **k: seen.append(k.get("image_id")) or segment(*a, **k))
    return seen


def test_a_flag_holds_for_one_run_and_the_next_says_so(lab):
    lab.count(params={"min_area": 200})
    few = lab.counts()
    assert "1 image: min_area was 200 and is now not set" in lab.count() and lab.counts() > few


def test_saved_settings_hold_until_a_flag_overrides_them(lab):
    lab.count(params={"min_area": 200, "mm_per_pixel": 0.2}, save=True)
    few, said = lab.counts(), lab.count()
    assert "colonykit.toml: min_area 200" in said and "Skipped 1" in said and "warning" not in said
    said = lab.count(params={"min_area": 20, "dish_mm": 90})
    assert "override the saved min_area 200, mm_per_pixel 0.2" in said and lab.counts() > few
    assert lab.summary("scale_source") == [("dish_mm",)]
    assert "min_area was 20 and is now 200" in lab.count() and lab.counts() == few
    lab.set("a", params={"min_area": 1e5})
    assert "1 image of this run had saved" in lab.count() and lab.counts() == [0]


def test_the_options_of_the_assay_are_saved_like_the_others(lab):
    (sheet := lab.root / "sheet.csv").write_text("image,volume,dilution\na,0.1,1\n")
    assert "--countable has no effect" in lab.count(countable="50..300")
    assert "only an estimate" in lab.count(samples=sheet, countable="50..300", save=True)
    said = lab.count(countable="5..300")
    assert "countable was 50..300 and is now 5..300" in said and "only an estimate" not in said
    with pytest.raises(ParameterError, match="countable must be a range"):
        lab.count(countable="many", save=True)
    leave_out(["a"], lab.out, undo=False)
    assert not (lab.out / "assay.conditions.csv").exists()


def test_a_slip_in_a_settings_file_is_named(lab):
    lab.count()
    lab.set("a", left_oot=True)
    with pytest.raises(ParameterError, match=r"a\.settings\.json cannot be read: 'left_oot'"):
        lab.count()
    lab.set("a")
    (lab.out / "colonykit.toml").write_text("min_aera = 3")
    with pytest.raises(ParameterError, match=r"colonykit\.toml.*did you mean 'min_area'"):
        lab.count()


def test_a_saved_mask_stays_with_its_image_and_is_not_counted(lab):
    left = np.zeros(VARIED.image.shape[:2], np.uint8)
    left[:, :240] = 255
    (mask := lab.root / "in" / "left.png").write_bytes(encode(left))
    lab.count("in/a.png", mask=mask, save=True)
    save(lab.root / "in" / "b.png")
    assert "left.png (a saved mask)" in lab.count()
    assert lab.summary("image", "vessel") == [("a.png", "mask"), ("b.png", "dish")]


def test_a_size_limit_needs_no_new_count_and_gives_what_the_server_would(lab, server, sent):
    params = {"dish_mm": 90, "min_diameter_mm": 2.8, "max_diameter_mm": 4.2}
    lab.count(params={"dish_mm": 90})
    assert "without counting again" in lab.count(params=params) and len(sent) == 1
    with Client(server.address) as client:
        expected = client.segment(VARIED.image, params)
    assert {"small", "large"} <= {each.reason for each in expected.rejected}
    assert_array_equal(tifffile.imread(lab.out / "a.labels.tif"), expected.labels)
    record = json.loads((lab.out / "a.json").read_text())
    assert record["count"] == expected.count and record["params"] == expected.params
    assert [each["reason"] for each in record["rejected"]] == [each.reason for each in expected.rejected]


def test_a_size_limit_without_a_scale_says_how_to_get_one(lab):
    said = lab.count(params={"min_diameter_mm": 1}, status=1)
    assert "error: a.png: min_diameter_mm needs a scale" in said and "--dish-mm" in said
    assert lab.summary("status", "count") == [("error", "")]


def test_an_edit_that_no_longer_applies_is_kept_and_comes_back(lab):
    lab.count()
    (automatic,) = lab.counts()
    lab.correct("a", lab.removal("a"), {"kind": "add", "x": 240, "y": 30, "radius": 4})
    assert lab.summary("count", "count_source", "corrections") == [(str(automatic), "corrected", "2")]
    assert "NOT applied, but kept" in lab.count(params={"max_coverage": 0})
    assert "edit_not_applied" in lab.summary("warnings")[0][0]
    assert "2 applied again" in lab.count() and lab.counts() == [automatic]


def test_corrections_of_another_image_are_set_aside(lab):
    lab.count()
    lab.correct("a", lab.removal("a"))
    save(lab.root / "in" / "a.png", EMPTY)
    assert "another image, so NOT applied" in lab.count()
    assert len(list(lab.out.glob("a.*.corrections.json"))) == 1 and lab.summary("corrections") == [("0",)]


def test_any_run_applies_an_edit_that_was_saved_and_no_more(lab):
    lab.count()
    (automatic,), sha256 = lab.counts(), record_of(lab.out, "a")["input_sha256"]
    OpenExperiment(lab.out, Premises.of(Where())).edit("a", sha256, [lab.removal("a")], [])
    lab.count(save(lab.root / "b.png", EMPTY))
    assert lab.counts() == [automatic - 1, 0]


@pytest.mark.parametrize("carry", [shutil.move, shutil.copytree])
def test_the_folder_goes_elsewhere_with_its_images(lab, carry, sent):
    lab.count()
    (automatic,) = lab.counts()
    lab.root = carry(lab.root, lab.root.with_name("colleague"))
    if carry is shutil.move:  # From another system, too.
        with closing(sqlite3.connect(lab.out / "experiment-files/history.sqlite")) as database, database:
            statement = (
                "UPDATE facts SET value = json_set(value, '$.location.source', ?) WHERE topic = 'file'"
            )
            database.execute(statement, ["D:\\lab\\in\\a.png"])
    lab.correct("a", lab.removal("a"))
    assert "Skipped 1" in lab.count() and len(sent) == 1
    assert lab.summary("name", "count") == [("a", str(automatic - 1))]


def test_renamed_images_keep_their_rows_edits_and_samples(lab, sent):
    images = lab.root / "in"
    save(images / "b.png", EMPTY)
    (sheet := lab.root / "sheet.csv").write_text("image,cells seeded\na,100\n")
    lab.count(samples=sheet)
    automatic = lab.counts()[0]
    lab.correct("a", lab.removal("a"))
    (images / "b.png").rename(images / "c.png")
    (images / "a.png").rename(images / "4 Gy.png")
    assert "a has been renamed to 4 Gy.png" in lab.count(samples=sheet)
    assert lab.summary("name", "count") == [("4 Gy", str(automatic - 1)), ("c", "0")]
    assert not list(lab.out.rglob("a.*")) and rows(lab.out / "assay.plates.csv")[0]["image"] == "4 Gy.png"

    for old, new in (("c", "swap"), ("4 Gy", "c"), ("swap", "4 Gy")):
        (images / f"{old}.png").rename(images / f"{new}.png")
    lab.count()
    assert lab.summary("image", "count") == [("4 Gy.png", "0"), ("c.png", str(automatic - 1))]
    assert len(sent) == 2


def test_an_image_is_left_out_or_removed(lab):
    def assayed():
        return [row["image"] for row in rows(lab.out / "assay.plates.csv")]

    save(lab.root / "in" / "b.png")
    (sheet := lab.root / "sheet.csv").write_text("image,cells seeded\na,100\nb,100\n")
    lab.count(samples=sheet)
    leave_out(["a"], lab.out, undo=False)
    lab.count(force=True)
    assert lab.summary("status", "count")[0] == ("left_out", "") and assayed() == ["b.png"]
    leave_out(["a"], lab.out, undo=True)
    remove(["b.png"], lab.out)
    assert "b.png (removed)" in lab.count() and lab.summary("image") == [("a.png",)]
    assert assayed() == ["a.png"] and not list(lab.out.rglob("b.*"))
    lab.count("in/b.png")
    assert "removed" not in lab.count() and assayed() == ["a.png", "b.png"]


def test_a_sheets_name_that_fits_two_images_is_an_error(lab):
    lab.count()
    save(lab.root / "tuesday" / "a.png", EMPTY)
    (sheet := lab.root / "sheet.csv").write_text("image,cells seeded\na.png,100\n")
    with pytest.raises(TableError, match=r"could be \./a\.png or tuesday/a\.png"):
        lab.count("tuesday", samples=sheet)
    images = ["a.png", "tuesday/a.png"]
    assert [ImageNames(images).matching(name) for name in ("./a", "D:\\lab\\tuesday\\a.png")] == [
        [each] for each in images
    ]


def test_drawn_regions_are_counted_under_their_names(lab, sent):
    def half(name, left, right):
        return {
            "name": name,
            "kind": "polygon",
            "points": [[left, 0], [right, 0], [right, 439], [left, 439]],
            "found": True,
        }

    lab.count()
    drawing = {"width": 480, "height": 440, "regions": [half("right", 241, 479), half("left", 0, 240)]}
    on_the_left = sum(float(row["x"]) < 240 for row in rows(lab.out / "a.colonies.csv"))
    lab.set("a", drawing=drawing)
    assert "found automatically and is now a drawing" in lab.count()
    assert lab.summary("region") == [("right",), ("left",)] and lab.counts()[1] == pytest.approx(
        on_the_left, abs=1
    )
    drawing["regions"][1]["name"] = "west"
    lab.set("a", drawing=drawing)
    lab.count()
    assert {row["region"] for row in rows(lab.out / "a.colonies.csv")} == {"right", "west"} and len(sent) == 2


def test_paint_that_cuts_a_region_in_two_leaves_one_region(lab):
    lab.count()
    dish = {"name": "dish", "kind": "ellipse", "points": [[65, 45], [415, 395]]}
    dish["dish"] = {"x": 240, "y": 220, "diameter": 400, "floor": 1}
    stroke = {"radius": 40, "points": [[240, 0], [240, 440]]}
    lab.set("a", drawing={"width": 480, "height": 440, "regions": [dish], "painted": [stroke]})
    lab.count(params={"dish_mm": 90})
    assert lab.summary("region", "mm_per_pixel", "scale_source") == [("dish", "0.225", "dish_mm")]
    across = [float(row["x"]) - 240 for row in rows(lab.out / "a.colonies.csv")]
    assert min(across) < -40 and max(across) > 40 and min(map(abs, across)) > 39


def test_names_for_other_regions_are_not_applied(lab):
    lab.count()
    lab.set("a", names={"A1": "B3"})
    lab.count()
    assert lab.summary("region", "warnings") == [("B3", "")]
    lab.set("a", names={"A1": "A2", "A2": "A1"})
    lab.count()
    assert lab.summary("region", "warnings", "review") == [("A1", "edit_not_applied", "yes")]
