"""A GPU worker in service, and its faults."""

import asyncio
import json
import os

import pytest

from colonykit import BackendError
from colonykit.images.limits import Limits
from colonykit_client import Client
from colonykit_proto import results
from colonykit_proto.v1 import colonykit_pb2 as pb
from colonykit_server.engine import Engine
from colonykit_server.jobs import Answer, Job, Readiness, Setup
from colonykit_server.meters import Meters
from colonykit_server.pool import Pool
from colonykit_server.scheduler import Scheduler
from colonykit_server.server import Server
from colonykit_server.settings import Settings
from helpers import encode, plate, run, start_server

pytestmark = pytest.mark.usefixtures("gpu")
PNG, COUNT = encode(plate().image), len(plate().marks)


def test_a_gpu_server_counts_and_falls_back_when_an_image_does_not_fit(tmp_path):
    flags = "--backend", "gpu", "--workers", "1", "--gpu-memory-mb", "260", "--metrics", "127.0.0.1:0"
    with (
        start_server(tmp_path, *flags, env={"PTXHOST_POOL": "1"}) as server,
        Client(server.address) as client,
    ):
        small = [outcome.result for outcome in client.segment_many([PNG] * 3)]
        large = client.segment(plate(size=(2400, 2200)).image, {"working_scale": 1})
        assert {(result.backend, result.count) for result in small} == {("gpu", COUNT)}
        assert (large.backend, large.warnings[-1].code, large.count) == ("cpu", "cpu_fallback", COUNT)
        assert client.segment(PNG).backend == "gpu"
        assert (
            server.metric("colonykit_fallbacks_total") == 1 and "out of GPU memory" in server.log.read_text()
        )


def test_a_gpu_that_disagrees_is_not_used(gpu, monkeypatch):
    blur = gpu.gaussian
    monkeypatch.setattr(gpu, "gaussian", lambda planes, sigma: blur(planes, 2 * sigma))
    readiness = Engine(Setup("auto", Limits())).readiness
    assert readiness.backend == "cpu" and "disagrees with the CPU" in readiness.note
    with pytest.raises(BackendError, match="disagrees with the CPU"):
        Engine(Setup("gpu", Limits()))


def test_without_a_driver_auto_says_why_and_gpu_refuses(simulator, tmp_path):
    refused = run("serve", "--backend", "gpu", "--listen", "127.0.0.1:0", env=os.environ | {"PYTHONPATH": ""})
    assert refused.returncode == 1 and "no CUDA device" in refused.stderr
    with (
        start_server(tmp_path, "--workers", "1", env={"PYTHONPATH": ""}) as server,
        Client(server.address) as client,
    ):
        assert client.segment(PNG).backend == "cpu" and "no CUDA device" in client.info().backend_note


class Scripted:
    """A worker that gives the answers it was handed."""

    def __init__(self, setup=None, answers=()):
        self.setup, self.answers, self.starts, self.alive = setup, list(answers), 0, False

    def is_alive(self):
        return self.alive

    async def start(self, lanes):
        self.starts, self.alive = self.starts + 1, True
        return Readiness("gpu", gpus=3)

    async def run(self, job, lane):
        return self.answers.pop(0)

    def kill(self):
        self.alive = False


def test_a_cuda_error_replaces_the_worker(gpu, monkeypatch):
    import cupy

    def answer():
        return engine.answer(pb.ImageHeader(), PNG, True, lambda _: None)

    def fail(*_):
        raise cupy.cuda.runtime.CUDARuntimeError(700)  # An illegal address.

    engine = Engine(Setup("gpu", Limits()))
    sound = answer()
    monkeypatch.setattr(gpu, "distance", fail)
    worker = Scripted(answers=[answer(), sound])

    async def serve() -> Answer:
        scheduler = Scheduler()
        pool, job = Pool(scheduler, Meters(), None), Job("a", pb.ImageHeader(), [], True)
        await pool.add(worker, 1)
        scheduler.put(job)
        try:
            return await job.answer
        finally:
            await pool.close()

    assert results.to_result(pb.SegmentResponse.FromString(asyncio.run(serve()).messages[0])).count == COUNT
    assert worker.starts == 2


def test_there_is_a_worker_for_each_visible_gpu():
    async def staff():
        server, hired = Server(Settings(), None, image_seconds=None), []
        await server.staff(lambda setup: hired.append(Scripted(setup)) or hired[-1], cores=16)
        await server.stop(0)
        return [worker.setup.gpu for worker in hired]

    assert asyncio.run(staff()) == [0, 1, 2]


def test_doctor_compares_and_times_both():
    facts = json.loads(run("doctor", "--json").stdout)
    assert "agrees with the CPU" in facts["GPU back end"] and "cupy" in facts["CuPy"] and "GPU 0" in facts
