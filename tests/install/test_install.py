"""Install as users do: outside the checkout, with plain pip and no compiler."""

import json
import os
import re
import shlex
import shutil
import socket
import subprocess
import sys
import zipfile

import numpy as np
import pytest

from colonykit import segment
from helpers import ROOT, RunningServer, plate, rows, save, start_server
from models import lab_model, saved

COUNT = str(len(plate().marks))
RELEASE_0_2_0 = "4c01509"
STATION = """
import colonykit, numpy
from colonykit_client import Client

with Client("{address}") as client:
    frame = numpy.load("a.npy")
    print(*(each.result.count for each in client.segment_many(["a.png", "a.tif"])))
    print(client.segment(frame, mask=numpy.ones(frame.shape[:2], bool)).labels.max())
    print(client.segment(frame, dict(model="lab.ckmodel")).count, client.preview(frame).regions[0].name)
try:
    colonykit.segment(frame)
except colonykit.BackendError as error:
    print("only the client" in str(error))
"""
WHEELS_ONLY = {"PIP_ONLY_BINARY": ":all:", "PIP_NO_BINARY": "colonykit", "PIP_DISABLE_PIP_VERSION_CHECK": "1"}


def new_environment(folder):
    subprocess.run([sys.executable, "-m", "venv", folder / "venv"], check=True)
    variables = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    return variables | WHEELS_ONLY | {"PATH": f"{folder / 'venv' / 'bin'}{os.pathsep}{os.environ['PATH']}"}


