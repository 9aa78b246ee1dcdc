"""A worker that is an actor on a Ray cluster."""

import asyncio
import contextlib
import logging
import os
import socket
import threading
from typing import Any

from colonykit._version import __version__
from colonykit.errors import ColonykitError, ServerError
from colonykit_proto.v1.colonykit_pb2 import ImageHeader
from colonykit_server.jobs import Answer, Job, Readiness, Setup, WorkerLost
from colonykit_server.workers import WorkerGone

# Seconds between pings, by which an actor that died while idle is noticed.
HEARTBEAT_SECONDS = 2.0
# Seconds that an image waits after its actor died. The other actors of a dying node live on for up to a
# second, and must not be given the image's last try.
SETTLE_SECONDS = 3.0


def connect(address: str) -> None:
    """Join a cluster, or with `local` start one."""
    os.environ["RAY_USAGE_STATS_ENABLED"] = "0"
    try:
        import ray
    except ImportError as error:
        raise ServerError("--ray needs Ray: pip install 'colonykit[ray]'") from error
    try:
        ray.init(address, include_dashboard=False, log_to_driver=False, logging_level=logging.ERROR)
    except (ConnectionError, ValueError, RuntimeError) as error:
        raise ServerError(f"no Ray cluster answers at {address}: {error}") from error


def resources() -> tuple[int, int]:
    """Return the CPUs and the GPUs of the nodes that are alive."""
    import ray

    try:
        totals = ray.cluster_resources()
    except ray.exceptions.RayError as error:
        raise ServerError(f"the Ray cluster does not answer: {error}") from error
    return int(totals.get("CPU", 0)), int(totals.get("GPU", 0))


def disconnect() -> None:
    import ray

    ray.shutdown()


class _Actor:
    def start(self, setup: Setup, lanes: int, version: str) -> Readiness | ColonykitError:
        from colonykit_server.engine import Engine

        if version != __version__:  # Or a count would depend on the node that made it.
            return ServerError(
                f"the node {socket.gethostname()} has colonykit {__version__}, and the server {version}"
            )
        self._stops = [threading.Event() for _ in range(lanes)]
        try:
            self._engine = Engine(setup)
        except ColonykitError as error:
            return error
        return self._engine.readiness

    def answer(self, header: bytes, data: bytes, rpc: str, lane: int) -> Answer:
        from colonykit_server.engine import Stopped

        def on_stage(_stage: str) -> None:
            if self._stops[lane].is_set():
                raise Stopped

        self._stops[lane].clear()
        return self._engine.answer(ImageHeader.FromString(header), data, rpc, on_stage)

    def stop(self, lane: int) -> None:
        self._stops[lane].set()

    def ping(self) -> None:
        """Only an actor that lives can return."""


class RayWorker:
    """It takes a share of a GPU, or else one CPU. An image waits `ping_seconds` for a sign of life."""

    def __init__(self, setup: Setup, *, gpus: float, ping_seconds: float) -> None:
        self._setup, self._gpus, self._ping_seconds = setup, gpus, ping_seconds
        self._actor: Any = None
        self._heartbeat: asyncio.Task[None] | None = None

    def is_alive(self) -> bool:
        return self._heartbeat is not None and not self._heartbeat.done()

    async def start(self, lanes: int) -> Readiness:
        import ray

        share = {"num_gpus": self._gpus, "num_cpus": 0} if self._gpus else {"num_cpus": 1}
        self._actor = (
            ray.remote(_Actor)
            .options(max_concurrency=lanes + 1, scheduling_strategy="SPREAD", **share)
            .remote()
        )
        readiness = await self._get(self._actor.start.remote(self._setup, lanes, __version__))
        if isinstance(readiness, ColonykitError):
            raise readiness
        self._heartbeat = asyncio.create_task(self._beat(self._actor))
        return readiness

    async def run(self, job: Job, lane: int) -> Answer:
        actor = self._actor
        await self._ping(actor)

        def stop(_: asyncio.Future[Answer]) -> None:
            actor.stop.remote(lane)

        job.answer.add_done_callback(stop)
        try:
            return await self._get(
                actor.answer.remote(job.header.SerializeToString(), b"".join(job.chunks), job.rpc, lane)
            )
        except WorkerLost:
            await asyncio.sleep(SETTLE_SECONDS)
            raise
        finally:
            job.answer.remove_done_callback(stop)

    def kill(self) -> None:
        import ray

        if self._heartbeat is not None:
            self._heartbeat.cancel()
        if self._actor is not None:
            ray.kill(self._actor)
        self._actor = self._heartbeat = None

    async def _beat(self, actor: Any) -> None:
        """Return once the actor is dead."""
        with contextlib.suppress(WorkerLost):
            while True:
                await asyncio.sleep(HEARTBEAT_SECONDS)
                await self._get(actor.ping.remote())

    async def _ping(self, actor: Any) -> None:
        try:
            async with asyncio.timeout(self._ping_seconds):
                await self._get(actor.ping.remote())
        except (WorkerLost, TimeoutError) as error:
            raise WorkerGone from error

    async def _get(self, reference: Any) -> Any:
        import ray

        try:
            return await reference
        except ray.exceptions.RayError as error:
            cause = str(error).strip().rpartition("\n")[2]  # What comes before it is a traceback, or ids.
            raise WorkerLost(f"{type(error).__name__}: {cause}") from error
