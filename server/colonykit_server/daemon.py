"""The server that `colonykit serve` runs, until a signal stops it."""

import asyncio
import logging
import signal

from grpc_health.v1 import health, health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection

from colonykit.errors import ServerError
from colonykit_proto.v1 import colonykit_pb2 as pb
from colonykit_server import logs, security
from colonykit_server.server import GPU_LANES, Server
from colonykit_server.servicer import SERVICE
from colonykit_server.settings import Settings, cores
from colonykit_server.workers import ray
from colonykit_server.workers.process import ProcessWorker

log = logging.getLogger("colonykit")


def serve(settings: Settings) -> None:
    logs.as_json()
    cluster = ray.connect(settings.ray) if settings.ray else None
    try:
        asyncio.run(_serve(settings, cluster))
    finally:
        if cluster:
            ray.disconnect()


async def _serve(settings: Settings, cluster: tuple[int, int] | None) -> None:
    loop, signalled = asyncio.get_running_loop(), asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: loop.call_soon_threadsafe(signalled.set))
    tokens = security.Tokens(security.read_tokens(settings.tokens)) if settings.tokens else None
    server, checker = (
        Server(settings, tokens, image_seconds=settings.image_seconds),
        health.aio.HealthServicer(),
    )
    health_pb2_grpc.add_HealthServicer_to_server(checker, server.grpc)
    reflection.enable_server_reflection([SERVICE, health.SERVICE_NAME, reflection.SERVICE_NAME], server.grpc)

    async def announce(status: int) -> None:
        for service in ("", SERVICE):
            await checker.set(service, status)

    await announce(health_pb2.HealthCheckResponse.NOT_SERVING)
    address = await server.start()
    log.info("listening", extra={"address": address})
    staffing = asyncio.create_task(_staff(server, settings, cluster))
    stopping = asyncio.create_task(signalled.wait())
    is_warm = False
    try:
        await asyncio.wait([staffing, stopping], return_when=asyncio.FIRST_COMPLETED)
        if staffing.done():
            info, is_warm = staffing.result(), True
            await announce(health_pb2.HealthCheckResponse.SERVING)
            log.info(
                "serving",
                extra={
                    "address": address,
                    "backend": info.backend,
                    "note": info.backend_note,
                    "workers": info.workers,
                },
            )
            await stopping
    finally:
        staffing.cancel()
        await checker.enter_graceful_shutdown()
        log.info("draining")
        await server.stop(settings.drain_seconds if is_warm else 0)
        log.info("stopped")


async def _staff(
    server: Server, settings: Settings, cluster: tuple[int, int] | None
) -> pb.GetServerInfoResponse:
    if cluster is None:
        return await server.staff(ProcessWorker, cores())
    cpus, gpus = cluster
    gpus = 0 if settings.backend == "cpu" else gpus
    count = settings.workers or gpus or cpus
    if not gpus and (settings.backend == "gpu" or not 0 < count <= cpus):
        raise ServerError(
            f"the Ray cluster has {cpus} CPUs and no GPU, too few for the workers that were asked for"
        )
    share = 1 / -(-count // gpus) if gpus else 0
    return await server.staff_with(
        [ray.RayWorker(server.setup, gpus=share) for _ in range(count)], GPU_LANES if gpus else 1
    )
