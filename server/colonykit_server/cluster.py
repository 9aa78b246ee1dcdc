"""Staff a server from a Ray cluster, and take on the nodes that join it later."""

import asyncio
import logging
import math
from collections import Counter
from dataclasses import replace
from typing import NoReturn

from colonykit.errors import ServerError
from colonykit_proto.v1 import colonykit_pb2 as pb
from colonykit_server.server import Server
from colonykit_server.settings import Settings
from colonykit_server.staffing import GPU_LANES
from colonykit_server.workers import in_thread, ray

log = logging.getLogger("colonykit")

# Seconds between looks at the size of the cluster; a new worker takes longer than this to warm up.
SURVEY_SECONDS = 2.0


class Cluster:
    """No worker is let go: that of a lost node waits in Ray until some node has room for it."""

    def __init__(self, server: Server, settings: Settings) -> None:
        self._server, self._settings = server, settings
        self._hired: Counter[str] = Counter()  # workers by the resource that they take, CPU or GPU

    async def staff(self) -> pb.GetServerInfoResponse:
        """Start a worker for each GPU and each further CPU, unless the settings give a number."""
        places, count = await self._survey(), self._settings.workers
        resource, available = next(iter(places.items()))
        if not available or (count and resource == "CPU" and count > available):
            raise ServerError(
                f"the Ray cluster has {available} {resource}s, too few for the workers that were asked for"
            )
        if count:
            workers_on_each = math.ceil(count / available)
            workers = [self._hire(resource, share=1 / workers_on_each) for _ in range(count)]
        else:
            workers = self._fill(places)
        return await self._server.staff_with(workers)

    async def grow(self) -> NoReturn:
        """Add a worker for each GPU or CPU that the cluster gains."""
        while True:
            await asyncio.sleep(SURVEY_SECONDS)
            try:
                places = await self._survey()
            except ServerError as error:
                log.error("the cluster does not answer", extra={"reason": str(error)})
                continue
            for resource in Counter(places) - self._hired:
                log.info("the cluster grew", extra={"resource": resource, "available": places[resource]})
            for worker, lanes in self._fill(places):
                self._server.pool.add_later(worker, lanes)

    async def _survey(self) -> dict[str, int]:
        """Return the workers that the cluster has room for, by resource; the better one comes first."""
        cpus, gpus = await in_thread(ray.resources)
        if self._settings.backend == "gpu":
            return {"GPU": gpus}
        if self._settings.backend == "auto" and gpus:
            return {"GPU": gpus, "CPU": cpus - gpus}  # The host's part of a GPU's work takes a core.
        return {"CPU": cpus}

    def _fill(self, places: dict[str, int]) -> list[tuple[ray.RayWorker, int]]:
        vacant = Counter(places) - self._hired
        return [self._hire(resource, share=1) for resource in vacant.elements()]

    def _hire(self, resource: str, share: float) -> tuple[ray.RayWorker, int]:
        """Return a worker and its lanes."""
        self._hired[resource] += 1
        setup, has_gpu = self._server.setup, resource == "GPU"
        if self._hired["GPU"] and not has_gpu:
            setup = replace(setup, backend="cpu")  # Or it might take a GPU that Ray has given to another.
        worker = ray.RayWorker(
            setup,
            gpus=share if has_gpu else 0,
            # A silent actor must be given up before the image that waits for it is taken to hang.
            ping_seconds=self._settings.image_seconds / 2,
        )
        return worker, GPU_LANES if has_gpu else 1
