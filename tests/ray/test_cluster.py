"""Ray probes the network as it starts, so these run only where there is nothing but loopback."""

import os
import socket
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest

from colonykit import segment
from colonykit_client import Client
from helpers import encode, is_running, plate, start_server, until

pytestmark = pytest.mark.skipif(
    [name for _, name in socket.if_nameindex()] != ["lo"],
    reason="run make test-ray, which isolates the network",
)
PNG = encode(plate().image)
RAY = str(Path(sys.executable).with_name("ray"))
HEAD = "127.0.0.1:6391"


@contextmanager
def node(*flags):
    command = [
        RAY,
        "start",
        "--block",
        "--num-cpus=1",
        "--disable-usage-stats",
        "--object-store-memory=100000000",
        *flags,
    ]
    process = subprocess.Popen(
        command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, start_new_session=True
    )
    try:
        yield process
    finally:
        process.terminate()
        process.wait(60)


def has_cpus(count):
    code = f"import ray; ray.init('{HEAD}'); assert ray.cluster_resources()['CPU'] == {count}"
    return subprocess.run([sys.executable, "-c", code], capture_output=True).returncode == 0


def descendants(pid):
    children = [
        int(child)
        for task in Path(f"/proc/{pid}/task").iterdir()
        for child in (task / "children").read_text().split()
    ]
    return children + [other for child in children for other in descendants(child)]


def test_a_local_cluster(tmp_path):
    with start_server(tmp_path, "--ray", "local", "--workers", "1") as server:
        with Client(server.address) as client:
            assert client.segment(PNG).colonies == segment(PNG).colonies
        started = descendants(server.process.pid)
    assert server.process.returncode == 0
    until(lambda: started and not any(map(is_running, started)))


def test_two_nodes_and_the_loss_of_one(tmp_path):
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as short,
        node("--head", "--port=6391", "--include-dashboard=false", f"--temp-dir={short}"),
    ):
        until(lambda: has_cpus(1))
        with node(f"--address={HEAD}") as second:
            until(lambda: has_cpus(2))
            with start_server(tmp_path, "--ray", HEAD) as server, Client(server.address) as client:
                assert client.info().workers == 2
                doomed, outcomes = descendants(second.pid), []
                assert len(set(doomed) & set(server.workers())) == 1
                for outcome in client.segment_many([PNG] * 60):
                    outcomes.append(outcome)
                    for pid in filter(is_running, doomed) if len(outcomes) == 10 else ():
                        os.kill(pid, 9)
                assert server.events("worker lost")
    assert sorted(outcome.index for outcome in outcomes) == list(range(60))
    assert {outcome.result.count for outcome in outcomes} == {len(plate().marks)}
