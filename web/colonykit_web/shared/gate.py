"""What every request to the shared app passes: who is asking, and whether our own page sent it."""

from collections.abc import Callable

from starlette.requests import HTTPConnection
from starlette.responses import JSONResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from colonykit_web.guard import with_headers
from colonykit_web.page import page_response, sign_in_page
from colonykit_web.shared.sessions import Sessions

COOKIE = "colonykit_session"
# Another site can add no header to a request without asking first, and is never told that it may.
OUR_HEADER = "x-colonykit"
SIGN_IN = "/sign-in"


class Gate:
    """Without a session there is only the page that signs in. The others find the `person` in their state."""

    def __init__(self, app: ASGIApp, sessions: Sessions, on_answer: Callable[[int], None]) -> None:
        self._app, self._sessions, self._on_answer = app, sessions, on_answer

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_and_tell(message: Message) -> None:
            if message["type"] == "http.response.start":
                self._on_answer(message["status"])
            await send(message)

        request = HTTPConnection(scope)
        request.state.person = self._sessions.person_of(request.cookies.get(COOKIE, ""))
        await (_refusal(request) or self._app)(scope, receive, with_headers(send_and_tell))


def _refusal(request: HTTPConnection) -> Response | None:
    path, is_change = request.scope["path"], request.scope["method"] not in ("GET", "HEAD")
    is_ours = (
        OUR_HEADER in request.headers
        and request.headers.get("sec-fetch-site", "same-origin") == "same-origin"
    )
    if is_change and not is_ours:
        return JSONResponse({"error": "colonykit takes changes only from its own page"}, 403)
    if request.state.person or path == SIGN_IN:
        return None
    # A link to an experiment opens it once the person has signed in.
    if path.endswith("/") and not is_change:
        home = "../" * (path.count("/") - 1)
        return page_response(sign_in_page, {"home": home or "./"}, 200 if path == "/" else 401)
    return JSONResponse({"error": "you are not signed in"}, 401)
