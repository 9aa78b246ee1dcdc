"""A worker in a process of its own, so that a crash in a codec or a driver costs one attempt."""

import asyncio
import atexit
import logging
import multiprocessing
import os
import signal
import socket
import threading
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, closing, suppress
from multiprocessing.process import BaseProcess
from typing import TYPE_CHECKING, Any

from colonykit.errors import ColonykitError
from colonykit_server import logs
from colonykit_server.jobs import Answer, Job, Readiness, Setup, WorkerLost, cause_of
from colonykit_server.workers.pipes import ServerEnd, WorkerEnd, socket_pair

if TYPE_CHECKING:
    from colonykit_server.engine import Engine

log = logging.getLogger("colonykit")

# Seconds before an image's first report of progress, and between two: each costs a message.
PROGRESS_SECONDS = 0.5
# Seconds after which a start has hung, as in a driver. A first one compiles, which takes a minute or two.
START_SECONDS = 900.0
# Of a worker that gives way: half way to that of learning, which gives way to it in turn.
NICENESS = 10


class ProcessWorker:
    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._process: BaseProcess | None = None
        self._pipes: list[ServerEnd] = []  # one for each lane
        self._listener: asyncio.Task[None] | None = None

    def is_alive(self) -> bool:
        return self._process is not None and self._process.is_alive()

    async def start(self, lanes: int) -> Readiness:
        for pipe in self._pipes:
            pipe.close()
        context = multiprocessing.get_context("spawn")
        ours, theirs = zip(*(socket_pair() for _ in range(lanes)), strict=True)
        self._pipes = [ServerEnd(end) for end in ours]
        self._stops = context.RawArray("b", lanes)
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # The workers fill the cores.
        our_log, their_log = socket_pair()
        self._listener = asyncio.create_task(_listen(ServerEnd(our_log)))
        process = context.Process(
            target=_main, args=(self._setup, theirs, their_log, self._stops), daemon=True
        )
        try:
            process.start()
        finally:
            for end in (*theirs, their_log):
                end.close()
        self._process = process
        atexit.register(self.kill)  # Or Python would wait for it at its exit, having sent a mere SIGTERM.
        try:
            async with asyncio.timeout(START_SECONDS), self._unless_lost():
                readiness = await self._pipes[0].receive()
        except TimeoutError as error:
            raise WorkerLost(f"it hung for {START_SECONDS:g} s") from error
        if isinstance(readiness, Exception):
            raise readiness
        return readiness

    async def run(self, job: Job, lane: int) -> Answer:
        pipe, stops = self._pipes[lane], self._stops

        def stop(_: object) -> None:
            stops[lane] = 1

        stops[lane] = 0
        job.answer.add_done_callback(stop)
        try:
            async with self._unless_lost():
                await pipe.send((job.header.SerializeToString(), job.rpc), job.chunks)
                while isinstance(reply := await pipe.receive(), str):
                    job.on_stage(reply)
                return reply
        finally:
            job.answer.remove_done_callback(stop)

    def kill(self) -> None:
        if self._process is not None:
            self._process.kill()
            self._process.join(5)
            atexit.unregister(self.kill)

    @asynccontextmanager
    async def _unless_lost(self) -> AsyncIterator[None]:
        process = self._process
        try:
            yield
        except (EOFError, OSError) as error:
            await asyncio.sleep(0.05)
            raise WorkerLost(f"it exited with status {process and process.exitcode}") from error


async def _listen(pipe: ServerEnd) -> None:
    """Log a worker's records, until it ends."""
    with closing(pipe), suppress(EOFError, OSError):
        while True:
            logs.replay(await pipe.receive())


def _main(setup: Setup, ends: tuple[socket.socket, ...], log_end: socket.socket, stops: Any) -> None:
    # These are for the server, also when its whole group gets them. It says when to stop.
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_IGN)
    if setup.gives_way and hasattr(os, "nice"):  # Windows has none.
        os.nice(NICENESS)
    logs.forward(WorkerEnd(log_end).send)
    pipes = [WorkerEnd(end) for end in ends]
    try:
        from colonykit_server.engine import Engine

        engine = Engine(setup)
    except ColonykitError as error:
        pipes[0].send(error)
        return
    except Exception as error:
        log.exception("starting failed")
        pipes[0].send(WorkerLost(cause_of(error)))
        return
    pipes[0].send(engine.readiness)
    for lane in range(1, len(pipes)):
        threading.Thread(target=_serve, args=(engine, pipes[lane], stops, lane), daemon=True).start()
    _serve(engine, pipes[0], stops, 0)


def _serve(engine: "Engine", pipe: WorkerEnd, stops: Any, lane: int) -> None:
    from colonykit_proto.v1.colonykit_pb2 import ImageHeader
    from colonykit_server.engine import Stopped

    told = 0.0

    def on_stage(stage: str) -> None:
        nonlocal told
        if stops[lane]:
            raise Stopped
        if time.monotonic() - told > PROGRESS_SECONDS:
            told = time.monotonic()
            pipe.send(stage)

    try:
        while True:
            serialised, rpc = pipe.receive()
            header, told = ImageHeader.FromString(serialised), time.monotonic()
            size = header.size_bytes + header.mask_size_bytes
            pipe.send(engine.answer(header, pipe.read(size), rpc, on_stage))
    except (EOFError, OSError):
        os._exit(0)  # The server has gone.
    except Exception:
        log.exception("answering failed")
    finally:
        os._exit(1)
