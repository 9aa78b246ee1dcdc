"""The addresses of the app."""

import json
import secrets
from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from pathlib import Path
from typing import Any

from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect, Request
from starlette.responses import FileResponse, HTMLResponse, JSONResponse, Response
from starlette.routing import BaseRoute, Mount, Route
from starlette.types import ASGIApp

from colonykit import __version__
from colonykit.errors import ColonykitError, LimitError
from colonykit_experiment.disk.documents import reading
from colonykit_experiment.live.open_experiment import ConflictError, OpenExperiment
from colonykit_web.guard import Guard
from colonykit_web.page import app_page

# Bytes of a JSON request, a sample sheet or a model.
LARGEST_REQUEST = 16_000_000
HOW_TO_RAISE = ", which colonykit open --max-mb raises"
STATUSES = {ConflictError: 409, LimitError: 413, ColonykitError: 400, ClientDisconnect: 400, OSError: 500}
# Windows takes others from its registry, where this one may be wrong.
MEDIA_TYPES = {".svg": "image/svg+xml"}
# The page runs only its own scripts, and talks only to the app.
PAGE_POLICY = (
    "default-src 'none'; script-src 'nonce-{nonce}'; style-src 'nonce-{nonce}'; img-src 'self' data:; "
    "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
Body = dict[str, Any]


def make_app(experiment: OpenExperiment, token: str, port: int) -> ASGIApp:
    handlers: dict[Any, Any] = dict.fromkeys(STATUSES, _failure)
    routes = [Mount(f"/{token}", routes=_Api(experiment).routes())]
    return Guard(Starlette(routes=routes, exception_handlers=handlers), token, port)


class _Api:
    def __init__(self, experiment: OpenExperiment) -> None:
        self._experiment = experiment

    def routes(self) -> Sequence[BaseRoute]:
        experiment = self._experiment
        questions: dict[str, Callable[[Body], Any]] = {
            "state": lambda query: experiment.pieces_since(int(query.get("since", 0))),
            "plate": lambda query: experiment.plate(query["name"], with_objects="objects" in query),
            "sheet": lambda _: experiment.sample_grid(),
            "sizes": lambda _: experiment.sizes(),
        }
        changes: dict[str, Callable[[Body], Any]] = {
            "edits": self._edit,
            "image-settings": lambda body: experiment.change_images(body["changes"]),
            "settings": experiment.change_settings,
            "count": lambda body: experiment.recount(body["names"]),
            "count-differing": lambda _: experiment.recount_differing(),
            "keep-settings": lambda _: experiment.keep_usual_settings(),
            "search": lambda _: experiment.look_for_images(),
            "count-found": lambda _: experiment.count_found(),
            "remove": lambda body: experiment.remove_plate(body["name"]),
            "sheet": lambda body: experiment.change_samples(body["cells"], restorable="restorable" in body),
            "roles": lambda body: experiment.roles_of(body["headers"]),
            "column": lambda body: experiment.change_column(body["header"], body.get("old"), body),
            "restore-sheet": lambda body: experiment.restore_samples(body["change"]),
            "learn": lambda _: experiment.learn(),
            "stop-learning": lambda _: experiment.stop_learning(),
            "accept-model": lambda body: experiment.accept_model(body["sha256"]),
            "former-model": lambda _: experiment.use_former_model(),
        }
        return [
            Route("/", self._page),
            *(Route(f"/api/{name}", _json(call)) for name, call in questions.items()),
            *(Route(f"/api/{name}", _json(call), methods=["POST"]) for name, call in changes.items()),
            Route("/api/image", self._take_image, methods=["PUT"]),
            Route("/api/sheet", self._take_sheet, methods=["PUT"]),
            Route("/api/model", self._take_model, methods=["PUT"]),
            Route("/model", self._model),
            Route("/results.zip", self._archive),
            Route("/files/{name}", self._file),
        ]

    def _page(self, _: Request) -> Response:
        path, options = self._experiment.folder.resolve(), self._experiment.setting_options()
        facts = {"title": path.name, "path": str(path), "version": __version__, "options": options}
        nonce = secrets.token_urlsafe()
        page = app_page(facts | {"largest_image": self._experiment.largest_image}, nonce)
        return HTMLResponse(page, headers={"content-security-policy": PAGE_POLICY.format(nonce=nonce)})

    def _edit(self, body: Body) -> Any:
        add, drop = body.get("add", ()), body.get("drop", ())
        return self._experiment.edit(body["name"], body["input_sha256"], add, drop, body.get("seen", ()))

    async def _take_image(self, request: Request) -> Response:
        """Nothing stays of an upload that breaks off."""
        draft, name = self._experiment.upload_path(), request.query_params.get("name", "image")
        try:
            with draft.open("wb") as file:
                async for chunk in _chunks(request, self._experiment.largest_image, HOW_TO_RAISE):
                    file.write(chunk)
            path = await run_in_threadpool(self._experiment.add_upload, draft, name)
        finally:
            draft.unlink(missing_ok=True)
        return JSONResponse({"file": path.name})

    async def _take_sheet(self, request: Request) -> Response:
        return JSONResponse(await run_in_threadpool(self._experiment.import_samples, await _content(request)))

    async def _take_model(self, request: Request) -> Response:
        return JSONResponse(await run_in_threadpool(self._experiment.use_model, await _content(request)))

    def _model(self, _: Request) -> Response:
        if (file := self._experiment.model_file()) is None:
            return JSONResponse({"error": "this experiment has no model of its own"}, 404)
        return Response(file, media_type="application/octet-stream")

    def _archive(self, _: Request) -> Response:
        return Response(self._experiment.tables_and_figures(), media_type="application/zip")

    def _file(self, request: Request) -> Response:
        name = request.path_params["name"]
        if (path := self._experiment.download(name)) is None:
            return JSONResponse({"error": "there is no such file in this experiment"}, 404)
        return FileResponse(path, media_type=MEDIA_TYPES.get(Path(name).suffix))


def _json(call: Callable[[Body], Any]) -> Callable[[Request], Awaitable[Response]]:
    async def endpoint(request: Request) -> Response:
        with reading("the request"):
            is_change = request.method == "POST"
            body = dict(json.loads(await _content(request) or "{}") if is_change else request.query_params)
            answer = await run_in_threadpool(call, body)
        return Response(json.dumps(answer), media_type="application/json")

    return endpoint


async def _chunks(request: Request, most: int, advice: str = "") -> AsyncIterator[bytes]:
    too_large = LimitError(f"it is over the limit of {most / 1e6:,g} MB{advice}")
    stated, size = request.headers.get("content-length", ""), 0
    if stated.isdecimal() and int(stated) > most:
        raise too_large
    async for chunk in request.stream():
        size += len(chunk)
        if size > most:
            raise too_large
        yield chunk


async def _content(request: Request) -> bytes:
    return b"".join([chunk async for chunk in _chunks(request, LARGEST_REQUEST)])


def _failure(_: Request, error: Exception) -> Response:
    status = next(status for kind, status in STATUSES.items() if isinstance(error, kind))
    return JSONResponse({"error": str(error)}, status)
