"""Who is blamed when a worker is lost, and who is told, with workers that follow a script."""

import asyncio

import pytest
from google.rpc.code_pb2 import INTERNAL, OK, UNAVAILABLE

from calling import call
from colonykit import BackendError
from colonykit_proto import statuses
from colonykit_proto.v1 import colonykit_pb2 as pb
from colonykit_server import pool as pool_module
from colonykit_server.jobs import Answer, Job, Readiness, WorkerLost
from colonykit_server.meters import Meters
from colonykit_server.pool import Pool
from colonykit_server.scheduler import Scheduler
from colonykit_server.workers import WorkerGone
from helpers import save


class Fragile:
    """An image's id says what it does to the worker; `hungry` ones kill it only together."""

    def __init__(self, failed_starts=0):
        self.alive, self.starts, self.failed_starts = False, 0, failed_starts
        self.inside, self.company = {}, []

    def is_alive(self):
        return self.alive

    async def start(self, lanes):
        self.starts += 1
        if self.starts <= self.failed_starts:
            raise WorkerLost("no such module")
        self.alive = True
        return Readiness("gpu")

    async def run(self, job, lane):
        assert lane not in self.inside
        self.inside[lane] = name = job.header.image_id
        self.company.append(sorted(self.inside.values()))
        try:
            return await self.count(name)
        finally:
            del self.inside[lane]

    async def count(self, name):
        await asyncio.sleep(0)
        if name == "crash" or list(self.inside.values()) == ["hungry", "hungry"]:
            self.alive = False
        if name == "spoil":
            return Answer(statuses.status(INTERNAL, "illegal address"), is_spoilt=True)
        if name == "hang":
            await asyncio.Event().wait()
        for _ in range(200 if name == "slow" else 20):
            await asyncio.sleep(0)
        while self.alive and "hang" in self.inside.values():
            await asyncio.sleep(0)
        if not self.alive:
            raise WorkerLost("it exited")
        return Answer(statuses.status(OK))

    def kill(self):
        self.alive = False


class DiedIdle(Fragile):
    """It seems alive until it is spoken to, and is never replaced."""

    async def start(self, lanes):
        return await (asyncio.Event().wait() if self.starts else super().start(lanes))

    async def count(self, name):
        raise WorkerGone


def submit(scheduler, name):
    scheduler.put(job := Job("a", pb.ImageHeader(image_id=name), [], rpc="SegmentStream"))
    return job.answer


def outcomes(workers, *names, lanes=2, image_seconds=None):
    async def play():
        scheduler = Scheduler()
        pool = Pool(scheduler, Meters(), image_seconds)
        for worker in workers:
            await pool.add(worker, lanes)
        try:
            return await asyncio.wait_for(asyncio.gather(*(submit(scheduler, name) for name in names)), 20)
        finally:
            await pool.close()

    return [statuses.name_of(answer.status) for answer in asyncio.run(play())]


@pytest.mark.parametrize("poison", ["crash", "spoil", "hang"])
@pytest.mark.parametrize("place", [0, 1])
def test_an_image_that_kills_a_worker_does_not_take_its_neighbour(poison, place):
    worker, names, expected = Fragile(), ["good", "later", "last"], ["OK"] * 3
    names.insert(place, poison)
    expected.insert(place, "INTERNAL")
    assert outcomes([worker], *names, image_seconds=0.3 if poison == "hang" else None) == expected
    assert worker.starts == 3
    assert worker.company[-1] == ["last", "later"]  # Both lanes are in use again.


def test_two_images_that_only_together_kill_a_worker_are_both_counted():
    worker = Fragile()
    assert outcomes([worker], "hungry", "hungry") == ["OK", "OK"]
    assert worker.starts == 2


def test_a_suspect_waits_for_the_image_that_another_worker_holds():
    class LostOnce(DiedIdle):
        count = Fragile.count

    first, second = LostOnce(), Fragile()
    assert outcomes([first, second], "crash", "good", "slow") == ["INTERNAL", "OK", "OK"]
    assert sorted(second.company) == [["crash"], ["good"], ["slow"]]


