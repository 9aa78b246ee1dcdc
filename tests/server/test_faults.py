import os
import signal
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import grpc
import pytest

from colonykit import ColonykitError, ServerError
from colonykit_client import Client
from helpers import descendants, encode, is_running, plate, run, start_server, until
from wire import Feed, station, statuses, upload

PNG, COUNT = encode(plate().image), len(plate().marks)
ONE_WORKER = "--workers", "1", "--metrics", "127.0.0.1:0"


def test_workers_killed_ten_times_and_a_restart_lose_and_double_nothing(tmp_path):
    plates = [plate(seed=seed) for seed in range(3)]
    outcomes, stop = [], []

    def images():
        while not stop:
            yield from (made.image for made in plates)

    def collect(client):
        for outcome in client.segment_many(images()):
            outcomes.append(outcome)

    def wait_for_progress():
        before = len(outcomes)
        until(lambda: len(outcomes) > before + 3 or batch.done())

    with (
        start_server(tmp_path, *ONE_WORKER) as first,
        Client(first.address, retry_seconds=200) as client,
        ThreadPoolExecutor() as pool,
    ):
        batch = pool.submit(collect, client)
        try:
            for kills in range(10):
                until(lambda kills=kills: len(first.events("worker ready")) > kills)
                wait_for_progress()
                os.kill(first.workers()[-1], signal.SIGKILL)
            until(lambda: len(first.events("worker ready")) == 11)
            assert first.metric("colonykit_worker_restarts_total") == 10
            orphans = first.workers()
            first.process.kill()
            first.process.wait()
            with start_server(tmp_path, *ONE_WORKER, listen=first.address):
                wait_for_progress()
                stop.append(True)
                batch.result()
        finally:
            client.close()
    assert (
        sorted(outcome.index for outcome in outcomes) == list(range(len(outcomes))) and len(outcomes) % 3 == 0
    )
    assert all(outcome.result.count == len(plates[outcome.index % 3].marks) for outcome in outcomes)
    assert not any(map(is_running, orphans))


def test_a_hung_worker_is_replaced_and_an_image_gets_two_tries(tmp_path):
    with (
        start_server(tmp_path, *ONE_WORKER, "--image-seconds", "3") as server,
        Client(server.address) as client,
    ):
        os.kill(server.workers()[0], signal.SIGSTOP)
        assert client.segment(PNG).count == COUNT
        assert "took over 3 s" in server.events("worker lost")[0]["reason"]


def test_an_image_that_stops_two_workers_gets_an_error(tmp_path):
    with (
        start_server(tmp_path, *ONE_WORKER, "--image-seconds", "0.1") as server,
        Client(server.address) as client,
    ):
        slow = plate(size=(2400, 2200)).image.repeat(2, 0).repeat(2, 1)
        with pytest.raises(ColonykitError, match="stopped 2 workers"):
            client.segment(slow, {"working_scale": 1})
        until(lambda: len(server.events("worker ready")) == 3)


def test_while_no_worker_can_start_a_server_says_why_and_keeps_trying(tmp_path):
    (libraries := tmp_path / "libraries").mkdir()
    with (
        start_server(tmp_path, *ONE_WORKER, "--backend", "cpu", env={"PYTHONPATH": str(libraries)}) as server,
        station(server.address) as stub,
    ):
        (libraries / "cv2.py").write_text("raise ImportError('an upgrade is under way')")
        os.kill(server.workers()[0], signal.SIGKILL)
        with Client(server.address, retry_seconds=0) as client, pytest.raises(ServerError) as caught:
            client.segment(PNG)
        assert "no worker can start: ImportError: an upgrade is under way" in str(caught.value)
        until(lambda: not stub.is_serving())
        assert "cv2.py" in server.wait_for("starting failed")["traceback"]
        (libraries / "cv2.py").unlink()
        with Client(server.address, retry_seconds=120) as client:
            assert client.segment(PNG).count == COUNT
        assert stub.is_serving()


def test_sigterm_finishes_accepted_work_and_leaves_nothing(tmp_path):
    shared_before = set(Path("/dev/shm").iterdir())
    with start_server(tmp_path, *ONE_WORKER) as server, station(server.address) as stub:
        children = descendants(server.process.pid)
        os.kill(server.workers()[0], signal.SIGSTOP)
        feed = Feed([*upload("a", PNG), *upload("b", PNG)])
        stream = stub.SegmentStream(feed)
        until(lambda: server.metric("colonykit_queued_images") == 1)
        server.process.terminate()
        until(lambda: not stub.is_serving())
        os.kill(server.workers()[0], signal.SIGCONT)
        parts = []
        with pytest.raises(grpc.RpcError) as caught:
            for part in stream:
                parts.append(part)
        feed.close()
        assert server.process.wait(30) == 0
    assert (
        statuses(parts) == [("a", "OK", ""), ("b", "OK", "")]
        and caught.value.code() == grpc.StatusCode.UNAVAILABLE
    )
    until(lambda: children and not any(map(is_running, children)))
    assert set(Path("/dev/shm").iterdir()) <= shared_before


def test_health_is_serving_only_once_warm(tmp_path):
    with start_server(tmp_path, *ONE_WORKER, ready="listening") as server, station(server.address) as stub:
        assert not stub.is_serving() or server.events("worker ready")
        server.wait_for("serving")
        assert stub.is_serving()


@pytest.mark.parametrize("host", ["127.0.0.1", "localhost"])
def test_a_second_server_on_the_port_fails_loudly(server, host):
    second = run("serve", "--listen", f"{host}:{server.address.split(':')[1]}")
    assert second.returncode == 1 and "port is in use" in second.stderr


def test_a_flag_overrides_the_environment_and_that_the_file(tmp_path):
    (tmp_path / "server.toml").write_text("workers = 3\nmax_megapixels = 5\nmax_objects = 7\n")
    environment = {"COLONYKIT_WORKERS": "2", "COLONYKIT_MAX_MEGAPIXELS": "6"}
    with (
        start_server(
            tmp_path, "--config", tmp_path / "server.toml", "--workers", "1", env=environment
        ) as server,
        Client(server.address) as client,
    ):
        info = client.info()
    assert (info.workers, info.max_pixels, info.max_objects) == (1, 6_000_000, 7)
