"""What was stored with a release opens in every later one."""

import inspect
import json
import shutil

import pytest

import colonykit
import colonykit_client
import colonykit_experiment
from facility import Person, facility
from helpers import ROOT, rows, run
from models import crosses_among_beads

RELEASES = sorted((ROOT / "tests" / "released").iterdir())


@pytest.fixture(params=RELEASES, ids=lambda path: path.name)
def release(request, tmp_path):
    return shutil.copytree(
        request.param, tmp_path / request.param.name, ignore=shutil.ignore_patterns("series")
    )


def test_a_parameter_file(release):
    newer = {"0.1.0": {}, "0.2.0": {"method": "auto"}, "0.3.0": {"method": "auto", "quality": "accurate"}}
    expected = colonykit.Params(dish_mm=90, min_area=20, polarity="light", **newer[release.name])
    assert colonykit.Params.from_file(release / "params.toml") == expected


def test_results_take_their_corrections(release):
    before = rows(release / "results" / "plate.colonies.csv")
    done = run("correct", release / "corrections.json", "--out", release / "results", "--images", release)
    assert done.returncode == 0, done.stderr
    (summary,), after = (
        rows(release / "results" / "summary.csv"),
        rows(release / "results" / "plate.colonies.csv"),
    )
    assert (int(summary["count"]), int(summary["automatic_count"])) == (len(before) - 1, len(before))
    assert all(old.items() <= new.items() for old, new in zip(before[2:], after[:-1], strict=True))


def recount(release, server):
    flags = ("--params", release / "params.toml", "--plane-sigma", "1.5", "--server", server.address)
    return run("count", release / "plate.jpg", "--out", release / "results", "--force", *flags)


def check_corrected(release, before):
    """The first two colonies of `before` are gone, and one is added."""
    after = rows(release / "results" / "plate.colonies.csv")
    (summary,) = rows(release / "results" / "summary.csv")
    centres = [complex(float(row["x"]), float(row["y"])) for row in after]
    for gone in before[:2]:
        assert min(abs(centre - complex(float(gone["x"]), float(gone["y"]))) for centre in centres) > 5
    assert [row["origin"] for row in after].count("added") == 1
    assert int(summary["count"]) == int(summary["automatic_count"]) - 1 == len(after)


@pytest.mark.parametrize("release", RELEASES[:1], ids=lambda path: path.name, indirect=True)
def test_corrections_by_id_survive_a_recount(release, server):
    results = release / "results"
    before = rows(results / "plate.colonies.csv")
    shutil.copy(release / "corrections.json", results / "plate.corrections.json")  # As `correct` left them.
    assert "3 applied again" in recount(release, server).stderr
    assert (
        json.loads((results / "plate.json").read_text())["run"]
        not in (release / "corrections.json").read_text()
    )
    check_corrected(release, before)

    (results / "plate.corrections.json").unlink()  # The file of an old report comes only now.
    assert "3 new" in run("correct", release / "corrections.json", "--out", results).stderr
    check_corrected(release, before)


def test_a_later_run_keeps_their_rows(release):
    (before,) = rows(release / "results" / "summary.csv")
    other = shutil.copy(release / "plate.jpg", release / "second.jpg")
    assert run("count", other, "--out", release / "results").returncode == 0
    assert before.items() <= rows(release / "results" / "summary.csv")[0].items()


@pytest.mark.parametrize("release", RELEASES[1:], ids=lambda path: path.name, indirect=True)
def test_their_sample_sheet_follows_the_corrections(release):
    run("correct", release / "corrections.json", "--out", release / "results", "--images", release)
    (condition,) = rows(release / "results" / "assay.conditions.csv")
    assert (condition["condition"], float(condition["cfu_per_ml"])) == ("K-12", 7e6)


