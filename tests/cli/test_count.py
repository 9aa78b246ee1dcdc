import json
import os
import shutil
import zipfile
from dataclasses import replace

import numpy as np
import pytest
import roifile
import tifffile
from numpy.testing import assert_array_equal
from PIL import Image
from scipy import ndimage

from calling import call
from colonykit import segment
from colonykit.synthetic import Strain
from helpers import APART, SHARED, encode, needs_plates, plate, rows, run, save

TOUCHING = plate(size=(700, 640), strains=(Strain(count=50, radius=0.016, touching=0.5),))
COUNT = str(len(plate().marks))


@pytest.fixture(scope="module")
def counted(tmp_path_factory):
    folder = tmp_path_factory.mktemp("count")
    done = run(
        "count",
        save(folder / "plate.png", TOUCHING),
        "--out",
        folder / "out",
        "--dish-mm",
        "90",
        "--imagej",
        "--qupath",
    )
    assert done.returncode == 0, done.stderr
    return folder / "out", segment(TOUCHING.image), done


def test_labels_mask_and_overlay(counted):
    out, expected, _ = counted
    labels, mask = tifffile.imread(out / "plate.labels.tif"), np.asarray(Image.open(out / "plate.mask.png"))
    assert labels.dtype.kind == "u" and set(np.unique(mask)) == {0, 255}
    assert_array_equal(labels, expected.labels)
    assert ndimage.label(labels)[1] < ndimage.label(mask, np.ones((3, 3)))[1] == expected.count
    red, green, _ = np.asarray(Image.open(out / "plate.overlay.jpg")).astype(int).T
    assert (green - red).max() > 100 > (TOUCHING.image[..., 1].astype(int) - TOUCHING.image[..., 0]).max()


def test_tables_and_record(counted):
    out, expected, done = counted
    colonies, (summary,) = rows(out / "plate.colonies.csv"), rows(out / "summary.csv")
    assert list(colonies[0])[:6] == ["id", "region", "x", "y", "area_px", "circularity"]
    assert [int(row["area_px"]) for row in colonies] == [colony.area_px for colony in expected.colonies]
    assert list(summary.items())[:4] == [
        ("image", "plate.png"),
        ("region", "A1"),
        ("count", str(expected.count)),
        ("status", "ok"),
    ]
    assert (
        float(summary["coverage"]) > float(summary["intensity"]) > 0 and float(colonies[0]["diameter_mm"]) > 1
    )
    record = json.loads((out / "plate.json").read_text())
    assert (record["backend"], record["scale_source"], record["params"]["clahe_clip"]) == (
        "cpu",
        "dish_mm",
        0.008,
    )
    assert (
        len(record["input_sha256"]) == 64
        and record["kinds"][0]["contrasts"]
        and record["seconds"]["split"] > 0
    )
    assert done.stdout.splitlines()[1].split("\t")[:3] == ["plate.png", "A1", str(expected.count)]


def test_exports_enclose_the_pixels_of_each_colony(counted):
    out, expected, _ = counted

    def area(x, y):
        return abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2

    rois = [area(*roi.coordinates().T) for roi in roifile.roiread(out / "plate.rois.zip")]
    features = json.loads((out / "plate.geojson").read_text())["features"]
    assert rois == [area(*np.array(each["geometry"]["coordinates"][0]).T) for each in features]
    assert rois == [colony.area_px for colony in expected.colonies]
    assert zipfile.ZipFile(out / "plate.rois.zip").namelist()[0] == "A1-0001.roi"


def test_a_remote_server_writes_the_same_bytes(counted, server, tmp_path):
    out = counted[0]
    run("count", out.parent / "plate.png", "--out", tmp_path, "--dish-mm", "90", "--server", server.address)
    for name in (
        "plate.labels.tif",
        "plate.mask.png",
        "plate.colonies.csv",
        "plate.overlay.jpg",
        "summary.csv",
    ):
        assert (tmp_path / name).read_bytes() == (out / name).read_bytes()


def test_a_count_on_a_remote_server_loads_no_compiler(server, tmp_path):
    environment = os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}
    done = run(
        "count", save(tmp_path / "a.png"), "--out", tmp_path, "--server", server.address, env=environment
    )
    loaded = {line.split()[-1] for line in done.stderr.splitlines()}
    assert done.returncode == 0 and "cv2" in loaded and not loaded & {"numba", "scipy"}


def test_evaluate(counted, tmp_path):
    out, expected, _ = counted
    marks = [(colony.x, colony.y) for colony in expected.colonies[2:]] + [(1, 1)]
    (tmp_path / "plate.marks.csv").write_text("x,y\n" + "".join(f"{x},{y}\n" for x, y in marks))
    scores, n = json.loads(call("evaluate", tmp_path, out, "--json").stdout), expected.count
    assert [scores[name] for name in ("precision", "recall", "rmse")] == pytest.approx(
        [(n - 2) / n, (n - 2) / (n - 1), 1 / (n - 1)]
    )
    (tmp_path / "counts.csv").write_text("image,count\nmissing.png,5\n")
    done = call("evaluate", tmp_path, out)
    assert done.returncode == 1 and "missing.png has no count" in done.stderr and "RMSE" in done.stdout


