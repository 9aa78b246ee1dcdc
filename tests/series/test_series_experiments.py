"""A series in a folder of results, where later frames also bear on earlier ones."""

import json
import math
import shutil
import subprocess

import numpy as np
import pytest
import tifffile

from colonykit import ParameterError
from colonykit.errors import TableError
from colonykit_experiment import Experiment
from colonykit_experiment.analysis.kinetics import Curve, Size, curve_row
from helpers import COLONYKIT, SHARED, needs_plates, record_of, rows, run, save
from layouts import growing, pinned, sizes, visible, write_frames

FRAMES = growing(nudges=1)


@pytest.fixture(scope="module")
def first_run(tmp_path_factory, server):
    folder = tmp_path_factory.mktemp("series")
    write_frames(folder / "frames", FRAMES)
    flags = "--interval", "2h", "--mm-per-pixel", "0.1", "--server", server.address
    return folder, run("series", folder / "frames", "--out", folder / "out", *flags)


@pytest.fixture
def experiment(first_run, tmp_path):
    shutil.copytree(first_run[0], tmp_path, dirs_exist_ok=True)
    return Experiment(tmp_path / "out")


@pytest.fixture
def series(tmp_path, server):
    """Follows the frames in the test's folder, and returns the experiment and its remarks."""

    def series(frames="frames", **options):
        said = []
        experiment = Experiment(tmp_path / "out", on_remark=said.append)
        experiment.series(tmp_path / frames, server=server.address, **options)
        return experiment, "\n".join(said)

    return series


def counts(experiment):
    return [row["count"] for row in experiment.summary()]


def ids(experiment, image):
    return {row["id"] for row in experiment.colonies(image)}


def test_the_command_writes_counts_curves_and_figures(first_run):
    folder, done = first_run
    assert done.returncode == 0 and done.stderr.count("Times are from the interval of 2h") == 1
    summary = rows(folder / "out" / "summary.csv")
    assert [(float(row["time"]), int(row["count"])) for row in summary] == list(
        zip(range(0, 12, 2), visible(FRAMES), strict=True)
    )
    colonies, growth = (rows(folder / "out" / f"series.{name}.csv") for name in ("rates", "growth"))
    appearances = 2 * (np.array([frame.marks[:, 2] for frame in FRAMES]) > 0).argmax(axis=0)
    assert sorted(float(row["appearance_time"]) for row in colonies) == sorted(appearances)
    assert {float(row["appearance_time"]) - float(row["appeared_after"]) for row in colonies} == {2}
    assert len(growth) == sum(visible(FRAMES)) and all(float(row["growth_rate"]) > 0 for row in colonies)
    assert "Area (mm²)" in (folder / "out" / "series.growth.svg").read_text("utf-8")
    assert run("verify", folder / "out").returncode == 0


def test_the_rates_of_a_known_curve():
    areas = [round(min(100 * math.exp(0.3 * time), 5000)) for time in range(30)]
    curve = Curve(1, "A1", sizes=[Size("", time, area, area / 100, False) for time, area in enumerate(areas)])
    row = curve_row(curve, "h")
    assert (row["growth_rate"], row["doubling_time"]) == pytest.approx((0.3, math.log(2) / 0.3), rel=0.01)
    assert row["radial_rate_mm"] == pytest.approx(row["radial_rate_px"] / 10)


def test_new_frames_are_added_without_counting_the_old_ones(tmp_path, series, server, first_run):
    write_frames(tmp_path / "frames", FRAMES[:4])
    experiment, _ = series(interval="2h", mm_per_pixel=0.1)
    earlier, counted = ids(experiment, "f3"), len(server.events("image"))
    write_frames(tmp_path / "frames", FRAMES)
    _, said = series()
    assert len(server.events("image")) == counted + 2 and "Skipped 4 unchanged" in said
    assert earlier <= ids(experiment, "f5")
    assert rows(tmp_path / "out" / "series.growth.csv") == rows(first_run[0] / "out" / "series.growth.csv")


def test_colonies_of_the_first_frame_count_there_once_they_have_grown(tmp_path, series):
    write_frames(tmp_path / "frames", FRAMES[3:])
    experiment, _ = series()
    assert counts(experiment) == visible(FRAMES[3:])
    assert sum(row["appeared_after"] is None for row in experiment.curves()) == visible(FRAMES)[3]


