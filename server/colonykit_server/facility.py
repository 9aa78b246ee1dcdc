"""What all calls share: the room, the queue, the meters and the models."""

import asyncio
import time
from collections.abc import Awaitable
from dataclasses import dataclass, field
from typing import TypeVar

from colonykit_proto import requests
from colonykit_proto.v1 import colonykit_pb2 as pb
from colonykit_server.admission import Admission
from colonykit_server.annex import Annex
from colonykit_server.jobs import Job
from colonykit_server.meters import Meters
from colonykit_server.model_store import ModelStore
from colonykit_server.scheduler import Scheduler
from colonykit_server.settings import Settings

Value = TypeVar("Value")
# Seconds that a client may stall while others wait for its room.
PRESSED_SECONDS = 2.0


class Stalled(Exception):
    """A client stopped sending, or stopped reading."""


@dataclass
class Facility:
    settings: Settings
    admission: Admission
    scheduler: Scheduler
    meters: Meters
    models: ModelStore
    annex: Annex | None = None
    closing: asyncio.Event = field(default_factory=asyncio.Event)

    def accept(self, client: str, header: pb.ImageHeader) -> None:
        """Raise if the image can be refused unread. Otherwise its header now holds any model it names."""
        requests.check_header(header, self.settings.limits)
        self.models.complete(client, header)

    def submit(self, job: Job) -> None:
        """Queue an image that has arrived whole."""
        self.meters.received(job)
        self.scheduler.put(job)

    async def unless_stalled(self, transfer: Awaitable[Value], *, seconds_needed: float = 0.0) -> Value:
        """Wait for a client that holds room: patiently while nobody else needs it."""
        task, start = asyncio.ensure_future(transfer), time.monotonic() + seconds_needed
        try:
            while not (await asyncio.wait([task], timeout=min(0.5, self.settings.stall_seconds)))[0]:
                waited = time.monotonic() - start
                if waited >= self.settings.stall_seconds or (
                    waited > PRESSED_SECONDS and self.admission.is_short
                ):
                    raise Stalled
            return task.result()
        finally:
            task.cancel()
