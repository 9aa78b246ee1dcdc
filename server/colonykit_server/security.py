"""Who may call: TLS, client certificates, and a token for each station."""

import hashlib
import hmac
import re
from collections.abc import AsyncIterator, Awaitable, Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import grpc

from colonykit.errors import ParameterError
from colonykit.files.text import read_text
from colonykit_server.settings import Settings

HEALTH = "/grpc.health.v1.Health/"
# Shorter tokens can be guessed.
SHORTEST_TOKEN = 16


class Tokens(grpc.aio.ServerInterceptor):
    """Refuses a call without a known token before any of its messages is read."""

    def __init__(self, by_station: Mapping[str, str]) -> None:
        self._digests = {name: _digest(f"Bearer {token}") for name, token in by_station.items()}

    def station(self, metadata: Iterable[Any] | None) -> str | None:
        offered = _digest(next((value for key, value in metadata or () if key == "authorization"), ""))
        matches = [name for name, digest in self._digests.items() if hmac.compare_digest(digest, offered)]
        return matches[0] if matches else None

    async def intercept_service(
        self, continuation: Callable[[Any], Awaitable[Any]], handler_call_details: Any
    ) -> Any:
        if handler_call_details.method.startswith(HEALTH) or self.station(
            handler_call_details.invocation_metadata
        ):
            return await continuation(handler_call_details)
        return grpc.stream_stream_rpc_method_handler(_refuse)


async def _refuse(_requests: AsyncIterator[bytes], context: grpc.aio.ServicerContext) -> None:
    await context.abort(grpc.StatusCode.UNAUTHENTICATED, "the server needs a valid token")


def _digest(text: str) -> bytes:
    """Digests have one length, so comparing them tells nothing of a token's."""
    return hashlib.sha256(text.encode()).digest()


def identify(context: grpc.aio.ServicerContext, tokens: Tokens | None) -> str:
    """A client is its station, else the name in its certificate, else its connection."""
    station = tokens and tokens.station(context.invocation_metadata())
    names = list(context.auth_context().get("x509_common_name", ()))
    return station or (names[0].decode(errors="replace") if names else context.peer())


def read_tokens(path: Path) -> dict[str, str]:
    """Read lines of a station's name and its token. No error repeats a line, which may be a secret."""
    tokens: dict[str, str] = {}
    for number, line in enumerate(read_text(path).split("\n"), start=1):
        if not line.strip() or line.lstrip().startswith("#"):
            continue
        found = re.fullmatch(r"\s*(.*?[^\s:=,;])[\s:=,;]+([!-~]+?)\s*", line)
        if not found:
            raise ParameterError(f"{path}, line {number}: expected a name, a space and a token in ASCII")
        name, token = found.groups()
        if len(token) < SHORTEST_TOKEN:
            raise ParameterError(f"{path}, line {number}: a token needs at least {SHORTEST_TOKEN} characters")
        if name in tokens or token in tokens.values():
            raise ParameterError(f"{path}, line {number}: the name or the token is used twice")
        tokens[name] = token
    if not tokens:
        raise ParameterError(f"{path} holds no token")
    return tokens


def credentials(settings: Settings) -> grpc.ServerCredentials | None:
    if not (settings.tls_key and settings.tls_cert):
        return None
    authority = _pem(settings.client_ca) if settings.client_ca else None
    return grpc.ssl_server_credentials(
        [(_pem(settings.tls_key), _pem(settings.tls_cert))], authority, bool(authority)
    )


def _pem(path: Path) -> bytes:
    text = read_text(path)
    if "-----BEGIN" not in text:
        raise ParameterError(f"{path} is not a PEM file")
    return text.encode()
