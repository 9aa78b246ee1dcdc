from types import SimpleNamespace

import pytest
from filelock import FileLock

from colonykit import pipeline
from colonykit_server import precompile


@pytest.fixture
def started(monkeypatch):
    """The roads of the helpers that are started."""
    roads = []
    monkeypatch.setattr(precompile, "_start", lambda road: roads.append(road) or SimpleNamespace(wait=int))
    return roads


@pytest.mark.parametrize(("cores", "roads"), [(1, []), (2, [0]), (64, [0, 1, 2])])
def test_each_other_core_takes_another_road(tmp_path, monkeypatch, started, cores, roads):
    monkeypatch.setattr(precompile, "cores", lambda: cores)
    precompile._oversee(tmp_path)
    assert started == roads


def test_only_one_of_several_workers_starts_helpers(tmp_path, monkeypatch, started):
    monkeypatch.setattr(precompile, "cores", lambda: 8)
    with FileLock(tmp_path / "helpers.lock"):
        precompile._oversee(tmp_path)
    assert started == []


def test_a_helper_goes_every_road_to_its_end(monkeypatch):
    run, results = pipeline.run, []
    monkeypatch.setattr(pipeline, "run", lambda *arguments: results.append(run(*arguments)))
    precompile._help(1)
    assert len(results) == len(precompile.ROADS) and all("measure" in result.seconds for result in results)


def test_a_helper_ends_with_its_parent_and_does_not_finish_first(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    helper = precompile._start(0)
    helper.stdin.close()
    assert helper.wait(60) == 0 and len(list(tmp_path.rglob("*.nbc"))) < 5
