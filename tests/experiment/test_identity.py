"""A plate is its picture, whatever its file is called."""

import json
import shutil

import pytest
import tifffile

from colonykit_experiment.actions import recognising
from colonykit_experiment.disk.image_names import ImageNames
from colonykit_experiment.live.open_experiment import OpenExperiment
from colonykit_experiment.live.premises import Premises
from colonykit_experiment.options import Where
from helpers import record_of, rows
from labs import Lab, picture


def ids(lab):
    return {row["image"]: (row["plate_id"], row["region_id"]) for row in lab.experiment.summary()}


@pytest.mark.parametrize("named", [(), ("p0.png",)], ids=["the folder", "only the new file"])
@pytest.mark.parametrize("counts_between", [True, False])
def test_a_new_picture_under_an_old_name_does_not_take_the_sample(lab, named, counts_between):
    before = ids(lab)
    lab.move("p0.png", "first.png")
    if counts_between:
        lab.count()
    lab.save("p0.png", 3)
    assert "Not in the sheet: p0.png" in lab.count(*named)
    assert lab.seeded() == {"first.png": (6, 100), "p1.png": (8, 200), "p2.png": (10, 300)}
    assert ids(lab)["first.png"] == before["p0.png"] and record_of(lab.out, "p0")["count"] == 12


@pytest.mark.parametrize("named", [(), ("p0.png",)], ids=["the folder", "one of them"])
def test_swapped_names_take_their_samples_and_corrections_along(lab, named):
    lab.experiment.correct("p0", remove=[1])
    for old, new in (("p0", "swap"), ("p1", "p0"), ("swap", "p1")):
        lab.move(f"{old}.png", f"{new}.png")
    lab.count(*named)
    lab.experiment.update()
    assert lab.seeded() == {"p1.png": (5, 100), "p0.png": (8, 200), "p2.png": (10, 300)}
    assert [path.name for path in lab.out.glob("*.corrections.json")] == ["p1.corrections.json"]
    assert [len(rows(lab.out / f"p{number}.colonies.csv")) for number in (0, 1)] == [8, 5]


def test_a_series_is_renumbered_and_a_sheet_that_is_given_again_says_what_it_moves(lab):
    for number in (2, 1, 0):
        lab.move(f"p{number}.png", f"p{number + 1}.png")
    assert "Skipped 3" in lab.count()
    assert lab.seeded() == {"p1.png": (6, 100), "p2.png": (8, 200), "p3.png": (10, 300)}
    said = lab.count(samples=lab.sheet("image,cells seeded\np1,100\n"))
    assert "p1 is now the picture of that name, and no longer the one that is called p2.png" in said


def test_a_photo_that_is_taken_again_keeps_its_sample(lab):
    lab.save("p0.png", 3)
    assert "p0.png holds another picture now" in lab.count() and lab.seeded()["p0.png"] == (12, 100)


def test_a_renamed_image_can_be_removed_and_stays_so_under_any_name(lab):
    lab.move("p0.png", "first.png")
    lab.count()
    lab.experiment.remove("first")
    lab.move("first.png", "old/test shot.png")
    lab.save("first.png", 3)
    assert "test shot.png (removed)" in lab.count()
    assert (
        list(lab.seeded()) == ["p1.png", "p2.png"] and "first.png (removed)" in lab.experiment.assay().methods
    )


def test_a_copy_is_warned_of_and_becomes_the_plate_once_the_original_is_deleted(lab):
    lab.experiment.correct("p0", remove=[1])
    before = ids(lab)["p0.png"]
    lab.save("sub/p0.png", 0)
    assert (
        "one picture lies under several names, and counts once for each: p0.png = sub/p0.png" in lab.count()
    )
    (lab.photos / "p0.png").unlink()
    assert "warning" not in lab.count().replace("warning: the results for", "")
    assert lab.counts() == {"p1.png": 8, "p2.png": 10, "sub/p0.png": 5}
    assert lab.seeded()["sub/p0.png"] == (5, 100) and ids(lab)["sub/p0.png"] == before
    assert len(list(lab.out.glob("*.labels.tif"))) == 3


