"""The images of a batch on one call, since a call for each costs both sides more than its messages do."""

import itertools
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from dataclasses import dataclass, field
from queue import SimpleQueue
from typing import Any

from colonykit.errors import ServerError
from colonykit_client.exchange import Exchange, Interrupted, Parts
from colonykit_proto.v1 import colonykit_pb2 as pb

Upload = Iterator[pb.SegmentStreamRequest]


@dataclass(frozen=True)
class _Awaited:
    parts: Parts = field(default_factory=list)  # so far
    answer: Future[Parts] = field(default_factory=Future)


class SharedStream:
    """Threads send images on one `SegmentStream`, which `open_call` opens; after it ends, on a new one."""

    def __init__(self, open_call: Callable[[Upload], Any]) -> None:
        self._open_call = open_call
        self._lock = threading.Lock()
        self._uploads: SimpleQueue[Upload | None] | None = None  # of the call that is open; None ends it
        self._awaited: dict[str, _Awaited] = {}  # by image id
        self._is_closed = False

    def send(self, exchange: Exchange) -> Parts:
        """The messages that come back for one image. Raises the call's error if that fails first."""
        awaited = _Awaited()
        with self._lock:
            if self._is_closed:
                raise ServerError("the batch has ended")
            self._uploads = self._uploads or self._open()
            image_id = self._free_id(exchange.image_id)
            self._awaited[image_id] = awaited
            self._uploads.put(exchange.requests(awaited.parts, image_id))
        return awaited.answer.result()

    def close(self) -> None:
        """Take no more images. The call ends once those that it has are answered."""
        with self._lock:
            self._is_closed = True
            if self._uploads:
                self._uploads.put(None)

    def _free_id(self, name: str) -> str:
        """The images that are under way on a stream need ids that differ."""
        ids = itertools.chain([name], (f"{name} ({number})" for number in itertools.count(2)))
        return next(each for each in ids if each not in self._awaited)

    def _open(self) -> SimpleQueue[Upload | None]:
        uploads = SimpleQueue[Upload | None]()
        call = self._open_call(itertools.chain.from_iterable(iter(uploads.get, None)))
        threading.Thread(target=self._read, args=[call, uploads], daemon=True).start()
        return uploads

    def _read(self, call: Any, uploads: SimpleQueue[Upload | None]) -> None:
        """Hand out each answer as it comes, since a server drops a client that does not read."""
        failure: Exception = Interrupted("the stream ended without a status")
        try:
            for part in call:
                with self._lock:
                    awaited = self._awaited[part.image_id]
                    awaited.parts.append(part)
                    if part.HasField("status"):
                        del self._awaited[part.image_id]
                        awaited.answer.set_result(awaited.parts)
        except Exception as error:
            failure = error
            call.cancel()
        with self._lock:
            unanswered, self._awaited, self._uploads = self._awaited, {}, None
        uploads.put(None)
        for awaited in unanswered.values():
            awaited.answer.set_exception(failure)
