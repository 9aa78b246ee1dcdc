"""Requests in, answers out: JSON, uploads of a bounded size, and errors as statuses."""

import io
import json
from collections.abc import AsyncIterator, Callable, Mapping
from typing import IO, Any

from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect, Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Route

from colonykit.errors import ColonykitError, LimitError
from colonykit_experiment.disk.documents import reading
from colonykit_experiment.live.open_experiment import ConflictError

# Bytes of a JSON request, a sample sheet or a model.
LARGEST_REQUEST = 16_000_000
# An upload is written, and charged for, in pieces of at least so many bytes.
PIECE_BYTES = 2**20
# The first that fits is taken.
STATUSES = {ConflictError: 409, LimitError: 413, ColonykitError: 400, ClientDisconnect: 400, OSError: 500}
Body = dict[str, Any]


def json_route(path: str, method: str, call: Callable[[Request, Body], Any]) -> Route:
    """`call` runs in a thread, and is given the query of a GET or the body of a POST."""

    async def endpoint(request: Request) -> Response:
        body = await body_of(request) if method == "POST" else dict(request.query_params)
        with reading("the request"):
            answer = await run_in_threadpool(call, request, body)
        return Response(json.dumps(answer), media_type="application/json")

    return Route(path, endpoint, methods=[method])


async def body_of(request: Request, most: int = LARGEST_REQUEST) -> Body:
    content = await content_of(request, most)
    with reading("the request"):
        return dict(json.loads(content or "{}"))


async def content_of(request: Request, most: int = LARGEST_REQUEST) -> bytes:
    content = io.BytesIO()
    async for chunk in _chunks(request, most, ""):
        content.write(chunk)
    return content.getvalue()


async def write_upload(
    request: Request,
    file: IO[bytes],
    charge: Callable[[int], None],
    most: float = float("inf"),
    advice: str = "",
) -> None:
    """`charge` is told of each piece before it is written, and may refuse it."""

    def write(piece: bytearray) -> None:
        charge(len(piece))
        file.write(piece)

    piece = bytearray()
    async for chunk in _chunks(request, most, advice):
        piece += chunk
        if len(piece) >= PIECE_BYTES:
            await run_in_threadpool(write, piece)
            piece.clear()
    await run_in_threadpool(write, piece)


def failure_handlers(statuses: Mapping[type[Exception], int]) -> dict[Any, Any]:
    def failure(_: Request, error: Exception) -> Response:
        status = next(status for kind, status in statuses.items() if isinstance(error, kind))
        return JSONResponse({"error": str(error)}, status)

    return dict.fromkeys(statuses, failure)


async def _chunks(request: Request, most: float, advice: str) -> AsyncIterator[bytes]:
    too_large = LimitError(f"it is over the limit of {most / 1e6:,g} MB{advice}")
    stated, size = request.headers.get("content-length", ""), 0
    if stated.isdecimal() and int(stated) > most:
        raise too_large
    async for chunk in request.stream():
        size += len(chunk)
        if size > most:
            raise too_large
        yield chunk
