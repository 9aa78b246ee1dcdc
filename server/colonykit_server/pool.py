"""Keep workers busy, and replace those that crash or hang."""

import asyncio
import logging
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from google.rpc.code_pb2 import CANCELLED, OK

from colonykit.errors import ColonykitError, ServerError
from colonykit_proto import statuses
from colonykit_server.jobs import PREVIEW, Answer, Job, Readiness, Worker, WorkerLost, cause_of
from colonykit_server.meters import Meters
from colonykit_server.paces import Lane, Paces
from colonykit_server.scheduler import Scheduler
from colonykit_server.workers import WorkerGone

log = logging.getLogger("colonykit")

# An image gets an error once it was in this many workers as they were lost; in the last, it was alone.
MOST_WORKERS_LOST = 2
# Seconds between looks at an idle worker.
PATROL = 1.0
# Seconds after which a worker that left the waiting images to faster ones thinks again: about one image.
SECOND_THOUGHT = 0.1
# Seconds between attempts to start a worker: they double, since a node that is set up wrongly stays so.
FIRST_PAUSE, LONGEST_PAUSE = 1.0, 30.0
# Seconds for which images wait for a worker that is starting; to compile every kernel takes far less.
START_PATIENCE = 300.0


@dataclass(eq=False)
class _Member:
    worker: Worker
    gpu_lanes: int  # the images that it takes at once if it gets a GPU
    readiness: Readiness | None = None  # None while it starts
    failure: str = ""  # why it could not start, until it has
    busy_since: dict[int, float] = field(default_factory=dict)  # by lane
    has_suspect: bool = False

    @property
    def backend(self) -> str:
        return self.readiness.backend if self.readiness else ""

    @property
    def lanes(self) -> int:
        return 0 if self.readiness is None else self.gpu_lanes if self.backend == "gpu" else 1