def test_a_folder_as_labs_keep_it(tmp_path, server):
    inside = tmp_path / "in"
    names = [
        "a.png",
        "a.tif",
        "day 1/b.png",
        "day 2/b.png",
        "=1+1.png",
        "Ünï, 培养皿.PNG",
        "no extension",
        "c.png",
    ]
    for name in names:
        save(inside / name)
    for name in ("._a.png", "Thumbs.db", "notes.txt", "c.json"):
        (inside / name).write_text("not ours")
    (inside / "half.jpg").write_bytes(encode(plate().image, "JPEG")[:5000])
    tifffile.imwrite(inside / "stack.tif", np.stack([plate().image, plate(strains=()).image]))
    expected = {name.replace("=", "'="): COUNT for name in names} | {
        "half.jpg": "",
        "stack.tif#1": COUNT,
        "stack.tif#2": "0",
    }

    for out in (inside / "results", inside, inside):
        done = call("count", inside, "--out", out, "--server", server.address)
        summary = rows(out / "summary.csv")
        assert done.returncode == 1 and "half.jpg: the JPEG file is truncated" in done.stderr
        assert {row["image"]: row["count"] for row in summary} == expected and len(summary) == len(expected)
        assert len(list(out.glob("*.labels.tif"))) == len(expected) - 1
    assert (inside / "c.json").read_text() == "not ours"
    assert {row["name"] for row in summary} >= {"a.png", "a.tif", "day 1-b", "day 2-b", "stack.p002"}


def test_a_second_run_keeps_skips_and_redoes(tmp_path, server):
    def count(path, *flags):
        done = call("count", path, "--out", tmp_path / "out", "--server", server.address, *flags)
        return "Skipped 1" in done.stderr, [
            (row["name"], row["count"]) for row in rows(tmp_path / "out" / "summary.csv")
        ]

    first, namesake = save(tmp_path / "mon" / "a.png"), save(tmp_path / "tue" / "a.png", plate(strains=()))
    assert count(first) == (False, [("a", COUNT)])
    both = [("a", COUNT), ("a.png", "0")]
    assert count(namesake) == (False, both)
    assert count(first) == (True, both)
    assert count(first, "--force") == (False, both)
    (tmp_path / "out" / "a.mask.png").unlink()
    assert count(first) == (False, both)
    shutil.move(tmp_path / "mon", tmp_path / "moved")
    assert count(tmp_path / "moved") == (True, both)
    (tmp_path / "p.toml").write_text("min_area = 1\nmax_area = 1e6")
    assert count(tmp_path / "moved", "--params", tmp_path / "p.toml", "--min-area", "5000") == (
        False,
        [("a", "0"), both[1]],
    )


def test_groups_add_up_and_one_colour_stays_one(tmp_path, server):
    white, blue = (
        replace(APART, count=14, colour=(0.95, 0.95, 0.9)),
        replace(APART, count=9, colour=(0.1, 0.15, 0.45)),
    )
    save(tmp_path / "screen.png", plate(strains=(white, blue), medium=(0.55, 0.48, 0.28)))
    save(tmp_path / "white.png")
    done = call(
        "count", tmp_path, "--out", tmp_path / "out", "--groups", "2", "--json", "--server", server.address
    )
    assert [(row["group_1"], row["group_2"]) for row in rows(tmp_path / "out" / "summary.csv")] == [
        ("14", "9"),
        (COUNT, "0"),
    ]
    assert sorted(json.loads(line)["count"] for line in done.stdout.splitlines()) == [23, int(COUNT)]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--preset", "ecolli"], "did you mean 'ecoli'"),
        (["--min-area", "-3"], "min_area"),
        (["gone.png"], "gone.png"),
        (["--mask", "gone.png"], "gone.png"),
        (["--nonsense"], "nonsense"),
    ],
)
def test_a_wrong_call_exits_2_and_writes_nothing(tmp_path, flags, cause):
    done = run("count", save(tmp_path / "a.png"), "--out", "out", *flags, cwd=tmp_path)
    assert done.returncode == 2 and cause in done.stderr and not (tmp_path / "out").exists()


def test_somebody_elses_summary_is_not_overwritten(tmp_path, server):
    (tmp_path / "summary.csv").write_text("mine")
    assert (
        call("count", save(tmp_path / "a.png"), "--out", tmp_path, "--server", server.address).returncode == 2
    )
    assert (tmp_path / "summary.csv").read_text() == "mine"


@pytest.fixture(scope="module")
def demo_scores(tmp_path_factory):
    out = tmp_path_factory.mktemp("demo")
    run("demo", "--out", out, check=True)
    return json.loads(run("evaluate", out, out, "--json").stdout)


def test_the_demo_finds_its_colonies(demo_scores):
    assert demo_scores["recall"] > 0.95


def test_the_demo_finds_little_else(demo_scores):
    assert demo_scores["f1"] > 0.95


def test_doctor_says_what_to_install():
    facts = json.loads(run("doctor", "--json").stdout)
    assert "built-in plate" in facts["CPU back end"] and (
        "agrees" in facts["GPU back end"] or "pip install" in facts["Advice"]
    )


@needs_plates
def test_a_real_photo_with_its_preset(tmp_path):
    paper = SHARED / "plates" / "paper"
    assert run("count", paper / "ecoli-1.jpg", "--preset", "ecoli", "--out", tmp_path).returncode == 0
    assert json.loads(call("evaluate", paper / "ecoli-1.marks.csv", tmp_path, "--json").stdout)["f1"] > 0.93


def test_the_summary_says_which_plates_to_review(tmp_path, server):
    save(tmp_path / "in" / "clear.png")
    save(tmp_path / "in" / "cut.png", plate(shift=(0.25, 0)))
    (tmp_path / "in" / "damaged.png").write_text("no image")
    done = call("count", tmp_path / "in", "--out", tmp_path / "out", "--server", server.address)
    clear, cut, damaged = rows(tmp_path / "out" / "summary.csv")
    assert [row["review"] for row in (clear, cut, damaged)] == ["no", "yes", "yes"]
    assert (
        clear["count"] == COUNT and not clear["review_reason"] and "outside the frame" in cut["review_reason"]
    )
    assert ["review" in line for line in done.stdout.splitlines()[1:3]] == [False, True]
