"""A worker in the server's own process: the quickest to start, for the embedded server."""

import asyncio
import threading

from colonykit_server.jobs import Answer, Job, Readiness, Setup
from colonykit_server.workers import in_thread


class ThreadWorker:
    def __init__(self, setup: Setup) -> None:
        self._setup, self._is_killed = setup, False
        self._is_idle: dict[int, threading.Event] = {}

    def is_alive(self) -> bool:
        return not self._is_killed

    async def start(self, lanes: int) -> Readiness:
        from colonykit_server.engine import Engine

        self._engine = await in_thread(lambda: Engine(self._setup, warm=False))
        self._is_killed = False
        return self._engine.readiness

    async def run(self, job: Job, lane: int) -> Answer:
        from colonykit_server.engine import Stopped

        loop = asyncio.get_running_loop()

        def on_stage(stage: str) -> None:
            if job.answer.done() or self._is_killed:
                raise Stopped
            loop.call_soon_threadsafe(job.on_stage, stage)

        def count() -> Answer:
            try:
                return self._engine.answer(job.header, b"".join(job.chunks), job.rpc, on_stage)
            finally:
                is_idle.set()

        self._is_idle[lane] = is_idle = threading.Event()
        return await in_thread(count)

    def kill(self) -> None:
        """A thread cannot be killed. Wait for its next stage, or it would abort the process as that exits."""
        self._is_killed = True
        for is_idle in self._is_idle.values():
            is_idle.wait()
