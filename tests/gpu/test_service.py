"""A GPU worker in service, and its faults."""

import asyncio
import json
import os
import threading

import pytest

from colonykit import BackendError
from colonykit.images.limits import Limits
from colonykit_client import Client
from colonykit_gpu import device
from colonykit_proto import results
from colonykit_proto.v1 import colonykit_pb2 as pb
from colonykit_server.engine import Engine
from colonykit_server.jobs import Answer, Job, Readiness, Setup
from colonykit_server.meters import Meters
from colonykit_server.pool import Pool
from colonykit_server.scheduler import Scheduler
from helpers import encode, plate, run, start_server

pytestmark = pytest.mark.usefixtures("gpu")
PNG, COUNT = encode(plate().image), len(plate().marks)


def test_a_gpu_server_counts_and_falls_back_when_an_image_does_not_fit(tmp_path):
    flags = "--backend", "gpu", "--workers", "1", "--gpu-memory-mb", "150", "--metrics", "127.0.0.1:0"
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
    monkeypatch.setattr(gpu, "gaussian", lambda planes, sigma, **options: blur(planes, 2 * sigma, **options))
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

    def __init__(self, answers):
        self.answers, self.starts, self.alive = list(answers), 0, False

    def is_alive(self):
        return self.alive

    async def start(self, lanes):
        self.starts, self.alive = self.starts + 1, True
        return Readiness("gpu")

    async def run(self, job, lane):
        return self.answers.pop(0)

    def kill(self):
        self.alive = False


@pytest.fixture(scope="module")
def engine(gpu):
    return Engine(Setup("gpu", Limits()), warm=False)


def answer_of(engine):
    return engine.answer(pb.ImageHeader(), PNG, True, lambda _: None)


def failing(error):
    def fail(*_):
        raise error

    return fail


def test_a_cuda_error_replaces_the_worker(gpu, engine, monkeypatch):
    import cupy

    sound = answer_of(engine)
    monkeypatch.setattr(
        gpu, "upload", failing(cupy.cuda.runtime.CUDARuntimeError(700))
    )  # An illegal address.
    worker = Scripted([answer_of(engine), sound])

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


def test_an_error_of_thrust_spoils_the_worker_and_one_of_ours_does_not(gpu, engine, monkeypatch):
    thrusts = (
        "radix_sort: failed on 2nd step: cudaErrorIllegalAddress: an illegal memory access was encountered"
    )
    for message, is_spoilt in ((thrusts, True), ("no basin has a peak", False)):
        monkeypatch.setattr(gpu, "upload", failing(RuntimeError(message)))
        answer = answer_of(engine)
        assert message in answer.status.message and answer.is_spoilt == is_spoilt


@pytest.mark.filterwarnings("ignore:Using synchronous transfer")
def test_without_pinned_memory_an_image_is_counted_on_the_cpu(engine):
    import cupy

    cupy.cuda.set_pinned_memory_allocator(failing(cupy.cuda.runtime.CUDARuntimeError(2)))
    try:
        answer = answer_of(engine)
    finally:
        cupy.cuda.set_pinned_memory_allocator(cupy.get_default_pinned_memory_pool().malloc)
    result = results.to_result(pb.SegmentResponse.FromString(answer.messages[0]))
    assert (result.backend, result.warnings[-1].code, result.count) == ("cpu", "cpu_fallback", COUNT)
    assert answer.fell_back and not answer.is_spoilt


def test_every_lack_of_memory_is_told_from_a_spoilt_context():
    import cupy

    thrusts = RuntimeError("merge_sort: failed on 1st step: cudaErrorMemoryAllocation: out of memory")
    drivers = cupy.cuda.driver.CUDADriverError.__new__(cupy.cuda.driver.CUDADriverError)
    drivers.status = 2  # Its constructor would ask a real driver for the message.
    for error in (drivers, cupy.cuda.memory.OutOfMemoryError(1, 2), thrusts):
        assert device.is_out_of_memory(error) and not device.is_spoilt(error)


def test_images_in_new_threads_use_the_same_blocks_of_the_pool():
    import cupy

    pool = cupy.cuda.MemoryPool()

    def image():
        with device.own_stream(0):
            pool.malloc(2**20)

    for _ in range(5):
        (thread := threading.Thread(target=image)).start()
        thread.join()
    assert pool.total_bytes() == 2**20
    with device.own_stream(0):
        outer = cupy.cuda.get_current_stream()
        with device.own_stream(0):  # Another image at the same time.
            assert cupy.cuda.get_current_stream() != outer


def test_doctor_compares_and_times_both():
    facts = json.loads(run("doctor", "--json").stdout)
    assert "agrees with the CPU" in facts["GPU back end"] and "cupy" in facts["CuPy"] and "GPU 0" in facts