def shell(command, environment, folder):
    done = subprocess.run(
        ["bash", "-ec", command], env=environment, cwd=folder, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    subprocess.run(
        [sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", "--wheel-dir", folder, ROOT],
        check=True,
    )
    return next(folder.glob("*.whl"))


def test_the_wheel_holds_kernels_weights_contract_and_report(wheel):
    shipped = set(zipfile.ZipFile(wheel).namelist())
    wanted = {
        "/".join(path.relative_to(ROOT).parts[1:])
        for ending in ("cu", "cuh", "npz", "proto", "js", "css")
        for path in ROOT.glob(f"*/colonykit*/**/*.{ending}")
    }
    assert len(wanted) > 15 and wanted <= shipped
    assert all(name.startswith("colonykit") for name in shipped)


@pytest.mark.parametrize("extra", ["cuda12", "cuda13"])
def test_the_gpu_extras_resolve(wheel, extra):
    command = [
        sys.executable,
        "-m",
        "pip",
        "install",
        "--quiet",
        "--dry-run",
        "--ignore-installed",
        "--report",
        "-",
        f"{wheel}[{extra}]",
    ]
    report = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    assert {f"cupy-{extra}x", f"cucim-cu{extra[-2:]}"} <= {
        each["metadata"]["name"].replace("_", "-") for each in report["install"]
    }


def test_from_a_git_url(tmp_path):
    environment = new_environment(tmp_path)
    save(tmp_path / "a.png")
    shell(
        f"pip install --quiet git+{ROOT.as_uri()} && colonykit count a.png --out out", environment, tmp_path
    )
    assert (
        rows(tmp_path / "out" / "summary.csv")[0]["count"] == COUNT
        and (tmp_path / "out" / "report.html").exists()
    )


def test_from_the_wheel_with_the_examples_of_the_readme(wheel, tmp_path):
    environment, readme = new_environment(tmp_path), (ROOT / "README.md").read_text("utf-8")
    save(tmp_path / "photos" / "plate.jpg")
    shell(f"pip install --quiet {wheel}", environment, tmp_path)
    commands = re.findall(r"^colonykit count .*", readme, re.MULTILINE)
    shell("\n".join(commands), environment, tmp_path)
    assert (
        commands
        and rows(tmp_path / "results" / "summary.csv")[0]["count"] == COUNT
        and (tmp_path / "results" / "report.html").exists()
    )
    with start_server(tmp_path, "--workers", "1") as server:
        (example,) = re.findall(r"```python\n(.*?)```", readme, re.DOTALL)
        (tmp_path / "example.py").write_text(example.replace("127.0.0.1:50051", server.address))
        assert shell("python example.py", environment, tmp_path).split().count(COUNT) == 2


def site_megabytes(folder):
    return (
        sum(
            path.stat().st_size
            for path in (folder / "venv").rglob("*")
            if path.is_file() and not path.is_symlink()
        )
        / 1e6
    )


def test_the_client_alone_is_small_and_counts_through_a_server(server, tmp_path):
    environment = new_environment(tmp_path) | {"PIP_NO_BINARY": "colonykit-client"}
    before = site_megabytes(tmp_path)
    (command,) = re.findall(
        r"^pip install \./client$", (ROOT / "docs" / "station.md").read_text("utf-8"), re.MULTILINE
    )
    shell(f"{command} --quiet", environment, ROOT)
    print(f"The client and all that it needs take {site_megabytes(tmp_path) - before:.0f} MB")
    assert site_megabytes(tmp_path) - before < 120
    assert not re.search("opencv|numba|matplotlib", shell("pip list", environment, tmp_path))

    save(tmp_path / "a.png"), save(tmp_path / "a.tif"), saved(tmp_path / "lab.ckmodel", lab_model())
    np.save(tmp_path / "a.npy", plate().image)
    (tmp_path / "station.py").write_text(STATION.format(address=server.address))
    assert shell("python station.py", environment, tmp_path).split() == [COUNT] * 4 + ["A1", "True"]


def test_an_upgrade_from_0_2_0_keeps_every_package(wheel, tmp_path):
    if subprocess.run(["git", "cat-file", "-e", RELEASE_0_2_0], cwd=ROOT, capture_output=True).returncode:
        pytest.skip("this clone lacks the history")
    environment = new_environment(tmp_path)
    shell(f"mkdir old && git -C {ROOT} archive {RELEASE_0_2_0} | tar -x -C old", environment, tmp_path)
    shell(
        f"pip install --quiet --no-deps ./old && pip install --quiet --upgrade {wheel}", environment, tmp_path
    )
    save(tmp_path / "a.png")
    shell("colonykit count a.png --out out", environment, tmp_path)
    assert rows(tmp_path / "out" / "summary.csv")[0]["count"] == COUNT
    assert "colonykit-client" not in shell("pip list", environment, tmp_path).replace("_", "-")


def test_the_node_example(server, tmp_path):
    for folder in ("examples", "proto"):
        shutil.copytree(ROOT / folder, tmp_path / folder, ignore=shutil.ignore_patterns("node_modules"))
    made = plate(size=(2400, 2200))
    image = save(tmp_path / "a.png", made)
    command = f"npm install --silent --no-audit --no-fund && node count.js {server.address} {image}"
    found, expected = (
        json.loads(shell(command, os.environ, tmp_path / "examples" / "node")),
        segment(made.image),
    )
    assert (found["count"], found["pixels"]) == (expected.count, (expected.labels > 0).sum())


def test_the_commands_of_the_cuda_image(tmp_path):
    """A clean virtual environment stands in for the container. `make test-docker` builds the CPU image."""
    dockerfile = (ROOT / "docker" / "Dockerfile").read_text().replace("/opt/colonykit", str(ROOT))
    environment = new_environment(tmp_path)
    shell(
        re.search(r"AS cuda\nRUN (.*)", dockerfile)[1].replace("--no-cache-dir", "--quiet"),
        environment,
        ROOT,
    )
    entry, default, check = (
        json.loads(re.search(rf"^{word} .*?(\[.*\])", dockerfile, re.MULTILINE)[1])
        for word in ("ENTRYPOINT", "CMD", "HEALTHCHECK")
    )
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        metrics = f"127.0.0.1:{probe.getsockname()[1]}"
    environment |= {
        "COLONYKIT_LISTEN": "127.0.0.1:0",
        "COLONYKIT_METRICS": metrics,
        "NUMBA_CACHE_DIR": str(tmp_path / "kernels"),
    }
    with (tmp_path / "log").open("w") as log:
        server = RunningServer(
            subprocess.Popen([*entry, *default], env=environment, stderr=log), tmp_path / "log"
        )
    try:
        server.wait_for("listening")
        assert subprocess.run(check, env=environment, cwd=ROOT).returncode == 1  # It is still compiling.
        server.wait_for("serving")
        shell(shlex.join(check), environment, ROOT)
        assert list((tmp_path / "kernels").rglob("*.nbc"))
    finally:
        server.process.terminate()
    assert server.process.wait(60) == 0
