"""Whose image is next: clients take turns, and interactive images go first."""

import asyncio
import contextlib
import itertools

from colonykit_server.jobs import Job

# Batch work gets a turn after this many interactive images, so that it never starves.
INTERACTIVE_STREAK = 3


class Scheduler:
    def __init__(self) -> None:
        self._jobs: list[Job] = []
        self._served: dict[str, int] = {}  # the last turn of each client that was served lately
        self._turns = itertools.count(1)
        self._streak = 0
        self._arrival = asyncio.Event()

    def __len__(self) -> int:
        return len(self._jobs)

    def put(self, job: Job) -> None:
        self._jobs.append(job)
        job.answer.add_done_callback(lambda _: self._jobs.remove(job) if job in self._jobs else None)
        self._arrival.set()

    def put_back(self, job: Job) -> None:
        """A job that lost its worker keeps its place and its client's turn, unless it was withdrawn."""
        if not job.answer.done():
            self._served.pop(job.client, None)
            self._jobs.insert(0, job)
            self._arrival.set()

    async def arrival(self, seconds: float) -> None:
        """Wait for the next job to come, but no longer than `seconds`."""
        self._arrival.clear()
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                await self._arrival.wait()

    def take(self) -> Job | None:
        interactive = [job for job in self._jobs if job.is_interactive]
        batch = [job for job in self._jobs if not job.is_interactive]
        jobs = batch if batch and (not interactive or self._streak >= INTERACTIVE_STREAK) else interactive
        if not jobs:
            return None
        self._streak = self._streak + 1 if batch and jobs is interactive else 0
        job = min(jobs, key=lambda job: self._served.get(job.client, 0))
        self._jobs.remove(job)
        self._served.pop(job.client, None)
        self._served[job.client] = next(self._turns)
        if len(self._served) > 4096:
            del self._served[next(iter(self._served))]
        return job
