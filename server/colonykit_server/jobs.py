"""An image on its way through the server."""

import asyncio
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Protocol

from google.rpc.status_pb2 import Status

from colonykit.errors import ColonykitError
from colonykit.images.limits import Limits
from colonykit_proto.v1 import colonykit_pb2 as pb

# The RPCs that bring an image to a worker.
SEGMENT, STREAM, PREVIEW = "Segment", "SegmentStream", "Preview"


@dataclass(frozen=True)
class Answer:
    """What a worker makes of an image."""

    status: Status
    messages: list[bytes] = field(default_factory=list)  # serialised, so the server only passes them on
    fell_back: bool = False  # from the GPU to the CPU
    is_spoilt: bool = False  # the worker must be replaced
    identity: dict[str, str | None] = field(default_factory=dict)  # of its result, for the log


@dataclass(eq=False)
class Job:
    client: str
    header: pb.ImageHeader
    chunks: list[bytes]
    rpc: str
    on_stage: Callable[[str], None] = lambda _stage: None
    # Cancelling it withdraws the job, and stops the work at the next stage.
    answer: asyncio.Future[Answer] = field(default_factory=lambda: asyncio.get_running_loop().create_future())
    queued_at: float = field(default_factory=time.monotonic)
    workers_lost: int = 0

    @property
    def is_interactive(self) -> bool:
        priority = self.header.priority
        return priority == pb.PRIORITY_INTERACTIVE or (self.rpc != STREAM and priority != pb.PRIORITY_BATCH)


@dataclass(frozen=True)
class Setup:
    """What a worker is started with."""

    backend: str
    limits: Limits
    gpu: int = 0  # among the visible ones
    gpu_memory: int | None = None  # bytes
    gives_way: bool = False  # to the server's own process, where people wait for their edits


@dataclass(frozen=True)
class Readiness:
    """What a worker reports once it is warm."""

    backend: str
    note: str = ""  # why it is not the GPU
    pid: int = 0


def sample_of(header: pb.ImageHeader) -> dict[str, Any]:
    """What it says of its sample, if anything, under the names that a result and the log have for it."""
    sample = {"sample_id": header.sample_id, "sample_labels": dict(sorted(header.sample_labels.items()))}
    return {name: value for name, value in sample.items() if value}


class WorkerLost(Exception):
    """The worker crashed or hung."""


def cause_of(error: Exception) -> str:
    """Our own errors name their cause; another may say nothing but its type."""
    return (
        str(error) if isinstance(error, ColonykitError | WorkerLost) else f"{type(error).__name__}: {error}"
    )


class Worker(Protocol):
    """A thread, a process or a Ray actor that holds an `Engine`."""

    def is_alive(self) -> bool: ...

    async def start(self, lanes: int) -> Readiness:
        """Start, or start again, to take `lanes` images at once."""

    async def run(self, job: Job, lane: int) -> Answer: ...

    def kill(self) -> None: ...
