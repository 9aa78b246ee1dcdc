import json
import shutil

import numpy as np
import pytest
import tifffile
from PIL import Image
from scipy import ndimage

from calling import call
from helpers import plate, rows, save

MADE = plate(flaws=("scratches",))
COUNT = len(MADE.marks)
# The spot of the floor that lies furthest from any colony.
FREE = [
    float(side) + 140
    for side in np.unravel_index(
        ndimage.distance_transform_edt(MADE.owners == 0)[140:300, 140:300].argmax(), (160, 160)
    )[::-1]
]


@pytest.fixture
def count(tmp_path, server):
    def count(*flags):
        return call("count", tmp_path / "in", "--out", tmp_path / "out", "--server", server.address, *flags)

    save(tmp_path / "in" / "a.png", MADE)
    (tmp_path / "sheet.csv").write_text("image,cells seeded\na,100\n")
    assert count("--qupath", "--samples", tmp_path / "sheet.csv").returncode == 0
    return count


@pytest.fixture
def correct(tmp_path, count):
    def correct(*flags, version=1, **changes):
        record = json.loads((tmp_path / "out" / "a.json").read_text())
        edits = (
            {key: record[key] for key in ("name", "input_sha256", "run")}
            | {"remove": [], "restore": [], "add": []}
            | changes
        )
        (tmp_path / "c.json").write_text(
            json.dumps({"format": "colonykit-corrections", "format_version": version, "plates": [edits]})
        )
        return call("correct", tmp_path / "c.json", "--out", tmp_path / "out", *flags)

    return correct


def counts(tmp_path):
    (row,) = rows(tmp_path / "out" / "summary.csv")
    return int(row["count"]), int(row["automatic_count"])


def test_corrections_reach_every_output_and_can_be_taken_back(tmp_path, correct):
    out = tmp_path / "out"
    before = {path.name: path.read_bytes() for path in out.glob("a.*") if path.suffix != ".json"}
    assert correct(remove=[1, 2, 3], restore=[0], add=[[*FREE, 6]]).returncode == 0
    colonies, labels = rows(out / "a.colonies.csv"), tifffile.imread(out / "a.labels.tif")
    assert counts(tmp_path) == (COUNT - 1, COUNT)
    assert [int(row["id"]) for row in colonies] == np.unique(labels)[1:].tolist() == list(range(4, COUNT + 3))
    assert [row["origin"] for row in colonies[-3:]] == ["automatic", "restored", "added"]
    assert float(colonies[-1]["mean_g"]) == pytest.approx(MADE.image[labels == COUNT + 2, 1].mean(), rel=1e-4)
    assert np.asarray(Image.open(out / "a.mask.png"))[int(FREE[1]), int(FREE[0])] == 255
    assert len(json.loads((out / "a.geojson").read_text())["features"]) == COUNT - 1
    assert float(rows(out / "assay.plates.csv")[0]["plating_efficiency"]) == (COUNT - 1) / 100

    assert correct().returncode == 0
    assert {name: (out / name).read_bytes() for name in before} == before


def test_a_second_file_adds_to_the_first_unless_it_is_to_replace_it(tmp_path, correct):
    correct(remove=[1, 2], add=[[*FREE, 6]])
    assert "1 new, 3 kept from earlier files" in correct(remove=[3]).stderr
    assert counts(tmp_path) == (COUNT - 2, COUNT)
    assert correct("--replace", remove=[3]).returncode == 0 and counts(tmp_path) == (COUNT - 1, COUNT)


def test_adding_on_a_colony_splits_it(tmp_path, correct):
    first = rows(tmp_path / "out" / "a.colonies.csv")[0]
    correct(add=[[float(first["x"]) + 4, float(first["y"]), 7]])
    after = rows(tmp_path / "out" / "a.colonies.csv")
    assert len(after) == COUNT + 1 and int(after[0]["area_px"]) < 0.8 * int(first["area_px"])


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"input_sha256": "0" * 64}, "another image"),
        ({"run": "0" * 16}, "another run"),
        ({"name": "../b"}, "no result"),
        ({"remove": [999]}, "no colony 999"),
        ({"add": [[2, 2, 5]]}, "no countable region"),
        ({"version": 4}, "newer"),
    ],
)
def test_corrections_that_do_not_fit_are_refused(tmp_path, correct, changes, cause):
    done = correct(**{"remove": [1]} | changes)
    assert done.returncode == 2 and cause in done.stderr and counts(tmp_path) == (COUNT, COUNT)


def test_a_rerun_keeps_corrections_whatever_its_parameters(tmp_path, count, correct):
    correct(remove=[1], add=[[*FREE, 6]])
    said = count("--plane-sigma", "2", "--min-area", "15").stderr
    after, automatic = counts(tmp_path)
    origins = [row["origin"] for row in rows(tmp_path / "out" / "a.colonies.csv")]
    assert "2 applied again" in said and after == automatic and origins.count("added") == 1


def test_moved_images_are_asked_for(tmp_path, correct):
    shutil.move(tmp_path / "in", tmp_path / "archive")
    assert "--images" in correct(remove=[1]).stderr
    assert correct("--images", tmp_path / "archive", remove=[1]).returncode == 0
