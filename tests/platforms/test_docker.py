"""Build the CPU image, and run its commands as its own user. The container shares this computer's network."""

import json
import os
import signal
import socket
import subprocess
import sys
from pathlib import Path

import pytest

from colonykit import segment
from colonykit_client import Client
from helpers import ROOT, RunningServer, plate, rows
from pythons import Python

IMAGE = "colonykit:cpu"


def output(*command):
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout.strip()


@pytest.fixture(scope="module")
def config(buildah):
    """Of the image, which is built here."""
    recipe = ("--file", "docker/Dockerfile", "--target", "cpu", "--format", "docker")
    output(buildah, "build", "--pull-never", *recipe, "--tag", IMAGE, ".")
    yield json.loads(output(buildah, "inspect", "--type", "image", IMAGE))["Docker"]["config"]
    output(buildah, "rmi", IMAGE)


@pytest.fixture(scope="module")
def container(buildah, config):
    name = output(buildah, "from", "--pull-never", IMAGE)
    yield name
    output(buildah, "rm", name)


def test_the_demo(buildah, config, container, tmp_path):
    inside = (buildah, "run", container, "--")
    assert output(*inside, "id", "--user") == "10001"
    output(*inside, *config["Entrypoint"], "demo")
    (tmp_path / "summary.csv").write_text(output(*inside, "cat", "demo-results/summary.csv"), "utf-8")
    Python(sys.executable).colonykit(tmp_path, "demo")
    (found,), (expected,) = (rows(folder / "summary.csv") for folder in (tmp_path, tmp_path / "demo-results"))
    assert found["count"] == expected["count"]
    assert output(*inside, "find", *config["Volumes"], "-name", "*.nbc"), "the volume has no kernels"


def test_the_server_with_a_client_and_its_health_check(buildah, config, container, tmp_path):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        metrics = f"127.0.0.1:{probe.getsockname()[1]}"
    variables = ("--env=COLONYKIT_LISTEN=127.0.0.1:0", f"--env=COLONYKIT_METRICS={metrics}")
    inside = (buildah, "run", *variables, container, "--")

    def is_healthy():
        return (
            subprocess.run([*inside, *config["Healthcheck"]["Test"][1:]], capture_output=True).returncode == 0
        )

    assert not is_healthy()
    command = [*inside, *config["Entrypoint"], *config["Cmd"]]
    with (tmp_path / "log").open("w") as log, subprocess.Popen(command, stderr=log) as process:
        try:
            server = RunningServer(process, tmp_path / "log")
            server.wait_for("serving")
            assert is_healthy()
            with Client(server.address) as client:
                assert client.segment(plate().image).count == segment(plate().image).count
            os.kill(parent_of(server.workers()[0]), signal.SIGTERM)  # As an engine stops it.
            assert process.wait(60) == 0
        finally:
            process.terminate()
    assert not is_healthy()


def parent_of(pid):
    return int(Path(f"/proc/{pid}/stat").read_text().rsplit(")", 1)[1].split()[1])
