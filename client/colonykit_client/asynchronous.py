"""The client for asyncio."""

import asyncio
import itertools
from collections.abc import (
    AsyncGenerator,
    AsyncIterable,
    AsyncIterator,
    Awaitable,
    Callable,
    Collection,
    Coroutine,
    Iterable,
    Mapping,
)
from contextlib import closing
from dataclasses import replace
from typing import Any, Self, TypeVar

import grpc

from colonykit.errors import ColonykitError, ServerError
from colonykit.images.sources import Source, naming
from colonykit.params import ParamsLike
from colonykit.result import Preview, Result
from colonykit_client.connection import Attempts, Connection, File
from colonykit_client.exchange import (
    USUAL_OUTPUTS,
    Added,
    Exchange,
    Interrupted,
    ModelGone,
    Outcome,
    Parts,
    ServerInfo,
    raise_if_refused,
    to_info,
)
from colonykit_client.heading import Heading, Sample, make_heading, preview_heading
from colonykit_client.intake import Intake, Pending, Reader, snapshot
from colonykit_proto.results import to_preview
from colonykit_proto.v1 import colonykit_pb2 as pb
from colonykit_proto.v1.colonykit_pb2_grpc import ColonyServiceStub

Value = TypeVar("Value")
# Seconds between looks at whether the client was closed, while a batch waits for its next image.
LOOK_SECONDS = 0.2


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
        self._sent_models: set[str] = set()
        self._is_closed = False

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()

    async def close(self) -> None:
        self._is_closed = True
        await self._channel.close()

    async def info(self, *, timeout: float | None = None) -> ServerInfo:
        return to_info(await self._unary(self._stub.GetServerInfo, pb.GetServerInfoRequest(), timeout))

    def segment(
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
        sample_id: str | None = None,
        sample_labels: Mapping[str, str] | None = None,
        series: bytes | None = None,
    ) -> Coroutine[Any, Any, Result]:
        """Buffers are copied by the call itself, since a task starts only after its caller has gone on."""
        own_image, own_mask = snapshot(image), None if mask is None else snapshot(mask)

        async def count() -> Result:
            sample = Sample(sample_id, sample_labels)
            heading = await asyncio.to_thread(  # It may read a model's file.
                make_heading, params, outputs, priority, self._sent_models, sample, series
            )
            with naming(image):
                exchange = await asyncio.to_thread(Exchange, heading, own_image, own_mask, page, image_id)
                return await self._result(exchange, timeout)

        return count()

    def preview(
        self,
        image: Source,
        params: ParamsLike = None,
        *,
        mask: Source | None = None,
        page: int | None = None,
        timeout: float | None = None,
    ) -> Coroutine[Any, Any, Preview]:
        own_image, own_mask = snapshot(image), None if mask is None else snapshot(mask)

        async def look() -> Preview:
            with naming(image):
                exchange = await asyncio.to_thread(
                    Exchange, preview_heading(params), own_image, own_mask, page, None
                )
                return to_preview(
                    await self._unary(self._stub.Preview, pb.PreviewRequest(**exchange.whole()), timeout)
                )

        return look()

    def add_image(
        self,
        image: Source,
        experiment: str,
        *,
        name: str | None = None,
        sample_id: str | None = None,
        sample_labels: Mapping[str, str] | None = None,
        timeout: float | None = None,
    ) -> Coroutine[Any, Any, Added]:
        own_image, heading = snapshot(image), Heading(Sample(sample_id, sample_labels).to_header())

        async def add() -> Added:
            with naming(image):
                exchange = await asyncio.to_thread(Exchange, heading, own_image, None, None, name)
                request = pb.AddImageRequest(experiment=experiment, **exchange.whole())
                answer = await self._unary(self._stub.AddImage, request, timeout)
            return Added(answer.file, answer.is_new)

        return add()

    async def segment_many(
        self,
        images: Iterable[Source] | AsyncIterable[Source],
        params: ParamsLike = None,
        *,
        mask: Source | None = None,
        outputs: Collection[str] = USUAL_OUTPUTS,
        priority: str = "batch",
        in_flight: int = 8,
        sample_labels: Mapping[str, str] | None = None,
    ) -> AsyncIterator[Outcome]:
        """`images` may be asynchronous. If it is not, it is read in another thread."""
        # A wrong call is no fault of any image.
        heading = make_heading(params, outputs, priority, self._sent_models, Sample(labels=sample_labels))
        pendings = _off_the_loop(Intake(images, heading, mask, in_flight), images)
        running: set[asyncio.Task[Outcome]] = set()
        taking: asyncio.Future[Pending | None] | None = None
        last: asyncio.Future[Pending | None] | None = None  # the end of the images, or their error
        try:
            while running or not last:
                if not (taking or last) and len(running) < in_flight:
                    taking = asyncio.ensure_future(anext(pendings, None))
                awaited: list[asyncio.Future[Any]] = [*running, taking] if taking else [*running]
                await asyncio.wait(awaited, timeout=LOOK_SECONDS, return_when=asyncio.FIRST_COMPLETED)
                if taking and taking.done():
                    if not taking.exception() and (pending := taking.result()):
                        running.add(asyncio.create_task(self._outcome(pending)))
                    else:
                        last = taking
                    taking = None
                elif done := [task for task in running if task.done()]:
                    first = min(done, key=lambda task: task.exception() is not None)
                    running.remove(first)
                    yield first.result()
                elif self._is_closed and not running:
                    raise ServerError("the client is closed")
            last.result()
        finally:
            for task in running:
                task.cancel()
            if taking:
                taking.cancel()
                await asyncio.gather(taking, return_exceptions=True)
            await pendings.aclose()

    async def _outcome(self, pending: Pending) -> Outcome:
        item = pending.outcome
        if pending.exchange is None:
            return item
        try:
            with naming(item.image):
                return replace(item, result=await self._result(pending.exchange, None))
        except ServerError:
            raise
        except ColonykitError as error:
            return replace(item, error=error)

    async def _result(self, exchange: Exchange, timeout: float | None) -> Result:
        async def call(left: float | None) -> Result:
            parts: Parts = []
            stream = self._stub.SegmentStream(
                exchange.requests(parts), timeout=left, metadata=self._connection.metadata
            )
            try:
                async for part in stream:
                    parts.append(part)
                return await asyncio.to_thread(exchange.result, parts)
            finally:
                stream.cancel()

        return await self._retried(call, timeout)

    async def _unary(self, rpc: Any, request: Any, timeout: float | None) -> Any:
        metadata = self._connection.metadata
        return await self._retried(lambda left: rpc(request, timeout=left, metadata=metadata), timeout)

    async def _retried(
        self, call: Callable[[float | None], Awaitable[Value]], timeout: float | None
    ) -> Value:
        attempts = Attempts(self._connection, timeout)
        while True:
            try:
                return await call(attempts.time_left)
            except grpc.aio.AioRpcError as error:
                raise_if_refused(error)
                # A write that races with a lost connection is reported as INTERNAL.
                code = (
                    grpc.StatusCode.UNAVAILABLE if error.code() == grpc.StatusCode.INTERNAL else error.code()
                )
                failure = code, error.details()
            except ModelGone:
                continue
            except Interrupted as error:
                failure = grpc.StatusCode.UNAVAILABLE, str(error)
            await asyncio.sleep(attempts.pause_after(*failure))


async def _off_the_loop(
    intake: Intake, images: Iterable[Source] | AsyncIterable[Source]
) -> AsyncGenerator[Pending]:
    """Neither the reading of a file nor a camera that blocks may hold up the event loop."""
    if isinstance(images, AsyncIterable):
        indices = itertools.count()
        async for image in images:
            pages = intake.take(next(indices), image)
            while pending := await asyncio.to_thread(next, pages, None):
                yield pending
    else:
        with closing(Reader(intake.take_all(images))) as reader:
            while pending := await asyncio.wrap_future(reader.next()):
                yield pending