class Pool:
    """`on_change` is called whenever a worker becomes ready, is lost, or fails to start."""

    def __init__(
        self,
        scheduler: Scheduler,
        meters: Meters,
        image_seconds: float | None,
        on_change: Callable[[], None] = lambda: None,
    ) -> None:
        self._scheduler, self._meters, self._image_seconds = scheduler, meters, image_seconds
        self._on_change = on_change
        self._members: list[_Member] = []
        self._paces = Paces()
        self._tasks: set[asyncio.Task[None]] = set()

    @property
    def lanes(self) -> int:
        """The images that the workers that are ready can take at once."""
        return sum(member.lanes for member in self._members)

    @property
    def ready(self) -> list[Readiness]:
        """What each worker that is ready has reported."""
        return [member.readiness for member in self._members if member.readiness]

    @property
    def outage(self) -> str:
        """Why no worker can start; empty while one is ready, or has yet to try."""
        failures = [member.failure for member in self._members]
        return "; ".join(dict.fromkeys(failures)) if all(failures) else ""

    async def add(self, worker: Worker, lanes: int) -> Readiness:
        """Start a worker that takes `lanes` images at once if it gets a GPU, else one."""
        self._members.append(member := _Member(worker, lanes))
        try:
            readiness = await self._start(member)
        except WorkerLost as error:
            raise ServerError(f"a worker could not start: {error}") from error
        self._tasks.add(asyncio.create_task(self._keep(member)))
        return readiness

    def add_later(self, worker: Worker, lanes: int) -> None:
        """Like `add`, but in the background, and trying for as long as it takes."""
        self._members.append(member := _Member(worker, lanes))
        self._tasks.add(asyncio.create_task(self._keep(member)))

    async def close(self) -> None:
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)
        for member in self._members:
            member.worker.kill()

    async def _start(self, member: _Member) -> Readiness:
        readiness = await member.worker.start(member.gpu_lanes)
        log.info(
            "worker ready", extra={"pid": readiness.pid, "backend": readiness.backend, "note": readiness.note}
        )
        member.readiness, member.failure = readiness, ""
        self._on_change()
        return readiness

    async def _keep(self, member: _Member) -> None:
        while True:
            if not member.readiness:
                await self._start_patiently(member)
            await self._feed(member)
            member.worker.kill()
            member.readiness = None
            self._on_change()
            self._meters.restarted()

    async def _start_patiently(self, member: _Member) -> None:
        """A slow start is not given up: Ray's autoscaler answers to the actors that wait for a node."""
        loop, pause = asyncio.get_running_loop(), FIRST_PAUSE
        while True:
            overdue = loop.call_later(
                START_PATIENCE, self._note_failure, member, f"it is not ready after {START_PATIENCE:g} s"
            )
            try:
                await self._start(member)
                return
            except Exception as error:
                self._note_failure(member, cause_of(error))
            finally:
                overdue.cancel()
            member.worker.kill()
            await asyncio.sleep(pause)
            pause = min(2 * pause, LONGEST_PAUSE)

    def _note_failure(self, member: _Member, cause: str) -> None:
        log.error("a worker could not start", extra={"reason": cause})
        was_out, member.failure = self.outage, cause
        if self.outage and not was_out:
            self._tasks.add(refusing := asyncio.create_task(self._refuse_during_outage()))
            refusing.add_done_callback(self._tasks.discard)
        self._on_change()

    async def _refuse_during_outage(self) -> None:
        while self.outage:
            if job := self._scheduler.take():
                self._meters.ended(
                    job.client,
                    job.header.image_id,
                    _settle(job, Answer(statuses.no_worker(self.outage))).status,
                )
            else:
                await self._scheduler.arrival(PATROL)

    async def _feed(self, member: _Member) -> None:
        """Pass jobs to a worker for as long as it lives.

        Any job in a worker may be what killed it. So each of these suspects has the next worker to itself,
        where it can neither be harmed by a neighbour nor harm one.
        """
        busy: dict[int, asyncio.Task[None]] = {}  # by lane
        async with asyncio.TaskGroup() as runs:
            while member.worker.is_alive():
                busy = {lane: run for lane, run in busy.items() if not run.done()}
                free = [lane for lane in range(member.lanes) if lane not in busy]
                if not free:
                    await asyncio.wait(busy.values(), return_when=asyncio.FIRST_COMPLETED)
                elif not (job := self._job_for(member)):
                    await self._scheduler.arrival(SECOND_THOUGHT if len(self._scheduler) else PATROL)
                elif job.workers_lost:
                    member.has_suspect = True
                    await asyncio.gather(*busy.values())
                    await self._run(member, free[0], job)
                    member.has_suspect = False
                else:
                    member.busy_since[free[0]] = time.monotonic()
                    busy[free[0]] = runs.create_task(self._run(member, free[0], job))

    def _job_for(self, member: _Member) -> Job | None:
        """The next job, unless faster workers would finish all that wait before this one had finished it."""
        waiting = len(self._scheduler)
        if waiting and waiting > self._paces.finished_sooner(member.backend, self._open_lanes()):
            return self._scheduler.take()
        return None

    def _open_lanes(self) -> Iterator[Lane]:
        now = time.monotonic()
        for member in self._members:
            for lane in range(0 if member.has_suspect else member.lanes):
                since = member.busy_since.get(lane)
                yield Lane(member.backend, None if since is None else now - since)

    async def _run(self, member: _Member, lane: int, job: Job) -> None:
        worker, started = member.worker, time.monotonic()
        try:
            if not worker.is_alive():
                raise WorkerGone
            async with asyncio.timeout(self._image_seconds) as limit:
                answer = await worker.run(job, lane)
            if answer.is_spoilt:
                raise WorkerLost(answer.status.message)
        except WorkerGone:
            worker.kill()
            self._scheduler.put_back(job)
            return
        except Exception as error:
            worker.kill()
            reason = f"it took over {self._image_seconds:g} s" if limit.expired() else cause_of(error)
            log.error(
                "worker lost", extra={"client": job.client, "image_id": job.header.image_id, "reason": reason}
            )
            job.workers_lost += 1
            if job.workers_lost < MOST_WORKERS_LOST:
                self._scheduler.put_back(job)
                return
            failure = ColonykitError(f"the image stopped {job.workers_lost} workers; of the last, {reason}")
            answer = Answer(statuses.to_status(failure))
        finally:
            member.busy_since.pop(lane, None)
        seconds = time.monotonic() - started
        if answer.status.code == OK and job.rpc != PREVIEW:
            self._paces.add(member.backend, seconds)
        self._meters.timed(job, _settle(job, answer), started - job.queued_at, seconds)


def _settle(job: Job, answer: Answer) -> Answer:
    """Give a job its answer, and return that; or, if the job was withdrawn, an answer that says so."""
    job.chunks = []
    if job.answer.done():
        return Answer(statuses.status(CANCELLED))
    job.answer.set_result(answer)
    return answer
