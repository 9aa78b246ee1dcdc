"""The server that `colonykit serve` runs, until a signal stops it."""

import asyncio
import logging
import signal
from collections.abc import Callable
from typing import Any, NoReturn

from grpc_health.v1 import health, health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection

from colonykit_server import logs
from colonykit_server.annex import Annex
from colonykit_server.cluster import Cluster
from colonykit_server.security import Tokens
from colonykit_server.server import Server
from colonykit_server.servicer import SERVICE
from colonykit_server.settings import Settings, cores
from colonykit_server.token_file import read_tokens
from colonykit_server.workers import in_thread, ray
from colonykit_server.workers.process import ProcessWorker

log = logging.getLogger("colonykit")

SERVING, NOT_SERVING = health_pb2.HealthCheckResponse.SERVING, health_pb2.HealthCheckResponse.NOT_SERVING


def serve(settings: Settings, annex: Annex | None = None) -> None:
    logs.as_json()
    _on_hangup(signal.SIG_IGN)  # Nothing has been read yet that could be reloaded.
    if settings.ray:
        ray.connect(settings.ray)
    try:
        asyncio.run(_serve(settings, annex))
    finally:
        if settings.ray:
            ray.disconnect()


def _on_hangup(handler: Callable[..., Any] | signal.Handlers) -> None:
    if hasattr(signal, "SIGHUP"):  # Windows has none.
        signal.signal(signal.SIGHUP, handler)


async def _serve(settings: Settings, annex: Annex | None) -> None:
    loop, signalled, hung_up = asyncio.get_running_loop(), asyncio.Event(), asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: loop.call_soon_threadsafe(signalled.set))
    _on_hangup(lambda *_: loop.call_soon_threadsafe(hung_up.set))
    tokens = Tokens(read_tokens(settings.tokens)) if settings.tokens else None
    server = Server(settings, tokens, image_seconds=settings.image_seconds, annex=annex)
    checker = health.aio.HealthServicer()
    health_pb2_grpc.add_HealthServicer_to_server(checker, server.grpc)
    reflection.enable_server_reflection([SERVICE, health.SERVICE_NAME, reflection.SERVICE_NAME], server.grpc)

    async def announce(status: int) -> None:
        for service in ("", SERVICE):
            await checker.set(service, status)

    async def follow_outages() -> NoReturn:
        was_out = False
        while True:
            await server.pool_changed.wait()
            server.pool_changed.clear()
            if was_out != bool(server.pool.outage):
                was_out = not was_out
                await announce(NOT_SERVING if was_out else SERVING)

    await announce(NOT_SERVING)
    address = await server.start()
    log.info("listening", extra={"address": address})
    cluster = Cluster(server, settings) if settings.ray else None
    staffing = asyncio.create_task(cluster.staff() if cluster else server.staff(ProcessWorker, cores()))
    chores = [staffing, asyncio.create_task(_reload_when_asked(server, hung_up))]
    stopping = asyncio.create_task(signalled.wait())
    is_warm = False
    try:
        await asyncio.wait([staffing, stopping], return_when=asyncio.FIRST_COMPLETED)
        if staffing.done():
            info, is_warm = staffing.result(), True
            if annex:
                await server.open_annex(annex)
            await announce(SERVING)
            chores.append(asyncio.create_task(follow_outages()))
            log.info(
                "serving",
                extra={
                    "address": address,
                    "backend": info.backend,
                    "note": info.backend_note,
                    "workers": info.workers,
                },
            )
            if cluster and not settings.workers:
                chores.append(asyncio.create_task(cluster.grow()))
            await stopping
    finally:
        _on_hangup(signal.SIG_IGN)
        for chore in chores:
            chore.cancel()
        await checker.enter_graceful_shutdown()
        log.info("draining")
        if annex:
            await in_thread(annex.stop)
        await server.stop(settings.drain_seconds if is_warm else 0)
        log.info("stopped")


async def _reload_when_asked(server: Server, asked: asyncio.Event) -> NoReturn:
    while True:
        await asked.wait()
        asked.clear()
        await server.reload()
