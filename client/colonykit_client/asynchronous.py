"""The client for asyncio."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable, Collection, Iterable
from dataclasses import replace
from typing import Any, Self, TypeVar

import grpc

from colonykit.errors import ColonykitError, ServerError
from colonykit.images.sources import Source, file_name, naming
from colonykit.params import ParamsLike
from colonykit.result import Result
from colonykit_client.connection import Attempts, Connection, File
from colonykit_client.exchange import (
    USUAL_OUTPUTS,
    Exchange,
    Interrupted,
    Outcome,
    Pending,
    ServerInfo,
    check_several,
    each_page,
    make_header,
    to_info,
)
from colonykit_proto.v1 import colonykit_pb2 as pb
from colonykit_proto.v1.colonykit_pb2_grpc import ColonyServiceStub

Value = TypeVar("Value")


class AsyncClient:
    """`Client`, with the same arguments, for asyncio. Create it inside the event loop."""

    def __init__(
        self,
        address: str = "127.0.0.1:50051",
        *,
        token: str | None = None,
        ca: File | None = None,
        cert: File | None = None,
        key: File | None = None,
        tls: bool = False,
        retry_seconds: float = 30.0,
    ) -> None:
        self._connection = Connection(address, token, ca, cert, key, tls, retry_seconds)
        self._channel = self._connection.channel(grpc.aio)
        self._stub: Any = ColonyServiceStub(self._channel)

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()

    async def close(self) -> None:
        await self._channel.close()

    async def info(self, *, timeout: float | None = None) -> ServerInfo:
        request, metadata = pb.GetServerInfoRequest(), self._connection.metadata
        return to_info(
            await self._retried(
                lambda left: self._stub.GetServerInfo(request, timeout=left, metadata=metadata), timeout
            )
        )

    async def segment(
        self,
        image: Source,
        params: ParamsLike = None,
        *,
        mask: Source | None = None,
        page: int | None = None,
        outputs: Collection[str] = USUAL_OUTPUTS,
        priority: str = "interactive",
        timeout: float | None = None,
        image_id: str | None = None,
    ) -> Result:
        header = make_header(params, outputs, priority)
        with naming(image):
            exchange = await asyncio.to_thread(Exchange, header, image, mask, page, image_id)
            return await self._result(exchange, timeout)

    async def segment_many(
        self,
        images: Iterable[Source],
        params: ParamsLike = None,
        *,
        mask: Source | None = None,
        outputs: Collection[str] = USUAL_OUTPUTS,
        priority: str = "batch",
        in_flight: int = 8,
    ) -> AsyncIterator[Outcome]:
        header = make_header(params, outputs, priority)  # A wrong call is no fault of any image.
        check_several(images)

        async def count(pending: Pending) -> Outcome:
            item = pending.outcome
            if item.error:
                return item
            try:
                with naming(item.image):
                    name = file_name(item.image)
                    exchange = await asyncio.to_thread(Exchange, header, pending.to_send, mask, None, name)
                    return replace(item, result=await self._result(exchange, None))
            except ServerError:
                raise
            except ColonykitError as error:
                return replace(item, error=error)

        items = _pages_off_the_loop(images)
        running: set[asyncio.Task[Outcome]] = set()
        try:
            while True:
                while len(running) < in_flight and (pending := await anext(items, None)):
                    running.add(asyncio.create_task(count(pending)))
                if not running:
                    return
                done, running = await asyncio.wait(running, return_when=asyncio.FIRST_COMPLETED)
                for task in sorted(done, key=lambda task: task.exception() is not None):
                    yield task.result()
        finally:
            for task in running:
                task.cancel()

    async def _result(self, exchange: Exchange, timeout: float | None) -> Result:
        async def call(left: float | None) -> Result:
            stream = self._stub.SegmentStream(
                exchange.requests(), timeout=left, metadata=self._connection.metadata
            )
            try:
                return await asyncio.to_thread(exchange.result, [part async for part in stream])
            finally:
                stream.cancel()

        return await self._retried(call, timeout)

    async def _retried(
        self, call: Callable[[float | None], Awaitable[Value]], timeout: float | None
    ) -> Value:
        attempts = Attempts(self._connection, timeout)
        while True:
            try:
                return await call(attempts.time_left)
            except grpc.aio.AioRpcError as error:
                # A write that races with a lost connection is reported as INTERNAL.
                code = (
                    grpc.StatusCode.UNAVAILABLE if error.code() == grpc.StatusCode.INTERNAL else error.code()
                )
                failure = code, error.details()
            except Interrupted as error:
                failure = grpc.StatusCode.UNAVAILABLE, str(error)
            await asyncio.sleep(attempts.pause_after(*failure))


async def _pages_off_the_loop(images: Iterable[Source]) -> AsyncIterator[Pending]:
    """Files are read in a thread; the caller's iterable is not."""
    for index, image in enumerate(images):
        pages = each_page(index, image)
        while pending := await asyncio.to_thread(next, pages, None):
            yield pending
