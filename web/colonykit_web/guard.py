"""Who may talk to the app: a browser on this computer that knows the token, from the app's own page."""

import secrets
from collections.abc import Mapping
from typing import Any

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

HEADERS = {
    "cache-control": "private, no-cache",
    # A file of the experiment may come from a colleague, so it runs nothing, even if it is opened by itself.
    "content-security-policy": "default-src 'none'; style-src 'unsafe-inline'; sandbox",
    "cross-origin-resource-policy": "same-origin",
    "referrer-policy": "same-origin",
    "x-content-type-options": "nosniff",
}


def with_headers(send: Send) -> Send:
    """Give an answer each of the `HEADERS` that it lacks."""

    async def send_with_headers(message: Message) -> None:
        if message["type"] == "http.response.start":
            headers = MutableHeaders(scope=message)
            for name, value in HEADERS.items():
                headers.setdefault(name, value)
        await send(message)

    return send_with_headers


class Guard:
    """The token is the first part of every path. A cookie would also go to other ports of this computer."""

    def __init__(self, app: ASGIApp, token: str, port: int, state: Mapping[str, Any]) -> None:
        """Each request that passes gets the `state`."""
        self._app, self._token, self._state = app, token, state
        self._hosts = {f"127.0.0.1:{port}", f"localhost:{port}"}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        refusal, scope["state"] = self._refusal(scope), dict(self._state)
        await (PlainTextResponse(refusal, 403) if refusal else self._app)(scope, receive, with_headers(send))

    def _refusal(self, scope: Scope) -> str | None:
        headers = Headers(scope=scope)
        host, origin = headers.get("host"), headers.get("origin")
        if host not in self._hosts:
            return "colonykit answers only under the names 127.0.0.1 and localhost."
        if origin not in (None, f"http://{host}"):
            return "colonykit answers only its own page."
        offered = scope["path"].removeprefix("/").partition("/")[0]
        if not secrets.compare_digest(offered.encode(errors="replace"), self._token.encode()):
            return "This address lacks the right token. Use the one that `colonykit open` printed."
        return None
