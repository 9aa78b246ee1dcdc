"""Keep workers busy, and replace those that crash or hang."""

import asyncio
import contextlib
import logging
import time
from collections.abc import Callable

from google.rpc.code_pb2 import CANCELLED

from colonykit.errors import ColonykitError, ServerError
from colonykit_proto import statuses
from colonykit_server.jobs import Answer, Job, Readiness, Worker, WorkerLost
from colonykit_server.meters import Meters
from colonykit_server.scheduler import Scheduler
from colonykit_server.workers import WorkerGone

log = logging.getLogger("colonykit")

# An image gets an error once it was in this many workers as they were lost; in the last, it was alone.
MOST_WORKERS_LOST = 2
# Seconds between looks at an idle worker.
PATROL = 1.0
# Seconds between attempts to start a worker: they double, since a node that is set up wrongly stays so.
FIRST_PAUSE, LONGEST_PAUSE = 1.0, 30.0


class Pool:
    """`on_change` is called whenever a worker becomes ready or is lost."""

    def __init__(
        self,
        scheduler: Scheduler,
        meters: Meters,
        image_seconds: float | None,
        on_change: Callable[[], None] = lambda: None,
    ) -> None:
        self._scheduler, self._meters, self._image_seconds = scheduler, meters, image_seconds
        self._on_change = on_change
        self._lanes: dict[Worker, int] = {}  # of every worker; 0 while it starts
        self._reports: dict[Worker, Readiness] = {}  # from its last start
        self._keepers: list[asyncio.Task[None]] = []

    @property
    def lanes(self) -> int:
        """The images that the workers that are ready can take at once."""
        return sum(self._lanes.values())

    @property
    def ready(self) -> list[Readiness]:
        """What each worker that is ready has reported."""
        return [self._reports[worker] for worker, lanes in self._lanes.items() if lanes]

    async def add(self, worker: Worker, lanes: int) -> Readiness:
        """Start a worker that takes `lanes` images at once if it gets a GPU, else one."""
        self._lanes[worker] = 0
        try:
            readiness = await self._start(worker, lanes)
        except WorkerLost as error:
            raise ServerError(f"a worker could not start: {error}") from error
        self._keepers.append(asyncio.create_task(self._keep(worker, lanes)))
        return readiness

    def add_later(self, worker: Worker, lanes: int) -> None:
        """Like `add`, but in the background, and trying for as long as it takes."""
        self._lanes[worker] = 0
        self._keepers.append(asyncio.create_task(self._keep(worker, lanes)))

    async def close(self) -> None:
        for keeper in self._keepers:
            keeper.cancel()
        await asyncio.gather(*self._keepers, return_exceptions=True)
        for worker in self._lanes:
            worker.kill()

    async def _start(self, worker: Worker, lanes: int) -> Readiness:
        self._reports[worker] = readiness = await worker.start(lanes)
        log.info(
            "worker ready", extra={"pid": readiness.pid, "backend": readiness.backend, "note": readiness.note}
        )
        self._set_lanes(worker, lanes if readiness.backend == "gpu" else 1)
        return readiness

    def _set_lanes(self, worker: Worker, lanes: int) -> None:
        self._lanes[worker] = lanes
        self._on_change()

    async def _keep(self, worker: Worker, lanes: int) -> None:
        while True:
            if not self._lanes[worker]:
                await self._start_patiently(worker, lanes)
            await self._feed(worker)
            worker.kill()
            self._set_lanes(worker, 0)
            self._meters.restarted()

    async def _start_patiently(self, worker: Worker, lanes: int) -> None:
        pause = FIRST_PAUSE
        while True:
            try:
                await self._start(worker, lanes)
                return
            except (WorkerLost, ColonykitError) as error:
                log.error("a worker could not start", extra={"reason": str(error)})
            worker.kill()
            await asyncio.sleep(pause)
            pause = min(2 * pause, LONGEST_PAUSE)

    async def _feed(self, worker: Worker) -> None:
        """Pass jobs to a worker for as long as it lives.

        Any job in a worker may be what killed it. So each of these suspects has the next worker to itself,
        where it can neither be harmed by a neighbour nor harm one.
        """
        busy: dict[int, asyncio.Task[None]] = {}  # by lane
        async with asyncio.TaskGroup() as runs:
            while worker.is_alive():
                busy = {lane: run for lane, run in busy.items() if not run.done()}
                free = [lane for lane in range(self._lanes[worker]) if lane not in busy]
                if not free:
                    await asyncio.wait(busy.values(), return_when=asyncio.FIRST_COMPLETED)
                elif not (job := self._scheduler.take()):
                    with contextlib.suppress(TimeoutError):
                        await asyncio.wait_for(self._scheduler.wait(), PATROL)
                elif job.workers_lost:
                    await asyncio.gather(*busy.values())
                    await self._run(worker, free[0], job)
                else:
                    busy[free[0]] = runs.create_task(self._run(worker, free[0], job))

    async def _run(self, worker: Worker, lane: int, job: Job) -> None:
        started = time.monotonic()
        try:
            if not worker.is_alive():
                raise WorkerGone
            async with asyncio.timeout(self._image_seconds):
                answer = await worker.run(job, lane)
            if answer.is_spoilt:
                raise WorkerLost(answer.status.message)
        except WorkerGone:
            worker.kill()
            self._scheduler.put_back(job)
            return
        except (WorkerLost, TimeoutError) as error:
            worker.kill()
            reason = str(error) or f"it took over {self._image_seconds:g} s"
            log.error(
                "worker lost", extra={"client": job.client, "image_id": job.header.image_id, "reason": reason}
            )
            job.workers_lost += 1
            if job.workers_lost < MOST_WORKERS_LOST:
                self._scheduler.put_back(job)
                return
            failure = ColonykitError(f"the image stopped {job.workers_lost} workers; of the last, {reason}")
            answer = Answer(statuses.to_status(failure))
        if job.answer.done():
            answer = Answer(statuses.status(CANCELLED))
        else:
            job.answer.set_result(answer)
        job.chunks = []
        self._meters.timed(job, answer, started - job.queued_at, time.monotonic() - started)
