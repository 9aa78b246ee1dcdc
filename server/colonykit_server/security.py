"""Who may call, and by what name: a token for each station, or a client certificate."""

import hashlib
import hmac
import secrets
import threading
from collections.abc import AsyncIterator, Awaitable, Callable, Iterable, Mapping
from typing import Any, NoReturn

import grpc

HEALTH = "/grpc.health.v1.Health/"
# How gRPC's names for connections begin.
CONNECTIONS = ("ipv4:", "ipv6:", "unix:")


class Tokens:
    """The stations that may call."""

    def __init__(self, by_station: Mapping[str, str]) -> None:
        self.replace(by_station)

    def replace(self, by_station: Mapping[str, str]) -> None:
        self._digests = {name: _digest(f"Bearer {token}") for name, token in by_station.items()}

    def station(self, metadata: Iterable[Any] | None) -> str | None:
        return self._name_for(_authorization(metadata))

    def holder_of(self, token: str) -> str | None:
        return self._name_for(f"Bearer {token}")

    def fingerprint(self, name: str) -> bytes | None:
        """It changes with the token of that name, and is None without one."""
        return self._digests.get(name)

    def _name_for(self, authorization: str) -> str | None:
        offered = _digest(authorization)
        matches = [name for name, digest in self._digests.items() if hmac.compare_digest(digest, offered)]
        return matches[0] if matches else None


class IssuedTokens(Tokens):
    """Tokens that never leave this process. Any thread may ask for one."""

    def __init__(self) -> None:
        super().__init__({})
        self._issued: dict[str, str] = {}
        self._lock = threading.Lock()

    def token_for(self, name: str) -> str:
        with self._lock:
            self._issued.setdefault(name, secrets.token_urlsafe())
            self.replace(self._issued)
            return self._issued[name]


class Gate(grpc.aio.ServerInterceptor):
    """Refuses a call without a known token before any of its messages is read. With no `tokens` it is open.

    `on_refusal` is given the caller's connection and the reason.
    """

    def __init__(self, tokens: Tokens | None, on_refusal: Callable[[str, str], None]) -> None:
        self._tokens, self._on_refusal = tokens, on_refusal

    def admits(self, metadata: Iterable[Any] | None) -> bool:
        return self._tokens is None or self._tokens.station(metadata) is not None

    def identify(self, context: grpc.aio.ServicerContext) -> str:
        """A client is its station, else the name in its certificate, else its connection."""
        station = self._tokens and self._tokens.station(context.invocation_metadata())
        names = list(context.auth_context().get("x509_common_name", ()))
        return station or (names[0].decode(errors="replace") if names else context.peer())

    async def refuse(self, context: grpc.aio.ServicerContext) -> NoReturn:
        reason = "unknown_token" if _authorization(context.invocation_metadata()) else "no_token"
        self._on_refusal(context.peer(), reason)
        await context.abort(grpc.StatusCode.UNAUTHENTICATED, "the server needs a valid token")

    async def intercept_service(
        self, continuation: Callable[[Any], Awaitable[Any]], handler_call_details: Any
    ) -> Any:
        call = handler_call_details
        if call.method.startswith(HEALTH) or self.admits(call.invocation_metadata):
            return await continuation(call)
        return grpc.stream_stream_rpc_method_handler(self._refuse_unread)

    async def _refuse_unread(
        self, _requests: AsyncIterator[bytes], context: grpc.aio.ServicerContext
    ) -> None:
        await self.refuse(context)


def is_named(client: str) -> bool:
    """Whether `Gate.identify` found a name for the client, and not only its connection."""
    return not client.startswith(CONNECTIONS)


def _authorization(metadata: Iterable[Any] | None) -> str:
    return next((value for key, value in metadata or () if key == "authorization"), "")


def _digest(text: str) -> bytes:
    """Digests have one length, so comparing them tells nothing of a token's."""
    return hashlib.sha256(text.encode(errors="replace")).digest()
