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

import pytest

from colonykit import segment
from helpers import ROOT, RunningServer, plate, rows, save, start_server

COUNT = str(len(plate().marks))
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
