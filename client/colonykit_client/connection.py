"""Where the server is, how to prove who we are, and when to try again."""

import math
import os
import random
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import grpc

from colonykit.errors import ParameterError, ServerError
from colonykit.files.text import read_text

File = str | os.PathLike[str]
# Codes after which the same call may succeed. A server that stops with work left cancels it.
PASSING = {grpc.StatusCode[name] for name in ("UNAVAILABLE", "RESOURCE_EXHAUSTED", "ABORTED", "CANCELLED")}
# Seconds of the first pause before a retry, and of the longest.
FIRST_PAUSE, LONGEST_PAUSE = 0.1, 2.0
# Seconds, over thirty years, from which a time limit is none: gRPC takes a much later deadline for one past.
ENDLESS = 1e9
OPTIONS = (
    ("grpc.use_local_subchannel_pool", 1),  # Each client has its own connection, and so its own turn.
    ("grpc.initial_reconnect_backoff_ms", 100),
    ("grpc.max_reconnect_backoff_ms", 2000),
    ("grpc.keepalive_time_ms", 30_000),
    ("grpc.http2.max_pings_without_data", 0),
    ("grpc.enable_http_proxy", 0),
)


@dataclass(frozen=True)
class Connection:
    address: str
    token: str | None = field(repr=False)
    ca: File | None
    cert: File | None
    key: File | None
    tls: bool
    retry_seconds: float

    def channel(self, api: Any) -> Any:
        """Open a channel with `grpc` or `grpc.aio`."""
        if (self.cert is None) != (self.key is None):
            raise ParameterError("a client certificate needs both cert and key")
        if not (self.tls or self.ca or self.cert):
            return api.insecure_channel(self.address, OPTIONS)
        pems = [
            None if path is None else read_text(Path(path)).encode()
            for path in (self.ca, self.key, self.cert)
        ]
        return api.secure_channel(self.address, grpc.ssl_channel_credentials(*pems), OPTIONS)

    @property
    def metadata(self) -> tuple[tuple[str, str], ...]:
        if self.token and not (self.token.isascii() and self.token.isprintable()):
            raise ParameterError("a token is one line of ASCII")
        return (("authorization", f"Bearer {self.token}"),) if self.token else ()


class Attempts:
    """The attempts at one call: paused with back-off, within the caller's time limit."""

    def __init__(self, connection: Connection, timeout: float | None) -> None:
        if timeout is not None and math.isnan(timeout):
            raise ParameterError("timeout must be a number of seconds, or None")
        self._connection = connection
        self._deadline = None if timeout is None or timeout >= ENDLESS else time.monotonic() + timeout
        self._give_up: float | None = None
        self._pause = FIRST_PAUSE

    @property
    def time_left(self) -> float | None:
        return None if self._deadline is None else max(self._deadline - time.monotonic(), 0)

    def pause_after(self, code: grpc.StatusCode, details: str | None) -> float:
        """Seconds to wait before the next attempt; raises if there is to be none."""
        now = time.monotonic()
        self._give_up = self._give_up or now + self._connection.retry_seconds
        if code not in PASSING or now >= self._give_up or self.time_left == 0:
            raise ServerError(f"the server at {self._connection.address}: {details} ({code.name})")
        pause, self._pause = self._pause, min(2 * self._pause, LONGEST_PAUSE)
        return min(pause * random.uniform(0.5, 1), self._give_up - now)
