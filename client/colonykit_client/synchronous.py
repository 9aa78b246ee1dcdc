"""The client for threads."""

import itertools
import threading
from collections.abc import Callable, Collection, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from dataclasses import replace
from typing import Self, TypeVar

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
from colonykit_client.shared_stream import SharedStream, Upload
from colonykit_proto.v1 import colonykit_pb2 as pb
from colonykit_proto.v1.colonykit_pb2_grpc import ColonyServiceStub

Value = TypeVar("Value")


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
        request, metadata = pb.GetServerInfoRequest(), self._connection.metadata
        return to_info(self._retried(lambda left: self._stub.GetServerInfo(request, left, metadata), timeout))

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
    ) -> Result:
        """Count one image, given as for `colonykit.segment`. `image_id` names it in the server's log."""
        header = make_header(params, outputs, priority)
        with naming(image):
            exchange = Exchange(header, image, mask, page, image_id)
            return self._retried(
                lambda left: exchange.result(list(self._open_call(exchange.requests(), left))), timeout
            )

    def segment_many(
        self,
        images: Iterable[Source],
        params: ParamsLike = None,
        *,
        mask: Source | None = None,
        outputs: Collection[str] = USUAL_OUTPUTS,
        priority: str = "batch",
        in_flight: int = 8,
    ) -> Iterator[Outcome]:
        """Yield an outcome for each image, and each page of a stack, as it finishes.

        No more than `in_flight` are taken from `images` and held at a time.
        """
        header = make_header(params, outputs, priority)  # A wrong call is no fault of any image.
        check_several(images)
        stream = SharedStream(self._open_call)

        def count(pending: Pending) -> Outcome:
            item = pending.outcome
            if item.error:
                return item
            try:
                with naming(item.image):
                    exchange = Exchange(header, pending.to_send, mask, None, file_name(item.image))
                    result = self._retried(lambda _: exchange.result(stream.send(exchange)), None)
                    return replace(item, result=result)
            except ServerError:
                raise
            except ColonykitError as error:
                return replace(item, error=error)

        items = (pending for index, image in enumerate(images) for pending in each_page(index, image))
        pool = ThreadPoolExecutor(in_flight)
        running: set[Future[Outcome]] = set()
        try:
            while running := running | {
                pool.submit(count, item) for item in itertools.islice(items, in_flight - len(running))
            }:
                done, running = wait(running, return_when=FIRST_COMPLETED)
                yield from (
                    future.result()
                    for future in sorted(done, key=lambda future: future.exception() is not None)
                )
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
            stream.close()

    def _open_call(self, upload: Upload, timeout: float | None = None) -> Iterator[pb.SegmentStreamResponse]:
        return self._stub.SegmentStream(upload, timeout, self._connection.metadata)

    def _retried(self, call: Callable[[float | None], Value], timeout: float | None) -> Value:
        attempts = Attempts(self._connection, timeout)
        while not self._closed.is_set():
            try:
                return call(attempts.time_left)
            except grpc.RpcError as error:
                failure = error.code(), error.details()
            except Interrupted as error:
                failure = grpc.StatusCode.UNAVAILABLE, str(error)
            self._closed.wait(attempts.pause_after(*failure))
        raise ServerError("the client is closed")
