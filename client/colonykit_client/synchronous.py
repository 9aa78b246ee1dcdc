"""The client for threads."""

import threading
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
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
from colonykit_client.shared_stream import SharedStream, Upload
from colonykit_proto.results import to_preview
from colonykit_proto.v1 import colonykit_pb2 as pb
from colonykit_proto.v1.colonykit_pb2_grpc import ColonyServiceStub

Value = TypeVar("Value")
# Seconds between looks at whether the client was closed. Windows also delivers Ctrl-C only between waits.
LOOK_SECONDS = 0.2


class Client:
    """A connection to the server at `address`, HOST:PORT. Threads may share it.

    `ca` is the PEM file of the authority that signed the server's certificate; `tls=True` trusts the
    public ones instead. `cert` and `key` are the client's own. While the server is away or full, a call
    is tried again for `retry_seconds`, and then raises `ServerError`.
    """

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
        self._channel = self._connection.channel(grpc)
        self._stub = ColonyServiceStub(self._channel)
        self._sent_models: set[str] = set()
        self._closed = threading.Event()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the connection, which cancels the calls that are under way."""
        self._closed.set()
        self._channel.close()

    def info(self, *, timeout: float | None = None) -> ServerInfo:
        return to_info(self._unary(self._stub.GetServerInfo, pb.GetServerInfoRequest(), timeout))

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
    ) -> Result:
        """Count one image, given as for `colonykit.segment`. `image_id` names it in the server's log."""
        heading = make_heading(
            params, outputs, priority, self._sent_models, Sample(sample_id, sample_labels), series
        )
        with naming(image):
            own_mask = None if mask is None else snapshot(mask)
            exchange = Exchange(heading, snapshot(image), own_mask, page, image_id)
            return self._retried(lambda left: self._call_for(exchange, left), timeout)

    def preview(
        self,
        image: Source,
        params: ParamsLike = None,
        *,
        mask: Source | None = None,
        page: int | None = None,
        timeout: float | None = None,
    ) -> Preview:
        """Its regions, its scale and its faults, in a fraction of the time of a count."""
        with naming(image):
            request = pb.PreviewRequest(**Exchange(preview_heading(params), image, mask, page, None).whole())
            return to_preview(self._unary(self._stub.Preview, request, timeout))

    def add_image(
        self,
        image: Source,
        experiment: str,
        *,
        name: str | None = None,
        sample_id: str | None = None,
        sample_labels: Mapping[str, str] | None = None,
        timeout: float | None = None,
    ) -> Added:
        """Put an image into an experiment of the server's app, under its file's name or else under `name`."""
        heading = Heading(Sample(sample_id, sample_labels).to_header())
        with naming(image):
            request = pb.AddImageRequest(
                experiment=experiment, **Exchange(heading, image, None, None, name).whole()
            )
            answer = self._unary(self._stub.AddImage, request, timeout)
        return Added(answer.file, answer.is_new)

    def segment_many(
        self,
        images: Iterable[Source],
        params: ParamsLike = None,
        *,
        mask: Source | None = None,
        outputs: Collection[str] = USUAL_OUTPUTS,
        priority: str = "batch",
        in_flight: int = 8,
        sample_labels: Mapping[str, str] | None = None,
    ) -> Iterator[Outcome]:
        """Yield an outcome for each image, and each page of a stack, as it finishes.

        No more than `in_flight` are taken from `images` and held at a time. Each is copied before the next
        is asked for. Unless `in_flight` is 1, `images` is read in another thread, so it may wait for a
        camera or for a result. If it raises, the images that it gave have their outcomes first.
        """
        # A wrong call is no fault of any image.
        heading = make_heading(params, outputs, priority, self._sent_models, Sample(labels=sample_labels))
        pendings = Intake(images, heading, mask, in_flight).take_all(images)
        stream = SharedStream(self._open_call)

        def count(pending: Pending) -> Outcome:
            item, exchange = pending.outcome, pending.exchange
            if exchange is None:
                return item
            try:
                with naming(item.image):
                    result = self._retried(lambda _: exchange.result(stream.send(exchange)), None)
                    return replace(item, result=result)
            except ServerError:
                raise
            except ColonykitError as error:
                return replace(item, error=error)

        with closing(stream):
            yield from (
                map(count, pendings) if in_flight == 1 else self._side_by_side(count, pendings, in_flight)
            )

    def _side_by_side(
        self, count: Callable[[Pending], Outcome], pendings: Iterator[Pending], in_flight: int
    ) -> Iterator[Outcome]:
        reader, pool = Reader(pendings), ThreadPoolExecutor(in_flight)
        running: set[Future[Outcome]] = set()
        taking: Future[Pending | None] | None = None
        last: Future[Pending | None] | None = None  # the reader's end, or its error
        try:
            while running or not last:
                if not (taking or last) and len(running) < in_flight:
                    taking = reader.next()
                awaited: list[Future[Any]] = [*running, taking] if taking else [*running]
                wait(awaited, LOOK_SECONDS, FIRST_COMPLETED)
                if taking and taking.done():
                    if not taking.exception() and (pending := taking.result()):
                        running.add(pool.submit(count, pending))
                    else:
                        last = taking
                    taking = None
                elif done := [future for future in running if future.done()]:
                    first = min(done, key=lambda future: future.exception() is not None)
                    running.remove(first)
                    yield first.result()
                elif self._closed.is_set() and not running:
                    raise ServerError("the client is closed")
            last.result()
        finally:
            reader.close()
            pool.shutdown(wait=False, cancel_futures=True)

    def _unary(self, rpc: Any, request: Any, timeout: float | None) -> Any:
        return self._retried(lambda left: rpc(request, left, self._connection.metadata), timeout)

    def _call_for(self, exchange: Exchange, timeout: float | None) -> Result:
        parts: Parts = []
        for part in self._open_call(exchange.requests(parts), timeout):
            parts.append(part)
        return exchange.result(parts)

    def _open_call(self, upload: Upload, timeout: float | None = None) -> Iterator[pb.SegmentStreamResponse]:
        return self._stub.SegmentStream(upload, timeout, self._connection.metadata)

    def _retried(self, call: Callable[[float | None], Value], timeout: float | None) -> Value:
        attempts = Attempts(self._connection, timeout)
        while not self._closed.is_set():
            try:
                return call(attempts.time_left)
            except grpc.RpcError as error:
                raise_if_refused(error)
                failure = error.code(), error.details()
            except ModelGone:
                continue
            except Interrupted as error:
                failure = grpc.StatusCode.UNAVAILABLE, str(error)
            self._closed.wait(attempts.pause_after(*failure))
        raise ServerError("the client is closed")
