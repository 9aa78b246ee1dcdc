"""Ray probes the network as it starts, so these run only where there is nothing but loopback."""

import os
import signal
import socket
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import pytest

from colonykit import segment
from colonykit_client import Client
from helpers import descendants, encode, is_running, plate, start_server, until

pytestmark = pytest.mark.skipif(
    [name for _, name in socket.if_nameindex()] != ["lo"],
    reason="run make test-ray, which isolates the network",
)
PNG, COUNT = encode(plate().image), len(plate().marks)
RAY = str(Path(sys.executable).with_name("ray"))
HEAD = "127.0.0.1:6391"


@contextmanager
def node(cpus, *flags):
    command = [
        RAY,
        "start",
        "--block",
        f"--num-cpus={cpus}",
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


def test_a_local_cluster(tmp_path):
    with start_server(tmp_path, "--ray", "local", "--workers", "1", "--image-seconds", "10") as server:
        with Client(server.address) as client:
            # Silence, as of a node without power, is not the fault of the image that comes next.
            (frozen,) = server.workers()
            os.kill(frozen, signal.SIGSTOP)
            with ThreadPoolExecutor() as pool:
                counting = pool.submit(client.segment, PNG)
                try:
                    server.wait_for("replacing a worker")
                finally:
                    with suppress(ProcessLookupError):
                        os.kill(frozen, signal.SIGKILL)
                assert counting.result().colonies == segment(PNG).colonies
            assert not server.events("worker lost")
        started = descendants(server.process.pid)
    assert server.process.returncode == 0
    until(lambda: started and not any(map(is_running, started)))


def lose(process):
    """Kill all that runs on a node."""
    for pid in [*descendants(process.pid), process.pid]:
        with suppress(ProcessLookupError):
            os.kill(pid, signal.SIGKILL)


def test_nodes_with_several_actors_are_lost_and_join(tmp_path):
    with ExitStack() as stack:
        short = stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True))
        stack.enter_context(
            node(1, "--head", "--port=6391", "--include-dashboard=false", f"--temp-dir={short}")
        )
        until(lambda: has_cpus(1))
        second = stack.enter_context(node(2, f"--address={HEAD}"))
        until(lambda: has_cpus(3))
        server = stack.enter_context(start_server(tmp_path, "--ray", HEAD, "--metrics", "127.0.0.1:0"))
        client = stack.enter_context(Client(server.address))
        assert client.info().workers == 3
        assert len(set(descendants(second.pid)) & set(server.workers())) == 2

        # Lost while idle: the dead actors are offered images before anybody knows.
        lose(second)
        assert [outcome.result.count for outcome in client.segment_many([PNG] * 4)] == [COUNT] * 4
        until(lambda: client.info().workers == 1)
        assert not server.events("worker lost")

        # A larger node takes the two workers that wait, and one more.
        third = stack.enter_context(node(3, f"--address={HEAD}"))
        until(lambda: client.info().workers == 4, 300)
        assert len(set(descendants(third.pid)) & set(server.workers())) == 3

        # An actor that dies while no image comes is replaced all the same.
        victim = server.workers()[-1]
        os.kill(victim, signal.SIGKILL)
        until(lambda: victim not in server.workers() and len(server.workers()) == 4)

        # Lost at work, and not all at once.
        outcomes = []
        for outcome in client.segment_many([PNG] * 40):
            outcomes.append(outcome)
            if len(outcomes) == 10:
                for pid in set(descendants(third.pid)) & set(server.workers()):
                    os.kill(pid, signal.SIGKILL)
                    time.sleep(0.05)
                lose(third)
        assert server.events("worker lost")
        until(lambda: server.metric("colonykit_lanes") == 1)
    assert server.process.returncode == 0
    assert sorted(outcome.index for outcome in outcomes) == list(range(40))
    assert {outcome.result.count for outcome in outcomes} == {COUNT}
