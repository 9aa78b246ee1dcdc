"""A worker that is an actor on a Ray cluster."""

import asyncio
import logging
import os
import threading
from typing import Any

from colonykit.errors import ColonykitError, ServerError
from colonykit_proto.v1.colonykit_pb2 import ImageHeader
from colonykit_server.jobs import Answer, Job, Readiness, Setup, WorkerLost


def connect(address: str) -> tuple[int, int]:
    """Join a cluster, or with `local` start one; return its CPUs and GPUs."""
    os.environ["RAY_USAGE_STATS_ENABLED"] = "0"
    try:
        import ray
    except ImportError as error:
        raise ServerError("--ray needs Ray: pip install 'colonykit[ray]'") from error
    try:
        ray.init(address, include_dashboard=False, log_to_driver=False, logging_level=logging.ERROR)
    except (ConnectionError, ValueError, RuntimeError) as error:
        raise ServerError(f"no Ray cluster answers at {address}: {error}") from error
    resources = ray.cluster_resources()
    return int(resources.get("CPU", 0)), int(resources.get("GPU", 0))


def disconnect() -> None:
    import ray

    ray.shutdown()


class _Actor:
    def start(self, setup: Setup, lanes: int) -> Readiness | ColonykitError:
        from colonykit_server.engine import Engine

        self._stops = [threading.Event() for _ in range(lanes)]
        try:
            self._engine = Engine(setup)
        except ColonykitError as error:
            return error
        return self._engine.readiness

    def answer(self, header: bytes, data: bytes, is_unary: bool, lane: int) -> Answer:
        from colonykit_server.engine import Stopped

        def on_stage(_stage: str) -> None:
            if self._stops[lane].is_set():
                raise Stopped

        self._stops[lane].clear()
        return self._engine.answer(ImageHeader.FromString(header), data, is_unary, on_stage)

    def stop(self, lane: int) -> None:
        self._stops[lane].set()


class RayWorker:
    def __init__(self, setup: Setup, *, gpus: float) -> None:
        self._setup, self._gpus = setup, gpus
        self._actor: Any = None

    def is_alive(self) -> bool:
        return self._actor is not None

    async def start(self, lanes: int) -> Readiness:
        import ray

        share = {"num_gpus": self._gpus, "num_cpus": 0} if self._gpus else {"num_cpus": 1}
        self._actor = (
            ray.remote(_Actor)
            .options(max_concurrency=lanes + 1, scheduling_strategy="SPREAD", **share)
            .remote()
        )
        readiness = await self._get(self._actor.start.remote(self._setup, lanes))
        if isinstance(readiness, ColonykitError):
            raise readiness
        return readiness

    async def run(self, job: Job, lane: int) -> Answer:
        actor = self._actor

        def stop(_: asyncio.Future[Answer]) -> None:
            actor.stop.remote(lane)

        job.answer.add_done_callback(stop)
        try:
            return await self._get(
                actor.answer.remote(job.header.SerializeToString(), b"".join(job.chunks), job.is_unary, lane)
            )
        finally:
            job.answer.remove_done_callback(stop)

    def kill(self) -> None:
        import ray

        if self._actor is not None:
            ray.kill(self._actor)
        self._actor = None

    async def _get(self, reference: Any) -> Any:
        import ray

        try:
            return await reference
        except ray.exceptions.RayError as error:
            raise WorkerLost(type(error).__name__) from error
