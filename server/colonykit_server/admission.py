"""Room for images, from their header to their last answer, bounded in number and in bytes."""

import asyncio
import time
from collections import Counter
from dataclasses import dataclass

# Share of the room that is kept for clients that hold none.
KEPT_FREE = 0.25
# Streams that may wait for each place in the queue; each holds a window of its upload.
WAITING_PER_PLACE = 4
# The server counts as short of room for this many seconds after a refusal.
REFUSAL_MEMORY = 5.0


@dataclass(eq=False)
class Ticket:
    client: str
    size: int


class Admission:
    def __init__(self, images: int, size: int, *, per_client: int) -> None:
        self.images, self.size, self.per_client = images, size, per_client
        self.bytes_held = 0
        self.held: set[Ticket] = set()
        self._by_client: Counter[str] = Counter()
        self._waiting: dict[Ticket, asyncio.Future[None]] = {}
        self._refused_at = -REFUSAL_MEMORY

    @property
    def is_short(self) -> bool:
        """Whether somebody else wants the room that a stalled client holds."""
        is_wanted = any(not self._by_client[ticket.client] for ticket in self._waiting)
        return is_wanted or time.monotonic() - self._refused_at < REFUSAL_MEMORY

    def try_enter(self, ticket: Ticket) -> bool:
        if self._fits(ticket, self.images):
            self._take(ticket)
            return True
        self._refused_at = time.monotonic()
        return False

    async def enter(self, ticket: Ticket) -> bool:
        """Wait for room; False if too many wait already. In any case, `leave` must follow."""
        if len(self._waiting) >= max(WAITING_PER_PLACE * self.images, 64):
            return False
        self._waiting[ticket] = admitted = asyncio.get_running_loop().create_future()
        self._admit()
        await admitted
        return True

    def resize(self, ticket: Ticket, size: int) -> None:
        self.bytes_held += size - ticket.size
        ticket.size = size
        self._admit()

    def leave(self, ticket: Ticket) -> None:
        self._waiting.pop(ticket, None)
        if ticket in self.held:
            self.held.remove(ticket)
            self.bytes_held -= ticket.size
            self._by_client -= Counter([ticket.client])
        self._admit()

    def _admit(self) -> None:
        """Let in those who hold least first, and of them the earliest."""
        for ticket in sorted(self._waiting, key=lambda ticket: self._by_client[ticket.client]):
            if self._fits(ticket, self.per_client):
                if not (admitted := self._waiting.pop(ticket)).cancelled():
                    self._take(ticket)
                    admitted.set_result(None)
            elif not self._by_client[ticket.client]:
                return  # Small images must not keep a large one out for ever.

    def _fits(self, ticket: Ticket, per_client: int) -> bool:
        own = self._by_client[ticket.client]
        share = 1 - KEPT_FREE if own else 1
        has_bytes = self.bytes_held + ticket.size <= share * self.size or not self.held
        return own < per_client and len(self.held) < share * self.images and has_bytes

    def _take(self, ticket: Ticket) -> None:
        self.held.add(ticket)
        self.bytes_held += ticket.size
        self._by_client[ticket.client] += 1
