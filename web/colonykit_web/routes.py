"""The addresses of one experiment. Whoever mounts them puts a `Seat` into the state of each request."""

from collections.abc import Awaitable, Callable, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import FileResponse, JSONResponse, Response
from starlette.routing import Route

from colonykit import __version__
from colonykit_experiment.live.open_experiment import OpenExperiment
from colonykit_web.exchanging import Body, content_of, json_route, write_upload
from colonykit_web.page import app_page, page_response

# Windows takes others from its registry, where this one may be wrong.
MEDIA_TYPES = {".svg": "image/svg+xml"}
Call = Callable[[OpenExperiment, Body], Any]

QUESTIONS: dict[str, Call] = {
    "state": lambda experiment, query: experiment.pieces_since(int(query.get("since", 0))),
    "plate": lambda experiment, query: experiment.plate(query["name"], with_objects="objects" in query),
    "sheet": lambda experiment, _: experiment.sample_grid(),
    "sizes": lambda experiment, _: experiment.sizes(),
}
CHANGES: dict[str, Call] = {
    "edits": lambda experiment, body: experiment.edit(
        body["name"], body["input_sha256"], body.get("add", ()), body.get("drop", ()), body.get("seen", ())
    ),
    "image-settings": lambda experiment, body: experiment.change_images(body["changes"]),
    "settings": lambda experiment, body: experiment.change_settings(body),
    "count": lambda experiment, body: experiment.recount(body["names"]),
    "count-differing": lambda experiment, _: experiment.recount_differing(),
    "keep-settings": lambda experiment, _: experiment.keep_usual_settings(),
    "search": lambda experiment, _: experiment.look_for_images(),
    "count-found": lambda experiment, _: experiment.count_found(),
    "remove": lambda experiment, body: experiment.remove_plate(body["name"]),
    "sheet": lambda experiment, body: experiment.change_samples(
        body["cells"], restorable="restorable" in body
    ),
    "roles": lambda experiment, body: experiment.roles_of(body["headers"]),
    "column": lambda experiment, body: experiment.change_column(body["header"], body.get("old"), body),
    "restore-sheet": lambda experiment, body: experiment.restore_samples(body["change"]),
    "learn": lambda experiment, _: experiment.learn(),
    "stop-learning": lambda experiment, _: experiment.stop_learning(),
    "accept-model": lambda experiment, body: experiment.accept_model(body["sha256"]),
    "former-model": lambda experiment, _: experiment.use_former_model(),
}


@dataclass(frozen=True)
class Seat:
    """An experiment, as the one who asks has it."""

    experiment: OpenExperiment
    facts: Mapping[str, Any]  # for the page: its `title`; and its `path`, or the way `home` on a server
    # It gives what an upload is charged to.
    room: Callable[[], AbstractContextManager[Callable[[int], None]]] = lambda: nullcontext(lambda _: None)

    @property
    def how_to_raise(self) -> str:
        """The limit on the size of an image."""
        return f", which colonykit {'serve' if 'home' in self.facts else 'open'} --max-mb raises"


def experiment_routes() -> list[Route]:
    """Only a GET is open to one who may merely view."""

    def seated(call: Call) -> Callable[[Request, Body], Any]:
        return lambda request, body: call(request.state.seat.experiment, body)

    return [
        Route("/", _page),
        *(json_route(f"/api/{name}", "GET", seated(call)) for name, call in QUESTIONS.items()),
        *(json_route(f"/api/{name}", "POST", seated(call)) for name, call in CHANGES.items()),
        Route("/api/image", _take_image, methods=["PUT"]),
        Route("/api/sheet", _taking(OpenExperiment.import_samples), methods=["PUT"]),
        Route("/api/model", _taking(OpenExperiment.use_model), methods=["PUT"]),
        Route("/model", _model),
        Route("/results.zip", _tables_and_figures),
        Route("/files/{name}", _file),
    ]


def _page(request: Request) -> Response:
    seat: Seat = request.state.seat
    limit = {"largest_image": seat.experiment.largest_image, "how_to_raise": seat.how_to_raise}
    options = seat.experiment.setting_options()
    return page_response(app_page, {**seat.facts, **limit, "version": __version__, "options": options})


async def _take_image(request: Request) -> Response:
    """Nothing stays of an upload that breaks off."""
    seat: Seat = request.state.seat
    draft, name = seat.experiment.upload_path(), request.query_params.get("name", "image")
    with seat.room() as charge:
        try:
            with draft.open("wb") as file:
                await write_upload(request, file, charge, seat.experiment.largest_image, seat.how_to_raise)
            path = await run_in_threadpool(seat.experiment.add_upload, draft, name)
        finally:
            draft.unlink(missing_ok=True)
    return JSONResponse({"file": path.name})


def _taking(take: Callable[[OpenExperiment, bytes], Any]) -> Callable[[Request], Awaitable[Response]]:
    """For a small file, which the experiment keeps in its archive."""

    async def endpoint(request: Request) -> Response:
        seat, content = request.state.seat, await content_of(request)
        with seat.room() as charge:
            await run_in_threadpool(charge, len(content))
            return JSONResponse(await run_in_threadpool(take, seat.experiment, content))

    return endpoint


def _model(request: Request) -> Response:
    if (file := request.state.seat.experiment.model_file()) is None:
        return JSONResponse({"error": "this experiment has no model of its own"}, 404)
    return Response(file, media_type="application/octet-stream")


def _tables_and_figures(request: Request) -> Response:
    return Response(request.state.seat.experiment.tables_and_figures(), media_type="application/zip")


def _file(request: Request) -> Response:
    name = request.path_params["name"]
    if (path := request.state.seat.experiment.download(name)) is None:
        return JSONResponse({"error": "there is no such file in this experiment"}, 404)
    return FileResponse(path, media_type=MEDIA_TYPES.get(Path(name).suffix))