def test_a_picture_that_another_plates_file_overwrites_loses_its_row_until_it_is_back(lab):
    (lab.photos / "p1.png").replace(lab.photos / "p0.png")
    assert "no file holds the picture of p0.png" in lab.count()
    assert lab.seeded() == {"p0.png": (8, 200), "p2.png": (10, 300)}
    lab.save("found.png", 0)
    lab.count()
    assert lab.seeded()["found.png"] == (6, 100)


def test_a_stack_that_loses_a_page_loses_its_row_and_no_sample_shifts(tmp_path, server, remembered_counts):
    def stack(*numbers):
        tifffile.imwrite(lab.photos / "stack.tif", [picture(number).image for number in numbers])

    lab = Lab(tmp_path, server)
    lab.photos.mkdir()
    stack(0, 1, 2, 3)
    lab.count(samples=lab.sheet("image,cells\n" + "".join(f"stack#{k},{k}00\n" for k in (1, 2, 3, 4))))
    lab.experiment.correct("stack#3", remove=[1])
    stack(0, 2)
    lab.count()
    assert lab.counts() == {"stack.tif#1": 6, "stack.tif#2": 9}
    assert lab.seeded() == {"stack.tif#1": (6, 100), "stack.tif#2": (9, 300)}
    assert len(list(lab.out.glob("*.labels.tif"))) == 2


def test_corrections_that_are_set_aside_twice_are_both_kept(lab):
    first = record_of(lab.out, "p0")["input_sha256"]
    for number in (1, 2):
        lab.save("p0.png", 0)
        lab.count()
        lab.experiment.correct("p0", remove=[number])
        lab.save("p0.png", 3)
        assert "made on another image, so NOT applied" in lab.count()
    aside = json.loads((lab.out / f"p0.{first[:16]}.corrections.json").read_text())
    assert len(aside["plates"][0]["edits"]) == 2 and lab.counts()["p0.png"] == 12
    lab.save("p0.png", 0)
    assert "2 applied again" in lab.count() and lab.counts()["p0.png"] == 4


def test_names_that_differ_only_in_case_are_two_plates(lab):
    if lab.save("P2.png", 3).samefile(lab.photos / "p2.png"):
        pytest.skip("this file system has no such names")
    shutil.rmtree(lab.out)
    lab.count(samples=lab.sheet("image,cells seeded\np2.png,100\n"))
    assert lab.seeded() == {"p2.png": (10, 100)} and lab.counts()["P2.png"] == 12
    assert len({path.name.lower() for path in lab.out.glob("*.labels.tif")}) == 4


def test_a_region_keeps_its_id_and_its_sample_when_it_is_renamed_or_counted_again(lab):
    lab.experiment.set_samples([{"image": "p0", "well": "a01", "cells seeded": 100}])
    before = ids(lab)
    lab.experiment.set_regions("p0", names={"A1": "left dish"})
    lab.count(min_area=5)
    assert (
        lab.table("assay.plates.csv", "region", "cells_seeded") == [("left dish", "100")]
        and ids(lab) == before
    )


def test_the_work_for_renamed_images_grows_with_their_number_and_no_faster(tmp_path, monkeypatch):
    def steps(images):
        folder = tmp_path / str(images)
        folder.mkdir()
        for number in range(images):
            (folder / f"{number}.png").write_text(f"no picture {number % 3}")
        experiment = OpenExperiment(folder, Premises.of(Where()))
        experiment.look_for_images(), experiment.count_found()
        experiment.import_samples(("image,cells\n" + "".join(f"{k},100\n" for k in range(images))).encode())
        for number in range(images):
            (folder / f"{number}.png").rename(folder / f"new {number}.png")
        calls.clear()
        experiment.look_for_images(), experiment.count_found()
        assert {row["key"][0] for row in experiment.sample_grid()["rows"]} == {
            f"new {k}.png" for k in range(images)
        }
        return len(calls)

    calls = []
    for owner, name in (
        (recognising.Recogniser, "is_lost"),
        (recognising, "comparable"),
        (ImageNames, "matching"),
    ):
        original = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *a, original=original: calls.append(1) or original(*a))
    assert steps(120) <= 4.1 * steps(30)
