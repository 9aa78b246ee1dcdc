"""The three RPCs."""

from collections.abc import AsyncIterator
from typing import Any, NoReturn

import grpc
from google.protobuf.duration_pb2 import Duration
from google.rpc.code_pb2 import RESOURCE_EXHAUSTED
from google.rpc.error_details_pb2 import RetryInfo
from google.rpc.status_pb2 import Status

from colonykit.errors import ColonykitError
from colonykit_proto import requests, statuses
from colonykit_proto.v1 import colonykit_pb2 as pb
from colonykit_server.admission import Ticket
from colonykit_server.facility import Facility, Stalled
from colonykit_server.jobs import Job
from colonykit_server.security import Gate
from colonykit_server.stream import Stream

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
        """`Segment` is served as a stream of one request, so that it can be refused unread. Answers come
        from the workers serialised."""
        methods: dict[str, Any] = {
            "Segment": grpc.stream_unary_rpc_method_handler(self.segment, pb.SegmentRequest.FromString),
            "SegmentStream": grpc.stream_stream_rpc_method_handler(
                self.segment_stream, pb.SegmentStreamRequest.FromString
            ),
            "GetServerInfo": grpc.stream_unary_rpc_method_handler(self.get_server_info),
        }
        return grpc.method_handlers_generic_handler(SERVICE, methods)

    async def segment(self, _requests: AsyncIterator[pb.SegmentRequest], context: Context) -> bytes:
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
            job = await self._read_job(client, context)
            facility.admission.resize(ticket, sum(map(len, job.chunks)) + len(job.header.model))
            facility.submit(job)
            answer = await job.answer
        finally:
            facility.admission.leave(ticket)
        if answer.status.code:
            await _abort(context, answer.status)
        return answer.messages[0]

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

    async def _read_job(self, client: str, context: Context) -> Job:
        try:
            request = await self._facility.unless_stalled(context.read(), seconds_needed=UNARY_UPLOAD_SECONDS)
        except Stalled:
            await context.abort(grpc.StatusCode.ABORTED, "the client stalled in its upload")
        request = pb.SegmentRequest() if request is grpc.aio.EOF else request
        header, chunks = pb.ImageHeader(), [request.image, request.mask]
        header.CopyFrom(request.header)
        header.size_bytes, header.mask_size_bytes = map(len, chunks)
        try:
            self._facility.accept(client, header)
        except ColonykitError as error:
            self._facility.meters.ended(
                client, header.image_id[: requests.LONGEST_ID], statuses.to_status(error)
            )
            await _abort(context, statuses.to_status(error))
        return Job(client, header, chunks, is_unary=True)


async def _abort(context: Context, status: Status, *trailers: tuple[str, str]) -> NoReturn:
    status.message = status.message[:1000]  # Trailers have a size limit.
    details = ("grpc-status-details-bin", status.SerializeToString())
    await context.abort(grpc.StatusCode[statuses.name_of(status)], status.message, (details, *trailers))
