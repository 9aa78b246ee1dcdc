"""Each of these needs new processes, since Numba sets up its compiler once."""

import json
import os
import subprocess
import sys
import threading

import numba
import pytest

import colonykit
from colonykit.compute import kernel_loading, selfcheck
from helpers import PAPER

KERNELS = """
import numpy as np
from numba import njit

@njit(cache=True)
def inner(count):
    return np.arange(count).sum()

@njit(cache=True)
def outer(count):
    return inner(count) + 1
"""
CALL = """
import json, sys
import kernels
from colonykit.compute import kernel_loading

both = kernels.inner, kernels.outer
for kernel in both:
    kernel_loading.manage(kernel)
print(flush=True)
input()
result = kernels.outer(5)
compiled = sum(len(kernel.stats.cache_misses) for kernel in both)
print(json.dumps([result, compiled, "scipy.linalg" in sys.modules]))
"""
COUNT = f"""
import json, sys
import colonykit
from colonykit.compute import selfcheck

found = [colonykit.segment(selfcheck.plate(), each, backend="cpu").runs.tolist() for each in (None, {PAPER})]
print(json.dumps([found, "numba.np.arraymath" in sys.modules]))
"""


def test_of_two_processes_one_compiles_and_the_other_loads_without_the_compiler(tmp_path):
    (tmp_path / "kernels.py").write_text(KERNELS)
    options = {"cwd": tmp_path, "env": os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}, "text": True}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    both = [subprocess.Popen([sys.executable, "-c", CALL], **pipes, **options) for _ in range(2)]
    for process in both:
        process.stdout.readline()
    for process in both:  # Both are ready, and now call at once.
        print(file=process.stdin, flush=True)
    outcomes = sorted(json.loads(process.communicate(timeout=120)[0]) for process in both)
    assert outcomes == [[11, 0, False], [11, 2, True]]


def test_both_methods_run_from_the_cache_without_the_compiler():
    expected = [
        colonykit.segment(selfcheck.plate(), each, backend="cpu").runs.tolist() for each in (None, PAPER)
    ]
    done = subprocess.run([sys.executable, "-c", COUNT], capture_output=True, check=True, timeout=300)
    assert json.loads(done.stdout) == [expected, False]


@pytest.fixture
def kernel(tmp_path, monkeypatch):
    (tmp_path / "small_kernel.py").write_text(
        "import numba\n"
        "@numba.njit(no_cpython_wrapper=True)\ndef plus_one(x): return x + 1\n"
        "@numba.njit(cache=True)\ndef twice(x): return 2 * plus_one(x) - 2"
    )
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(kernel_loading, "on_miss", set())
    yield __import__("small_kernel").twice
    del sys.modules["small_kernel"]


def test_an_untested_numba_is_left_alone(kernel, monkeypatch):
    monkeypatch.setattr(kernel_loading, "NEWEST_NUMBA", (0, 1))
    before = dict(vars(kernel)), dict(vars(kernel._cache))
    kernel_loading.manage(kernel)
    assert (vars(kernel), vars(kernel._cache)) == before


def test_a_kernel_that_two_workers_manage_does_not_wait_for_itself(kernel, monkeypatch, caplog):
    monkeypatch.setattr(kernel_loading, "LONGEST_WAIT", 0.05)
    kernel_loading.manage(kernel)
    kernel_loading.manage(kernel)
    with caplog.at_level("DEBUG", "colonykit.kernels"):
        assert kernel(4) == 8
    assert [record.levelname for record in caplog.records] == ["INFO"]


def test_a_lock_that_is_never_freed_only_delays(kernel, monkeypatch):
    monkeypatch.setattr(kernel_loading, "LONGEST_WAIT", 0.05)
    kernel_loading.manage(kernel)
    kernel_loading.on_miss.add((missed := threading.Event()).set)
    with kernel_loading.FileLock(f"{kernel.stats.cache_path}/small_kernel.twice.lock"):
        assert kernel(4) == 8 and missed.is_set()


def test_a_subroutine_gets_no_machine_code_and_other_code_compiles_as_ever(kernel):
    kernel_loading.manage(kernel)
    assert kernel(4) == 8
    (plus_one,) = kernel.py_func.__globals__["plus_one"].overloads.values()
    assert plus_one.library._compiled_object is None
    own = numba.njit(lambda x: kernel(x) + 1)
    assert own(4) == 9 and type(own.overloads[own.signatures[0]].library).__module__.startswith("numba.")


def test_a_new_kernel_can_call_one_from_the_cache(tmp_path):
    (tmp_path / "kernels.py").write_text(KERNELS)
    options = {"cwd": tmp_path, "env": os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}, "text": True}

    def call(program):
        done = subprocess.run([sys.executable, "-c", program], input="\n", capture_output=True, **options)
        return json.loads(done.stdout)[:2]

    assert call(CALL.replace("kernels.outer(5)", "kernels.inner(5)")) == [10, 1]
    assert call(CALL) == [11, 1]
