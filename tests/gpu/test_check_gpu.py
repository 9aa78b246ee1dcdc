"""`make check-gpu`: that it passes, on little more than CuPy, and that it can fail."""

import importlib
import os
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import numpy as np
import pytest

from helpers import ROOT

pytestmark = pytest.mark.usefixtures("gpu")
# How the names start of what the check needs among the installed packages.
FEWEST = (
    "cupy",
    "cuda",
    "nvidia",
    "numpy",
    "scipy",
    "numba",
    "llvmlite",
    "cv2",
    "opencv",
    "PIL",
    "pillow.",
    "simplejpeg",
)


def check(python, tmp_path, *flags):
    command = [python, ROOT / "tools" / "check_gpu.py", "--out", tmp_path / "report.txt", *flags]
    done = subprocess.run(command, cwd=tmp_path, env=os.environ | {"PYTHONPATH": ""}, capture_output=True)
    report = (tmp_path / "report.txt").read_text("utf-8")
    summary = report.partition("## Summary")[2].strip().splitlines()[:-2]
    return done.returncode, report, dict(line.split(maxsplit=1) for line in summary)


@pytest.fixture
def tool(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "tools")
    return importlib.import_module


def test_it_runs_uninstalled_and_names_what_it_skips(request, tmp_path):
    venv.create(tmp_path / "bare", symlinks=True)
    (site,) = (tmp_path / "bare" / "lib").glob("*/site-packages")
    for package in Path(sysconfig.get_path("purelib")).iterdir():
        if package.name.startswith(FEWEST):
            (site / package.name).symlink_to(package)
    status, report, outcomes = check(tmp_path / "bare" / "bin" / "python", tmp_path)
    assert status == 0 and outcomes.pop("service") == "skipped", report
    assert len(outcomes) == 7 and set(outcomes.values()) == {"passed"}
    assert "for want of cuCIM" in report and "for want of gRPC" in report
    assert (" ms" in report) == (request.config.simulator is None)


def test_it_counts_through_a_server(tmp_path):
    status, report, outcomes = check(sys.executable, tmp_path, "--only", "service")
    assert (status, outcomes["service"]) == (0, "passed") and "colonies on the gpu" in report, report


def test_a_photo_that_is_none_fails_with_its_cause(tmp_path):
    (tmp_path / "notes.jpg").write_text("no image")
    status, report, outcomes = check(sys.executable, tmp_path, "--photo", "notes.jpg")
    assert (
        status == 1
        and "not an image" in report
        and report.endswith(("FAILED\n", "FAILED on the simulator\n"))
    )
    assert list(outcomes) == ["machine", "images"]


def test_a_step_that_hangs_is_stopped(tool):
    outcome, _ = tool("check_gpu").run([sys.executable, "-c", "import time; time.sleep(600)"], 1, {})
    assert outcome == "stopped at its limit of 1 s"


@pytest.mark.parametrize("fault", [0, 1e-3, np.nan])
def test_a_faulty_operation_is_found(tool, gpu, monkeypatch, fault):
    operations, dilate = tool("gpu_check.operations"), gpu.dilate
    monkeypatch.setattr(gpu, "dilate", lambda *arguments: dilate(*arguments) + np.float32(fault))
    comparison = operations.Comparison()
    comparison.call("dilate", gpu.upload(np.eye(9, dtype=np.float32)), 2)
    assert (comparison.differences["dilate"] <= operations.TOLERANCE) == (fault == 0)


def test_a_fault_in_what_an_operation_overwrites_is_found(tool, gpu, monkeypatch):
    monkeypatch.setattr(gpu, "evaluate", lambda *_: None)
    comparison, out = tool("gpu_check.operations").Comparison(), gpu.upload(np.zeros((9, 9), np.int32))
    comparison.call("evaluate", [gpu.upload(np.ones((9, 9), np.int32)), 2.0, ("add", 0, 1)], out)
    assert comparison.differences["evaluate"] == np.inf