def test_workers_that_died_idle_cost_an_image_nothing():
    dead = [DiedIdle() for _ in range(3)]

    async def play():
        scheduler = Scheduler()
        pool = Pool(scheduler, Meters(), None)
        for worker in dead:
            await pool.add(worker, 1)
        answer = submit(scheduler, "good")
        while pool.lanes:
            await asyncio.sleep(0)
        await pool.add(Fragile(), 1)
        status = (await answer).status
        await pool.close()
        return status.code

    assert asyncio.run(asyncio.wait_for(play(), 20)) == 0
    assert all(worker.company == [["good"]] for worker in dead)


def test_a_late_worker_that_cannot_start_is_tried_again(monkeypatch, caplog):
    monkeypatch.setattr(pool_module, "FIRST_PAUSE", 0.001)
    lanes = []

    async def play():
        scheduler = Scheduler()
        pool = Pool(scheduler, Meters(), None, on_change=lambda: lanes.append(pool.lanes))
        pool.add_later(Fragile(failed_starts=2), 2)
        while not pool.lanes:
            await asyncio.sleep(0.001)
        status = (await submit(scheduler, "good")).status
        await pool.close()
        return status.code

    assert asyncio.run(asyncio.wait_for(play(), 20)) == 0
    assert lanes == [0, 0, 2] and caplog.messages.count("a worker could not start") == 2


class Spoilt(Fragile):
    """It starts once. Later starts raise `error` or, without one, never end; until it is mended."""

    def __init__(self, error):
        super().__init__()
        self.error, self.mended = error, asyncio.Event()

    async def start(self, lanes):
        if self.starts and not self.mended.is_set():
            if self.error:
                raise self.error
            await self.mended.wait()
        return await super().start(lanes)


@pytest.mark.parametrize(
    ("error", "cause"),
    [
        (BackendError("illegal address"), "illegal address"),
        (EOFError(), "EOFError"),
        (None, "it is not ready after 0.05 s"),
    ],
)
def test_while_no_worker_can_start_images_fail_with_the_cause(monkeypatch, error, cause):
    monkeypatch.setattr(pool_module, "FIRST_PAUSE", 0.001)
    monkeypatch.setattr(pool_module, "START_PATIENCE", 0.05)

    async def play():
        scheduler, worker = Scheduler(), Spoilt(error)
        pool = Pool(scheduler, Meters(), None)
        await pool.add(worker, 1)
        refused = await asyncio.gather(submit(scheduler, "spoil"), submit(scheduler, "waiting"))
        refused.append(await submit(scheduler, "late"))
        worker.mended.set()
        while pool.outage:
            await asyncio.sleep(0.001)
        counted = await submit(scheduler, "good")
        await pool.close()
        return [answer.status for answer in refused], counted.status

    refused, counted = asyncio.run(asyncio.wait_for(play(), 20))
    assert all(status.code == UNAVAILABLE and cause in status.message for status in refused)
    assert counted.code == OK


def test_images_wait_for_a_busy_worker_while_another_cannot_start():
    workers = [Spoilt(BackendError("illegal address")), Fragile()]
    assert outcomes(workers, "spoil", "slow", "good", "last", lanes=1) == ["INTERNAL", "OK", "OK", "OK"]


def test_an_unforeseen_error_in_a_worker_costs_one_image():
    class Faulty(Fragile):
        async def count(self, name):
            return 1 / 0 if name == "odd" else await super().count(name)

    assert outcomes([Faulty()], "odd", "good") == ["INTERNAL", "OK"]


def test_a_command_ends_when_an_error_sticks_to_its_process(tmp_path, monkeypatch):
    class Stuck:
        is_spoilt, readiness = False, Readiness("cpu")

        def __init__(self, *_, **__):
            if Stuck.is_spoilt:
                raise BackendError("the GPU back end cannot run: illegal address")

        def answer(self, *_):
            Stuck.is_spoilt = True
            return Answer(statuses.status(INTERNAL, "illegal address"), is_spoilt=True)

    monkeypatch.setattr("colonykit_server.engine.Engine", Stuck)
    monkeypatch.setattr("colonykit_experiment.actions.connecting.PRIVATE_RETRY_SECONDS", 0.1)
    ended = call("count", save(tmp_path / "a.png"), "--out", tmp_path / "out", "--backend", "cpu")
    assert ended.returncode == 1 and "no worker can start: the GPU back end cannot run" in ended.stderr
