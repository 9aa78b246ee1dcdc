import subprocess
import sys
import threading
from types import SimpleNamespace

import pytest
from filelock import FileLock

from colonykit.compute import kernel_loading
from colonykit_server import precompile, signatures
from helpers import until


@pytest.fixture
def started(monkeypatch):
    """The share of each helper that is started."""
    shares = []
    monkeypatch.setattr(precompile, "_start", lambda *own: shares.append(own) or SimpleNamespace(wait=int))
    return shares


@pytest.mark.parametrize(("cores", "shares"), [(1, []), (2, [(0, 1)]), (64, [(0, 3), (1, 3), (2, 3)])])
def test_each_other_core_takes_a_share(tmp_path, monkeypatch, started, cores, shares):
    monkeypatch.setattr(precompile, "cores", lambda: cores)
    precompile._oversee(tmp_path)
    assert started == shares


def test_only_one_of_several_workers_starts_helpers(tmp_path, monkeypatch, started):
    monkeypatch.setattr(precompile, "cores", lambda: 8)
    with FileLock(tmp_path / "helpers.lock"):
        precompile._oversee(tmp_path)
    assert started == []


def test_the_signatures_are_those_that_a_count_calls():
    """In a new process, since this one has called the kernels already."""
    command = [sys.executable, "-m", signatures.__name__]
    called = subprocess.run(command, capture_output=True, text=True, check=True, timeout=300).stdout
    assert sorted(signatures.listed()) == sorted(called.splitlines()), signatures.__doc__
    for line in signatures.listed():
        kernel, types = signatures.parse(line)
        assert line == f"{kernel.__module__}:{kernel.__name__} {types}"


def test_helpers_share_the_kernels_from_the_end_and_pass_over_a_stale_line(monkeypatch):
    compiled = []
    kernel = SimpleNamespace(compile=lambda types: compiled.append(str(types[0])))
    lines = [f"colonykit_server:kernel (int{bits},)" for bits in (8, 16, 32, 64)]
    monkeypatch.setattr("colonykit_server.kernel", kernel, raising=False)
    monkeypatch.setattr(kernel_loading, "manage", lambda _: None)
    monkeypatch.setattr(signatures, "listed", lambda: [*lines, "colonykit_server:gone (int8,)"])
    precompile._help(0, 2)
    precompile._help(1, 2)
    assert compiled == ["int32", "int8", "int64", "int16"]


def test_kernels_are_loaded_ahead_once_each_and_only_until_one_is_missing(monkeypatch):
    """Or a first run by the paper's method would wait for kernels that it never calls."""
    loaded, has_missed = [], threading.Event()

    def load(line):
        if line == "missing":
            has_missed.set()
        loaded.append(line)

    monkeypatch.setattr(precompile, "_load_or_compile", load)
    monkeypatch.setattr(precompile, "_has_missed", has_missed)
    monkeypatch.setattr(precompile, "_not_loaded", iter(["cached", "missing", "later"]))
    for _ in range(2):
        with precompile.loading_ahead():
            until(has_missed.is_set)
    assert loaded == ["cached", "missing"]


def test_a_helper_compiles_for_others_and_ends_with_its_parent(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    lines = signatures.listed()
    only_the_last = precompile._start(0, len(lines))
    assert only_the_last.wait(120) == 0
    (saved,) = tmp_path.rglob("*.nbc")
    assert signatures.parse(lines[-1])[0].__name__ in saved.name
    only_the_last.stdin.close()

    helper = precompile._start(0, 1)
    helper.stdin.close()
    assert helper.wait(60) == 0 and len(list(tmp_path.rglob("*.nbc"))) < 5
