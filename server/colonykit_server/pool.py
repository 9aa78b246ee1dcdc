"""Keep workers busy, and replace those that crash or hang."""

import asyncio
import contextlib
import logging
import time

from grpc import StatusCode

from colonykit.errors import ColonykitError, ServerError
from colonykit_proto import statuses
from colonykit_server.jobs import Answer, Job, Readiness, Worker, WorkerLost
from colonykit_server.meters import Meters
from colonykit_server.scheduler import Scheduler

log = logging.getLogger("colonykit")

# An image gets an error once it has cost this many workers.
MOST_WORKERS_LOST = 2
# Seconds between looks at an idle worker, and between attempts to start one.
PATROL = 1.0


class Pool:
    def __init__(self, scheduler: Scheduler, meters: Meters, image_seconds: float | None) -> None:
        self._scheduler, self._meters, self._image_seconds = scheduler, meters, image_seconds
        self._workers: list[Worker] = []
        self._keepers: list[asyncio.Task[None]] = []
        self.lanes = 0

    async def add(self, worker: Worker, lanes: int) -> Readiness:
        """Start a worker that takes `lanes` images at once if it gets a GPU, else one."""
        self._workers.append(worker)
        try:
            readiness = await self._start(worker, lanes)
        except WorkerLost as error:
            raise ServerError(f"a worker could not start: {error}") from error
        lanes = lanes if readiness.backend == "gpu" else 1
        self.lanes += lanes
        self._keepers.append(asyncio.create_task(self._keep(worker, lanes)))
        return readiness

    async def close(self) -> None:
        for keeper in self._keepers:
            keeper.cancel()
        await asyncio.gather(*self._keepers, return_exceptions=True)
        for worker in self._workers:
            worker.kill()

    async def _start(self, worker: Worker, lanes: int) -> Readiness:
        readiness = await worker.start(lanes)
        log.info(
            "worker ready", extra={"pid": readiness.pid, "backend": readiness.backend, "note": readiness.note}
        )
        return readiness

    async def _keep(self, worker: Worker, lanes: int) -> None:
        while True:
            await asyncio.gather(*(self._feed(worker, lane) for lane in range(lanes)))
            self._meters.restarted()
            while True:
                worker.kill()
                try:
                    await self._start(worker, lanes)
                    break
                except (WorkerLost, ColonykitError) as error:
                    log.error("a worker could not start", extra={"reason": str(error)})
                    await asyncio.sleep(PATROL)

    async def _feed(self, worker: Worker, lane: int) -> None:
        """Pass jobs to one lane of a worker for as long as it lives."""
        while worker.is_alive():
            if job := self._scheduler.take():
                await self._run(worker, lane, job)
            else:
                with contextlib.suppress(TimeoutError):
                    await asyncio.wait_for(self._scheduler.wait(), PATROL)

    async def _run(self, worker: Worker, lane: int, job: Job) -> None:
        started = time.monotonic()
        try:
            async with asyncio.timeout(self._image_seconds):
                answer = await worker.run(job, lane)
            if answer.is_spoilt:
                raise WorkerLost(answer.status.message)
        except (WorkerLost, TimeoutError) as error:
            worker.kill()
            reason = str(error) or f"it took over {self._image_seconds:g} s"
            log.error(
                "worker lost", extra={"client": job.client, "image_id": job.header.image_id, "reason": reason}
            )
            job.workers_lost += 1
            if job.workers_lost < MOST_WORKERS_LOST:
                self._scheduler.put(job)
                return
            failure = ColonykitError(f"the image stopped {job.workers_lost} workers; of the last, {reason}")
            answer = Answer(statuses.to_status(failure))
        if job.answer.done():
            answer = Answer(statuses.status(StatusCode.CANCELLED))
        else:
            job.answer.set_result(answer)
        job.chunks = []
        self._meters.timed(job, answer, started - job.queued_at, time.monotonic() - started)
