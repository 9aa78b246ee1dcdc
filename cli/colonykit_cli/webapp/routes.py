"""The addresses of the app."""

import json
import secrets
import threading
from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from pathlib import Path
from typing import Any, TypeVar

from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect, Request
from starlette.responses import FileResponse, HTMLResponse, JSONResponse, Response
from starlette.routing import BaseRoute, Mount, Route
from starlette.types import ASGIApp

from colonykit import __version__
from colonykit.errors import ColonykitError, LimitError, TableError
from colonykit_cli.corrections.edits import parse_edits
from colonykit_cli.outputs.kept_assay import keep_sheet
from colonykit_cli.outputs.overview import write_summary
from colonykit_cli.report.page import app_page
from colonykit_cli.store.documents import reading
from colonykit_cli.store.folder import Folder
from colonykit_cli.store.removing import remove
from colonykit_cli.store.saved_settings import SPECS
from colonykit_cli.webapp import downloads, dropping, sample_table
from colonykit_cli.webapp.diameters import diameters
from colonykit_cli.webapp.experiment import ConflictError, Experiment
from colonykit_cli.webapp.guard import Guard
from colonykit_cli.webapp.snapshots import Snapshots
from colonykit_cli.webapp.worker import Worker

# Bytes of a JSON request or a sample sheet.
LARGEST_REQUEST = 16_000_000
STATUSES = {ConflictError: 409, LimitError: 413, ColonykitError: 400, ClientDisconnect: 400, OSError: 500}
# Windows takes others from its registry, where this one may be wrong.
MEDIA_TYPES = {".svg": "image/svg+xml"}
# The page runs only its own scripts, and talks only to the app.
PAGE_POLICY = (
    "default-src 'none'; script-src 'nonce-{nonce}'; style-src 'nonce-{nonce}'; img-src 'self' data:; "
    "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
Answer = TypeVar("Answer")
Body = dict[str, Any]


def make_app(experiment: Experiment, worker: Worker, token: str, port: int) -> ASGIApp:
    handlers: dict[Any, Any] = dict.fromkeys(STATUSES, _failure)
    routes = [Mount(f"/{token}", routes=_Api(experiment, worker).routes())]
    return Guard(Starlette(routes=routes, exception_handlers=handlers), token, port)


class _Api:
    def __init__(self, experiment: Experiment, worker: Worker) -> None:
        self._experiment, self._folder = experiment, experiment.folder
        self._snapshots = Snapshots(experiment, worker)
        self._lock, self._searching = threading.Lock(), threading.Lock()

    def routes(self) -> Sequence[BaseRoute]:
        experiment = self._experiment
        questions: dict[str, Callable[[Body], Any]] = {
            "state": lambda query: self._snapshots.since(int(query.get("since", 0))),
            "plate": lambda query: experiment.plate(query["name"], with_objects="objects" in query),
            "sheet": lambda _: sample_table.read_table(self._folder),
        }
        changes: dict[str, Callable[[Body], Any]] = {
            "edits": self._edit,
            "image-settings": lambda body: experiment.change_images(body["changes"]),
            "settings": experiment.change_settings,
            "count": lambda body: experiment.count(body["names"]),
            "count-differing": lambda _: experiment.count_differing(),
            "keep-settings": lambda _: experiment.keep_usual_settings(),
            "count-found": lambda _: experiment.count_found(),
            "sheet": self._change_sheet,
        }
        return [
            Route("/", self._page),
            *(Route(f"/api/{name}", self._json(call)) for name, call in questions.items()),
            *(Route(f"/api/{name}", self._json(call), methods=["POST"]) for name, call in changes.items()),
            Route("/api/sizes", lambda _: JSONResponse(diameters(self._folder))),
            Route("/api/search", self._search, methods=["POST"]),
            Route("/api/remove", self._remove, methods=["POST"]),
            Route("/api/image", self._take_image, methods=["PUT"]),
            Route("/api/sheet", self._take_sheet, methods=["PUT"]),
            Route("/results.zip", self._archive),
            Route("/files/{name}", self._file),
        ]

    def _json(self, call: Callable[[Body], Any]) -> Callable[[Request], Awaitable[Response]]:
        async def endpoint(request: Request) -> Response:
            body = await _body(request) if request.method == "POST" else dict(request.query_params)
            with reading("the request"):
                answer = await self._alone(call, body)
            return Response(json.dumps(answer), media_type="application/json")

        return endpoint

    async def _alone(self, call: Callable[..., Answer], *arguments: Any) -> Answer:
        def locked() -> Answer:
            with self._lock:
                return call(*arguments)

        return await run_in_threadpool(locked)

    def _page(self, _: Request) -> Response:
        options = [
            {"name": spec.name, "type": spec.metadata["type"].__name__}
            | {key: spec.metadata.get(key) for key in ("help", "choices", "range")}
            for spec in SPECS
        ]
        path = self._folder.path.resolve()
        facts = {"title": path.name, "path": str(path), "version": __version__, "options": options}
        nonce = secrets.token_urlsafe()
        page = app_page(facts | {"largest_image": dropping.LARGEST_IMAGE}, nonce)
        return HTMLResponse(page, headers={"content-security-policy": PAGE_POLICY.format(nonce=nonce)})

    def _search(self, _: Request) -> Response:
        """It may take long, so edits do not wait for it, and it does not wait for another."""
        if self._searching.acquire(blocking=False):
            try:
                self._experiment.look_for_images()
            finally:
                self._searching.release()
        return JSONResponse(None)

    def _edit(self, body: Body) -> Any:
        add, drop = (parse_edits(body.get(key, ())) for key in ("add", "drop"))
        return self._experiment.edit(body["name"], body["input_sha256"], add, drop)

    def _change_sheet(self, body: Body) -> None:
        self._folder.refresh()
        sample_table.change_table(self._folder, body.get("cells", ()), body.get("headers", {}))
        self._experiment.backlog.add()

    async def _remove(self, request: Request) -> Response:
        def in_a_turn(name: str) -> None:
            folder = Folder(self._folder.path)
            with folder.locked():
                if record := folder.get(name):
                    remove(folder, record)
                    write_summary(folder)
            self._experiment.backlog.add()

        await run_in_threadpool(in_a_turn, str((await _body(request)).get("name")))
        return JSONResponse(None)

    async def _take_image(self, request: Request) -> Response:
        def settle(draft: Path) -> str:
            path = dropping.settle(self._folder, draft, request.query_params.get("name", "image"))
            self._experiment.count_files([path])
            return path.name

        draft = await dropping.receive(self._folder, _chunks(request, dropping.LARGEST_IMAGE))
        return JSONResponse({"file": await self._alone(settle, draft)})

    async def _take_sheet(self, request: Request) -> Response:
        def keep(draft: Path) -> None:
            from colonykit_cli.assay.sheet import read_sheet

            try:
                sheet = read_sheet(draft)
            except TableError as error:
                raise TableError(str(error).replace(str(draft), "the sheet")) from error
            finally:
                draft.unlink()
            with self._folder.editing():
                keep_sheet(self._folder, sheet.data)
            self._experiment.backlog.add()

        await self._alone(keep, await dropping.receive(self._folder, _chunks(request, LARGEST_REQUEST)))
        return JSONResponse(None)

    def _archive(self, _: Request) -> Response:
        return Response(downloads.tables_and_figures(self._folder), media_type="application/zip")

    def _file(self, request: Request) -> Response:
        name = request.path_params["name"]
        if (path := downloads.find_file(self._folder, name)) is None:
            return JSONResponse({"error": "there is no such file in this experiment"}, 404)
        return FileResponse(path, media_type=MEDIA_TYPES.get(Path(name).suffix))


def _chunks(request: Request, most: int) -> AsyncIterator[bytes]:
    stated = request.headers.get("content-length", "")
    if stated.isdecimal() and int(stated) > most:
        raise dropping.too_large(most)
    return dropping.limited(request.stream(), most)


async def _body(request: Request) -> Body:
    content = b"".join([chunk async for chunk in _chunks(request, LARGEST_REQUEST)])
    with reading("the request"):
        return dict(json.loads(content))


def _failure(_: Request, error: Exception) -> Response:
    status = next(status for kind, status in STATUSES.items() if isinstance(error, kind))
    return JSONResponse({"error": str(error)}, status)