@pytest.mark.parametrize("release", RELEASES[1:], ids=lambda path: path.name, indirect=True)
def test_their_saved_settings_and_drawn_regions_hold_in_a_later_run(release, server):
    results = release / "results"
    shutil.copy(release / "drawn.settings.json", results / "plate.settings.json")
    # The samples name the region that the drawing replaces, so they go as that release let them.
    if release.name == "0.2.0":
        (results / "report-files" / "samples.xlsx").unlink()
    else:
        (results / "report-files" / "samples.csv").write_text("image,region\n")
    assert run("count", release, "--out", results, "--server", server.address).returncode == 0
    assert [(row["image"], row["region"]) for row in rows(results / "summary.csv")] == [
        ("plate.jpg", "left"),
        ("plate.jpg", "right"),
    ]  # copy.jpg was removed, and stays so.
    assert json.loads((results / "plate.json").read_text())["params"]["min_area"] == 20


@pytest.mark.parametrize("release", RELEASES[2:], ids=lambda path: path.name, indirect=True)
def test_their_model_counts_what_it_was_taught(release):
    image, marks = crosses_among_beads(1)
    assert colonykit.segment(image, {"model": release / "lab.ckmodel"}).count == len(marks)


@pytest.mark.parametrize("release", RELEASES[2:], ids=lambda path: path.name, indirect=True)
def test_their_named_classes_sort_the_colonies(release):
    done = run("correct", release / "classes.json", "--out", release / "results", "--images", release)
    assert done.returncode == 0, done.stderr
    colonies = rows(release / "results" / "plate.colonies.csv")
    assert [row["class"] for row in colonies[:2]] == ["first", "second"]
    assert {row["class"] for row in colonies} == {"first", "second"}


@pytest.mark.parametrize("release", RELEASES[2:], ids=lambda path: path.name, indirect=True)
def test_a_servers_folder_keeps_its_experiments_and_who_may_see_them(release):
    (hosted,) = (release / "data" / "experiments").iterdir()
    shutil.copytree(release / "results", hosted / "results")
    with facility(release) as server:
        bob = Person(server, "bob")
        assert [(each["owner"], each["right"]) for each in bob.experiments().values()] == [("ada", "view")]
        assert bob.counts(hosted.name) == {"plate": len(rows(release / "results" / "plate.colonies.csv"))}
        assert Person(server, "eve").experiments() == {}


@pytest.mark.parametrize("samples", RELEASES[2:], ids=lambda path: path.name)
def test_their_series_takes_another_frame(samples, server, tmp_path):
    """Its last frame is new. One colony was removed in an earlier one."""
    folder = shutil.copytree(samples / "series", tmp_path / "series")
    experiment = colonykit_experiment.Experiment(folder / "results")
    before = {row["id"] for row in experiment.colonies("f2.jpg")}
    experiment.series(folder / "frames", server=server.address)
    assert [(row["time"], row["count"]) for row in experiment.summary()] == [(0, 0), (2, 7), (4, 7), (6, 7)]
    assert {row["id"] for row in experiment.colonies("f3.jpg")} == before
    of_station = colonykit.segment(folder / "frames" / "f3.jpg", series=(folder / "station.bin").read_bytes())
    assert {colony.id for colony in of_station.colonies} > before


def public_names():
    """Each public name, with its parameters, fields and methods."""
    for module in (colonykit, colonykit_client, colonykit_experiment):
        for name in module.__all__:
            item = getattr(module, name)
            members = (
                {
                    f".{key}": value
                    for key, value in inspect.getmembers(item)
                    if key[0] != "_" and key in vars(item)
                }
                if inspect.isclass(item)
                else {}
            )
            for path, member in ({"": item} | members).items():
                yield f"{module.__name__}.{name}{path}"
                if callable(member) and not (inspect.isclass(member) and issubclass(member, Exception)):
                    yield from (
                        f"{module.__name__}.{name}{path}({parameter})"
                        for parameter in inspect.signature(member).parameters
                    )


def test_the_public_api_has_lost_nothing(release):
    assert set(json.loads((release / "api.json").read_text())) <= set(public_names())