def test_condensation_and_a_speck_that_falls_later_are_not_counted(tmp_path, series):
    frames = growing(8, seed=2, misty=(2, 4))
    images, (y, x) = [frame.image.copy() for frame in frames], np.ogrid[:560, :560]
    free = next(k for k in range(150, 400) if np.hypot(*(frames[-1].marks[:, :2] - k).T).min() > 45)
    for image in images[3:]:
        image[np.hypot(x - free, y - free) < 5] = 225, 215, 175
    write_frames(tmp_path / "frames", images)
    experiment, _ = series()
    assert counts(experiment)[-3:] == visible(frames)[-3:]
    assert counts(experiment) == pytest.approx(visible(frames), abs=2)


def test_stray_and_missing_frames_are_named_and_passed_over(tmp_path, series):
    images = [FRAMES[0].image // 10, *FRAMES[:3], growing(seed=1)[4], *FRAMES[3:]]
    write_frames(tmp_path / "frames", images, [f"f{k}.png" for k in (0, 1, 2, 3, 4, 5, 7, 8)])
    (tmp_path / "frames" / "f9.png").write_bytes((tmp_path / "frames" / "f8.png").read_bytes()[:5000])
    experiment, said = series()
    assert counts(experiment) == [None, *visible(FRAMES[:3]), None, *visible(FRAMES[3:]), None]
    assert [row["status"] for row in experiment.summary() if row["count"] is None] == [
        *["passed_over"] * 2,
        "error",
    ]
    assert (
        "f0.png: the frame is passed over: it is far darker" in said and "f4.png: the frame is passed" in said
    )
    assert "1 frame between f5.png and f7.png" in said
    assert not {"f0.png", "f4.png"} & {row["image"] for row in rows(tmp_path / "out" / "series.growth.csv")}


def test_a_stack_with_its_own_interval(tmp_path, series):
    stack = np.array([frame.image for frame in FRAMES])
    tifffile.imwrite(tmp_path / "a.tif", stack, imagej=True, metadata={"axes": "TYXS", "finterval": 1800})
    experiment, said = series("a.tif")
    assert counts(experiment) == visible(FRAMES) and "metadata" in said
    assert [row["time"] for row in experiment.summary()] == [0, 0.5, 1, 1.5, 2, 2.5]


def test_a_removal_holds_in_all_frames_and_in_new_ones(experiment, tmp_path, series):
    before, number = counts(experiment), min(ids(experiment, "f2"))
    experiment.correct("f4", remove=[number])
    assert counts(experiment)[2:] == [count - 1 for count in before[2:]]
    assert number not in {row["id"] for row in (*experiment.colonies(), *experiment.curves())}
    write_frames(tmp_path / "frames", [np.roll(FRAMES[5].image, 3, 0)], ["f6.png"])
    series()
    assert counts(experiment)[-1] == before[-1] - 1 and experiment.verify() == []
    experiment.correct("f4", reset=True)
    assert counts(experiment)[:-1] == before


def test_an_added_colony_has_one_id_and_is_taken_back_from_any_frame(experiment):
    before = counts(experiment)
    speck = next(each for each in record_of(experiment.folder, "f5")["rejected"] if each["reason"] == "dirt")
    experiment.correct("f5", add=[(speck["x"], speck["y"], 3)])
    assert counts(experiment) == [count + 1 for count in before]
    (number,) = ids(experiment, "f0")
    assert all(number in ids(experiment, f"f{k}") for k in range(6))
    experiment.correct("f1", remove=[number])
    assert counts(experiment) == before


def test_a_colony_that_is_added_on_bare_floor_holds_from_that_frame_on(experiment):
    before = counts(experiment)
    taken = [*experiment.colonies(), *record_of(experiment.folder, "f3")["rejected"]]
    free = next(
        k for k in range(150, 400) if min(math.hypot(each["x"] - k, each["y"] - k) for each in taken) > 35
    )
    experiment.correct("f3", add=[(free, free, 6)])
    assert np.subtract(counts(experiment), before).tolist() == [0, 0, 0, 1, 1, 1]


def test_a_reports_file_takes_back_what_its_frame_inherits(experiment, tmp_path):
    before = counts(experiment)
    experiment.correct("f4", remove=[min(ids(experiment, "f2"))])
    record = record_of(experiment.folder, "f5")
    inherited = [{key: edit[key] for key in ("kind", "x", "y", "radius")} for edit in record["edits"]]
    for edits, undo, removed in ((inherited, [], 1), ([], inherited, 0)):
        entry = {key: record[key] for key in ("name", "input_sha256", "run")} | {"edits": edits, "undo": undo}
        document = {"format": "colonykit-corrections", "format_version": 2, "plates": [entry]}
        (tmp_path / "saved.json").write_text(json.dumps(document))
        experiment.apply_corrections(tmp_path / "saved.json")
        assert counts(experiment)[2:] == [count - removed for count in before[2:]]


def test_a_size_limit_changes_no_id(experiment):
    before = {row["id"]: row["x"] for row in experiment.colonies("f3")}
    experiment.set_settings(min_diameter_mm=1.8)
    after = {row["id"]: row["x"] for row in experiment.colonies("f3")}
    assert after and after.items() < before.items()


def test_a_frame_that_is_left_out_is_in_no_curve(experiment):
    experiment.leave_out("f3")
    assert "f3.png" not in {row["image"] for row in rows(experiment.folder / "series.growth.csv")}
    assert counts(experiment)[-1] == 30


def test_conditions_come_from_a_sheet_without_images(tmp_path, series):
    write_frames(
        tmp_path / "frames",
        [np.hstack([a.image, b.image]) for a, b in zip(FRAMES, growing(seed=1), strict=True)],
    )
    (tmp_path / "sheet.csv").write_text("well,strain,note\nA1,wild type,\nA2,=mutant,old\n")
    experiment, said = series(samples=tmp_path / "sheet.csv")
    conditions = rows(tmp_path / "out" / "series.conditions.csv")
    assert {row["condition"]: row["colonies"] for row in conditions} == {"wild type": "30", "'=mutant": "30"}
    assert "not used in a series" in said and len(experiment.summary()) == 12 and experiment.verify() == []
    assert "wild type (n = 30)" in (tmp_path / "out" / "series.appearance.svg").read_text("utf-8")
    with pytest.raises(TableError, match="the series has no region B1"):
        experiment.set_samples([{"region": "B1", "strain": "x"}])


def test_with_a_grid_the_curves_are_those_of_positions(tmp_path, series):
    early = sizes() * 0.4 * (np.arange(12) > 2)
    plates = [pinned(each) for each in (0 * early, early, 0.7 * sizes(), sizes())]
    write_frames(tmp_path / "frames", plates)
    experiment, said = series(grid="8x12", interval="6h")
    curves = experiment.curves()
    assert [row["appearance_time"] for row in curves] == ([12] * 3 + [6] * 9) * 8
    assert [row["area_px"] for row in curves] == pytest.approx(plates[-1].areas.ravel(), rel=0.12)
    assert (
        "took the grid of the nearest frame" in said
        and len(rows(tmp_path / "out" / "series.growth.csv")) == 4 * 96
    )
    assert "Skipped 4" in series()[1]


def test_watch_adds_frames_and_prints_their_counts_in_the_series(experiment, tmp_path, server):
    write_frames(tmp_path / "new", [np.roll(FRAMES[5].image, 3, 0)], ["f6.png"])
    command = [
        "watch",
        tmp_path / "new",
        "--out",
        experiment.folder,
        "--server",
        server.address,
        "--settle",
        "0.1",
    ]
    with subprocess.Popen([*COLONYKIT, *map(str, command), "--json"], stdout=subprocess.PIPE) as process:
        printed = json.loads(process.stdout.readline())
        process.terminate()
    assert (printed["time"], printed["count"]) == (12, 30)


def test_plates_and_frames_do_not_mix(experiment, tmp_path, server):
    with pytest.raises(ParameterError, match="holds a series"):
        experiment.count(save(tmp_path / "other.png"), server=server.address)
    plates = Experiment(tmp_path / "plates")
    plates.count(tmp_path / "other.png", server=server.address)
    with pytest.raises(ParameterError, match="holds other plates"):
        plates.series(tmp_path / "frames", server=server.address)
    with pytest.raises(ParameterError, match="holds no series"):
        plates.curves()


@needs_plates
def test_the_shared_series(series):
    experiment, _ = series(SHARED / "faults" / "series", quality="accurate")
    assert counts(experiment) == [0, 80, 80, 80]
