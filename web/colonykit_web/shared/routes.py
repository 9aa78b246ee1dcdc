"""The addresses of the shared app. All links are relative, so that a proxy may serve it under any path."""

import tempfile
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from functools import partial
from typing import Any
from urllib.parse import quote

from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import JSONResponse, Response, StreamingResponse
from starlette.routing import BaseRoute, Mount, Route, Router
from starlette.types import ASGIApp, Receive, Scope, Send

from colonykit.errors import NoRoomError, NoSuchExperimentError, ParameterError
from colonykit_experiment.disk.file_names import safe_name
from colonykit_experiment.hosting.catalogue import EDIT, OWN, VIEW, Entry, NotAllowedError
from colonykit_experiment.hosting.host import Host
from colonykit_server.annex import Access
from colonykit_web.exchanging import STATUSES, Body, body_of, failure_handlers, json_route, write_upload
from colonykit_web.page import home_page, page_response
from colonykit_web.routes import Seat, experiment_routes
from colonykit_web.shared.gate import COOKIE, SIGN_IN, Gate
from colonykit_web.shared.sessions import LIFE_SECONDS, PERIOD_SECONDS, Sessions, TooManyTriesError

FURTHER_STATUSES = {NoSuchExperimentError: 404, NotAllowedError: 403, NoRoomError: 507}
# Bytes of a request to sign in, which anybody may send.
LARGEST_SIGN_IN = 4096


def make_shared_app(host: Host, sessions: Sessions, access: Access) -> ASGIApp:
    app = Starlette(
        routes=shared_routes(host, sessions, access),
        exception_handlers=failure_handlers(FURTHER_STATUSES | STATUSES),
    )
    app.router.redirect_slashes = False  # It would not know the proxy's path.
    return Gate(app, sessions, access.meters.answered)


def shared_routes(host: Host, sessions: Sessions, access: Access) -> Sequence[BaseRoute]:
    home, catalogue = _Home(host, sessions, access), host.catalogue

    def own(request: Request, body: Body, *, deleted_too: bool = False) -> Entry:
        return catalogue.find(request.state.person, body["id"], OWN, deleted_too=deleted_too)

    changes: dict[str, Callable[[Request, Body], Any]] = {
        "create": lambda request, body: host.create(request.state.person, body["name"]).id,
        "rename": lambda request, body: catalogue.rename(own(request, body), body["name"]),
        "share": lambda request, body: home.share(own(request, body), body["person"], body["right"]),
        "delete": lambda request, body: host.delete(request.state.person, body["id"]),
        "restore": lambda request, body: catalogue.restore(own(request, body, deleted_too=True)),
        "erase": lambda request, body: host.erase(request.state.person, body["id"]),
    }
    return [
        Route("/", lambda request: page_response(home_page, {"person": request.state.person})),
        Route(SIGN_IN, home.sign_in, methods=["POST"]),
        Route("/sign-out", home.sign_out, methods=["POST"]),
        json_route("/api/experiments", "GET", lambda request, _: host.overview(request.state.person)),
        *(json_route(f"/api/{name}", "POST", call) for name, call in changes.items()),
        Route("/api/upload", home.upload, methods=["PUT"]),
        Route("/download/{id}", home.download),
        Mount("/e/{id}", _Seating(host)),
    ]


class _Home:
    def __init__(self, host: Host, sessions: Sessions, access: Access) -> None:
        self._host, self._sessions, self._access = host, sessions, access

    async def sign_in(self, request: Request) -> Response:
        token = str((await body_of(request, LARGEST_SIGN_IN)).get("token", "")).strip()
        peer, meters = request.client.host if request.client else "", self._access.meters
        try:
            signed_in = await run_in_threadpool(self._sessions.sign_in, token, peer)
        except TooManyTriesError as error:
            meters.signed_in("rate_limited", None, peer)
            return JSONResponse({"error": str(error)}, 429, {"retry-after": str(PERIOD_SECONDS)})
        person, cookie = signed_in or (None, "")
        meters.signed_in("ok" if person else "unknown_token", person, peer)
        if not person:
            return JSONResponse({"error": "this token is not known here; ask whoever runs the server"}, 401)
        return _with_cookie(request, cookie, LIFE_SECONDS)

    def sign_out(self, request: Request) -> Response:
        self._sessions.sign_out(request.cookies[COOKIE])
        return _with_cookie(request, "", 0)

    def share(self, entry: Entry, person: str, right: str | None) -> None:
        if right and self._access.tokens.fingerprint(person := person.strip()) is None:
            raise ParameterError(f"nobody called {person!r:.100} has a token for this server")
        self._host.catalogue.share(entry, person, right)

    async def upload(self, request: Request) -> Response:
        """Nothing stays of one that breaks off, or is refused."""
        person, name = request.state.person, request.query_params.get("name", "")
        with (
            self._host.uploading(person, name) as (folder, charge, take),
            tempfile.TemporaryFile(dir=folder) as file,
        ):
            await write_upload(request, file, charge)
            return JSONResponse({"remarks": await run_in_threadpool(take, file)})

    def download(self, request: Request) -> Response:
        person, number = request.state.person, request.path_params["id"]
        name = quote(f"{safe_name(self._host.catalogue.find(person, number, VIEW).name)}.zip", safe="")
        headers = {"content-disposition": f"attachment; filename*=UTF-8''{name}"}
        return StreamingResponse(self._host.zip_file(person, number), 200, headers, "application/zip")


class _Seating:
    """The routes of one experiment. One who may only view it gets none that change it."""

    def __init__(self, host: Host) -> None:
        self._host, self._router = host, Router(experiment_routes(), redirect_slashes=False)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        request, host = Request(scope), self._host
        person, needed = request.state.person, VIEW if request.method in ("GET", "HEAD") else EDIT
        entry = host.catalogue.find(person, request.path_params["id"], needed)
        facts = {"title": entry.name, "home": "../../", "is_view_only": not entry.allows(person, EDIT)}
        with ExitStack() as visit:
            experiment = await run_in_threadpool(visit.enter_context, host.visit(person, entry))
            request.state.seat = Seat(experiment, facts, partial(host.quota.room_in, entry))
            await self._router(scope, receive, send)


def _with_cookie(request: Request, cookie: str, seconds: int) -> Response:
    """It names no path, so the browser keeps it for the one under which it reached the app."""
    response = JSONResponse({})
    is_secure = "https" in (request.url.scheme, request.headers.get("x-forwarded-proto"))
    response.set_cookie(COOKIE, cookie, seconds, path=None, secure=is_secure, httponly=True, samesite="lax")
    return response
