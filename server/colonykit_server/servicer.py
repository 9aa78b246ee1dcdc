"""The RPCs."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import partial
from typing import Any, NoReturn

import grpc
from google.protobuf.duration_pb2 import Duration
from google.rpc.code_pb2 import OK, RESOURCE_EXHAUSTED, UNAVAILABLE
from google.rpc.error_details_pb2 import RetryInfo
from google.rpc.status_pb2 import Status

from colonykit.errors import ColonykitError, NoSuchExperimentError, ParameterError, ServerError
from colonykit_proto import requests, statuses
from colonykit_proto.v1 import colonykit_pb2 as pb
from colonykit_server.admission import Ticket
from colonykit_server.facility import Facility, Stalled
from colonykit_server.jobs import PREVIEW, SEGMENT, STREAM, Job, sample_of
from colonykit_server.security import Gate
from colonykit_server.stream import Stream
from colonykit_server.workers import in_thread

SERVICE = pb.DESCRIPTOR.services_by_name["ColonyService"].full_name
RETRY_MS = 500
# Seconds that the one message of a unary call may take on a slow network, before it counts as stalled.
UNARY_UPLOAD_SECONDS = 3.0

Context = grpc.aio.ServicerContext


class Servicer:
    def __init__(self, facility: Facility, gate: Gate) -> None:
        self._facility, self._gate = facility, gate
        self.info: pb.GetServerInfoResponse | None = None  # Set once the workers are warm.

    def handler(self) -> grpc.GenericRpcHandler:
        """A unary call is served as a stream of one request, so that it can be refused unread. Answers come
        from the workers serialised."""
        unary = grpc.stream_unary_rpc_method_handler
        methods: dict[str, Any] = {
            SEGMENT: unary(partial(self.work_on, SEGMENT), pb.SegmentRequest.FromString),
            PREVIEW: unary(partial(self.work_on, PREVIEW), pb.PreviewRequest.FromString),
            STREAM: grpc.stream_stream_rpc_method_handler(
                self.segment_stream, pb.SegmentStreamRequest.FromString
            ),
            "AddImage": unary(self.add_image, pb.AddImageRequest.FromString),
            "GetServerInfo": unary(self.get_server_info),
        }
        return grpc.method_handlers_generic_handler(SERVICE, methods)

    async def work_on(self, rpc: str, _requests: AsyncIterator[Any], context: Context) -> bytes:
        async with self._admitted(context, pb.SegmentRequest()) as (ticket, request):
            chunks = [request.image, request.mask]
            job = Job(ticket.client, await self._header_of(request, chunks, ticket, context), chunks, rpc)
            del request, chunks  # The job lets go of the image once a worker is done with it.
            self._facility.submit(job)
            answer = await job.answer
        if answer.status.code:
            await _abort(context, answer.status)
        return answer.messages[0]

    async def add_image(self, _requests: AsyncIterator[pb.AddImageRequest], context: Context) -> bytes:
        async with self._admitted(context, pb.AddImageRequest()) as (ticket, request):
            header = await self._header_of(request, [request.image, b""], ticket, context)
            added, status = pb.AddImageResponse(), statuses.status(OK)
            try:
                added = await in_thread(
                    partial(self._add, ticket.client, request.experiment, header, request.image)
                )
            except ServerError as error:  # It is starting, or closing.
                status = statuses.status(UNAVAILABLE, str(error))
            except ColonykitError as error:
                status = statuses.to_status(error)
        details = sample_of(header) | {
            "rpc": "AddImage",
            "experiment": request.experiment[: requests.LONGEST_ID],
        }
        self._facility.meters.ended(ticket.client, header.image_id, status, **details)
        if status.code:
            await _abort(context, status)
        return added.SerializeToString()

    def _add(self, client: str, experiment: str, header: pb.ImageHeader, data: bytes) -> pb.AddImageResponse:
        if self._facility.annex is None:
            raise NoSuchExperimentError("this server keeps no experiments: start it with --web and --data")
        if header.params.ListFields() or header.HasField("page") or header.HasField("series"):
            raise ParameterError(
                "an experiment counts every page under its own settings: send no params, page or series"
            )
        image, _ = requests.from_upload(header, data)
        file, is_new = self._facility.annex.add_image(
            client, experiment, header.image_id, image, sample_of(header)
        )
        return pb.AddImageResponse(file=file, is_new=is_new)

    async def segment_stream(
        self, _requests: AsyncIterator[pb.SegmentStreamRequest], context: Context
    ) -> None:
        def is_admitted() -> bool:
            return self._gate.admits(context.invocation_metadata())

        code, reason = grpc.StatusCode.UNAVAILABLE, "the server is closing; send the remaining images again"
        try:
            if await Stream(self._facility, self._gate.identify(context), context, is_admitted).run():
                return
        except ExceptionGroup as errors:
            if errors.subgroup(Stalled) is None:
                raise errors.exceptions[0] from None
            code, reason = (
                grpc.StatusCode.ABORTED,
                "the client stalled in an upload, or did not read its answers",
            )
        if not is_admitted():
            await self._gate.refuse(context)
        await context.abort(code, reason)

    async def get_server_info(self, _requests: AsyncIterator[bytes], context: Context) -> bytes:
        if self.info is None:
            await context.abort(grpc.StatusCode.UNAVAILABLE, "the server is warming up")
        return self.info.SerializeToString()

    @asynccontextmanager
    async def _admitted(self, context: Context, empty: Any) -> AsyncIterator[tuple[Ticket, Any]]:
        """Hold room for a unary call, and read its request."""
        facility, client = self._facility, self._gate.identify(context)
        ticket = Ticket(client, facility.settings.max_message_bytes)
        if facility.closing.is_set():
            await context.abort(grpc.StatusCode.UNAVAILABLE, "the server is closing")
        if not facility.admission.try_enter(ticket):
            full = statuses.status(RESOURCE_EXHAUSTED, f"the queue is full; try again in {RETRY_MS} ms")
            full.details.add().Pack(RetryInfo(retry_delay=Duration(nanos=RETRY_MS * 10**6)))
            facility.meters.ended(client, "", full)
            await _abort(context, full, ("grpc-retry-pushback-ms", str(RETRY_MS)))
        try:
            yield ticket, await self._read(context) or empty
        finally:
            facility.admission.leave(ticket)

    async def _read(self, context: Context) -> Any:
        try:
            return await self._facility.unless_stalled(context.read(), seconds_needed=UNARY_UPLOAD_SECONDS)
        except Stalled:
            await context.abort(grpc.StatusCode.ABORTED, "the client stalled in its upload")

    async def _header_of(
        self, request: Any, chunks: list[bytes], ticket: Ticket, context: Context
    ) -> pb.ImageHeader:
        """For the image and the mask in `chunks`, to whose size the ticket shrinks."""
        header = pb.ImageHeader()
        header.CopyFrom(request.header)
        header.size_bytes, header.mask_size_bytes = map(len, chunks)
        try:
            self._facility.accept(ticket.client, header)
        except ColonykitError as error:
            status = statuses.to_status(error)
            self._facility.meters.ended(ticket.client, header.image_id[: requests.LONGEST_ID], status)
            await _abort(context, status)
        self._facility.admission.resize(ticket, sum(map(len, chunks)) + len(header.model))
        return header


async def _abort(context: Context, status: Status, *trailers: tuple[str, str]) -> NoReturn:
    status.message = status.message[:1000]  # Trailers have a size limit.
    details = ("grpc-status-details-bin", status.SerializeToString())
    await context.abort(grpc.StatusCode[statuses.name_of(status)], status.message, (details, *trailers))
