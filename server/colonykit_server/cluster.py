"""Staff a server from a Ray cluster, and take on the nodes that join it later."""

import asyncio
import logging
import math
from collections import Counter
from typing import NoReturn

from colonykit.errors import ServerError
from colonykit_proto.v1 import colonykit_pb2 as pb
from colonykit_server.server import GPU_LANES, Server
from colonykit_server.settings import Settings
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
        """Start a worker for each GPU, or else for each CPU, unless the settings give a number."""
        resource, available = await self._survey()
        count = self._settings.workers or available
        if not available or (resource == "CPU" and count > available):
            raise ServerError(
                f"the Ray cluster has {available} {resource}s, too few for the workers that were asked for"
            )
        workers_on_each = math.ceil(count / available)
        workers = [self._hire(resource, share=1 / workers_on_each) for _ in range(count)]
        return await self._server.staff_with(workers, _lanes(resource))

    async def grow(self) -> NoReturn:
        """Add a worker for each GPU or CPU that the cluster gains."""
        while True:
            await asyncio.sleep(SURVEY_SECONDS)
            try:
                resource, available = await self._survey()
            except ServerError as error:
                log.error("the cluster does not answer", extra={"reason": str(error)})
                continue
            if available > self._hired[resource]:
                log.info("the cluster grew", extra={"resource": resource, "available": available})
            while available > self._hired[resource]:
                self._server.pool.add_later(self._hire(resource, share=1), _lanes(resource))

    async def _survey(self) -> tuple[str, int]:
        """Return the resource that new workers are to take, and how many of it the cluster has."""
        cpus, gpus = await in_thread(ray.resources)
        backend = self._settings.backend
        return ("GPU", gpus) if backend == "gpu" or (backend == "auto" and gpus) else ("CPU", cpus)

    def _hire(self, resource: str, share: float) -> ray.RayWorker:
        self._hired[resource] += 1
        return ray.RayWorker(
            self._server.setup,
            gpus=share if resource == "GPU" else 0,
            # A silent actor must be given up before the image that waits for it is taken to hang.
            ping_seconds=self._settings.image_seconds / 2,
        )


def _lanes(resource: str) -> int:
    return GPU_LANES if resource == "GPU" else 1
