"""One call of `SegmentStream`: images come in on one side, and their answers go out on the other."""

import asyncio
from collections.abc import Callable
from typing import Any

import grpc
from google.rpc.code_pb2 import UNAVAILABLE
from google.rpc.status_pb2 import Status

from colonykit.errors import ColonykitError, ImageError, ParameterError
from colonykit_proto import requests, statuses
from colonykit_proto.v1 import colonykit_pb2 as pb
from colonykit_server.admission import Ticket
from colonykit_server.facility import Facility
from colonykit_server.jobs import STREAM, Job
from colonykit_server.uploads import Upload

Part = pb.SegmentStreamResponse


class Stream:
    """`is_admitted` is asked before each image, since a stream may outlast its token."""

    def __init__(
        self,
        facility: Facility,
        client: str,
        context: grpc.aio.ServicerContext,
        is_admitted: Callable[[], bool],
    ) -> None:
        self._is_admitted = is_admitted
        self._facility, self._client, self._context = facility, client, context
        self._tickets: dict[str, Ticket] = {}  # of the images that have no status yet
        self._writing = asyncio.Lock()
        self._unread: pb.SegmentStreamRequest | None = None  # a header that cut an upload short
        self._has_ended = False

    async def run(self) -> bool:
        """Serve until the client has all its answers; False if the server stopped taking its images."""
        try:
            async with asyncio.TaskGroup() as self._replies:
                return await self._read_images()
        finally:
            for ticket in self._tickets.values():
                self._facility.admission.leave(ticket)

    async def _read_images(self) -> bool:
        is_refused = False  # The chunks of a refused image are passed over.
        while (request := self._unread or await self._next_image()) is not grpc.aio.EOF:
            self._unread = None
            if request is None or not self._is_admitted():
                return False
            if request.HasField("header"):
                is_refused = not await self._receive(request.header)
            elif not is_refused and (request.chunk.data or not request.HasField("chunk")):
                is_refused = True
                await self._refuse(
                    "", statuses.to_status(ImageError("a chunk came that no header had announced"))
                )
            if self._has_ended:
                break
        return True

    async def _next_image(self) -> Any:
        """The next message, however long it takes; None if the server closes first."""
        reading, closing = (
            asyncio.ensure_future(self._context.read()),
            asyncio.ensure_future(self._facility.closing.wait()),
        )
        try:
            await asyncio.wait([reading, closing], return_when=asyncio.FIRST_COMPLETED)
            return reading.result() if reading.done() else None
        finally:
            reading.cancel()
            closing.cancel()

    async def _receive(self, header: pb.ImageHeader) -> bool:
        """Take in one image; False if it is refused."""
        facility, name = self._facility, header.image_id
        try:
            facility.accept(self._client, header)
            if name in self._tickets:
                raise ParameterError(f"the image id {name!r} is still in use on this stream")
        except ColonykitError as error:
            await self._refuse(name[: requests.LONGEST_ID], statuses.to_status(error))
            return False
        upload = Upload(header)
        self._tickets[name] = ticket = Ticket(self._client, upload.size + len(header.model))
        failure = statuses.status(UNAVAILABLE, "the server is full or closing; send the image again")
        if not facility.closing.is_set() and await facility.admission.enter(ticket):
            try:
                await self._fill(upload)
                self._replies.create_task(self._reply(upload, ticket))
                return True
            except ImageError as error:
                failure = statuses.to_status(error)
        facility.admission.leave(self._tickets.pop(name))
        await self._refuse(name, failure)
        return False

    async def _fill(self, upload: Upload) -> None:
        while not upload.is_complete:
            request = await self._facility.unless_stalled(self._context.read())
            self._has_ended = request is grpc.aio.EOF
            if self._has_ended or not request.HasField("chunk"):
                self._unread = request
                raise upload.cut_short()
            upload.add(request.chunk)

    async def _reply(self, upload: Upload, ticket: Ticket) -> None:
        name, stages = upload.header.image_id, asyncio.Queue[str | None]()
        job = Job(self._client, upload.header, upload.chunks, STREAM, on_stage=stages.put_nowait)
        upload.chunks = []
        job.answer.add_done_callback(lambda _: stages.put_nowait(None))
        stages.put_nowait("queued")
        self._facility.submit(job)
        try:
            while stage := await stages.get():
                await self._write(Part(image_id=name, progress=pb.Progress(stage=stage)).SerializeToString())
            answer = job.answer.result()
            self._facility.admission.resize(ticket, sum(map(len, answer.messages)))
            for message in answer.messages:
                await self._write(message)
            del self._tickets[name]  # With its status, the client may use the id again.
            await self._write(Part(image_id=name, status=answer.status).SerializeToString())
        finally:
            job.answer.cancel()
            self._facility.admission.leave(ticket)

    async def _refuse(self, image_id: str, status: Status) -> None:
        self._facility.meters.ended(self._client, image_id, status)
        await self._write(Part(image_id=image_id, status=status).SerializeToString())

    async def _write(self, message: bytes) -> None:
        async with self._writing:
            await self._facility.unless_stalled(self._context.write(message))
