"""Which worker gets an image, with stand-ins that take set times on a clock that only pretends."""

import asyncio
import selectors
from types import SimpleNamespace

import pytest
from google.rpc.code_pb2 import OK

from colonykit_proto import statuses
from colonykit_proto.v1 import colonykit_pb2 as pb
from colonykit_server import pool as pool_module
from colonykit_server.jobs import Answer, Job, Readiness
from colonykit_server.meters import Meters
from colonykit_server.paces import REMEMBERED_IMAGES
from colonykit_server.pool import Pool
from colonykit_server.scheduler import Scheduler


class Skipping(selectors.SelectSelector):
    """It moves its clock on in place of waiting."""

    now = 0.0

    def select(self, timeout=None):
        self.now += timeout
        return []


class Timed:
    def __init__(self, backend, seconds):
        self.backend, self.seconds, self.images = backend, seconds, 0

    def is_alive(self):
        return True

    async def start(self, lanes):
        return Readiness(self.backend)

    async def run(self, job, lane):
        self.images += 1
        await asyncio.sleep(self.seconds)
        return Answer(statuses.status(OK))

    def kill(self):
        pass


@pytest.fixture
def staffed(monkeypatch):
    """Gives a function that sends a burst of images to the workers, and returns the seconds that it took."""
    clock, scheduler = Skipping(), Scheduler()
    loop, pool = asyncio.SelectorEventLoop(clock), Pool(scheduler, Meters(), None)
    loop.time = lambda: clock.now
    monkeypatch.setattr(pool_module, "time", SimpleNamespace(monotonic=loop.time))

    async def burst(images):
        start, jobs = clock.now, [Job("a", pb.ImageHeader(), [], rpc="SegmentStream") for _ in range(images)]
        for job in jobs:
            scheduler.put(job)
        await asyncio.wait_for(asyncio.gather(*(job.answer for job in jobs)), 1000)
        return clock.now - start

    def staffed(*workers):
        for worker in workers:
            loop.run_until_complete(pool.add(worker, 1))
        return lambda images: loop.run_until_complete(burst(images))

    yield staffed
    loop.run_until_complete(pool.close())
    loop.close()


@pytest.mark.parametrize(("fast", "slow"), [("gpu", "cpu"), ("cpu", "gpu")])
def test_a_burst_goes_to_the_worker_that_will_finish_it_first(staffed, fast, slow):
    burst = staffed(*(Timed(slow, 1) for _ in range(3)), Timed(fast, 0.1))
    burst(4)  # Each back end is timed.
    assert [burst(4) for _ in range(10)] == pytest.approx([0.4] * 10)


def test_a_free_gpu_goes_first_before_anything_is_timed(staffed):
    assert staffed(Timed("cpu", 1), Timed("gpu", 0.1))(1) == pytest.approx(0.1)


def test_slow_workers_help_with_a_long_queue_but_not_with_its_end(staffed):
    burst = staffed(*(Timed("cpu", 1) for _ in range(3)), Timed("gpu", 0.1))
    burst(4)
    assert burst(45) == pytest.approx(3.6)  # The fast one counts 36, and each of the others 3.


def test_workers_of_one_back_end_never_wait_for_each_other(staffed):
    burst = staffed(Timed("cpu", 1), Timed("cpu", 0.1))
    assert [burst(2) for _ in range(3)] == pytest.approx([1] * 3)


def test_nobody_waits_for_a_fast_worker_that_hangs(staffed):
    cpu, gpu = Timed("cpu", 1), Timed("gpu", 0.1)
    burst = staffed(cpu, gpu)
    burst(2)
    gpu.seconds = 300
    burst(4)
    assert (gpu.images, cpu.images) == (1 + 1, 1 + 3)


def test_a_back_end_that_was_slow_once_is_tried_again(staffed):
    cpu, gpu = Timed("cpu", 1), Timed("gpu", 30)
    burst = staffed(cpu, gpu)
    burst(2)
    gpu.seconds = 0.1
    assert [burst(1) for _ in range(REMEMBERED_IMAGES + 2)][-1] == pytest.approx(0.1)
