"""Run the app on this computer."""

import contextlib
import secrets
import socket
import ssl
import threading
from collections.abc import Callable, Iterator
from pathlib import Path

import uvicorn
from starlette.applications import Starlette
from starlette.routing import Mount
from starlette.types import ASGIApp

from colonykit.errors import ParameterError
from colonykit_experiment.live.open_experiment import OpenExperiment
from colonykit_experiment.live.premises import Premises
from colonykit_experiment.options import Where
from colonykit_web.exchanging import STATUSES, failure_handlers
from colonykit_web.guard import Guard
from colonykit_web.routes import Seat, experiment_routes

LOOPBACK = "127.0.0.1"
# Seconds that the tables get at the end to follow the last edits. What is left is done at the next start.
CLOSING_SECONDS = 20.0


@contextlib.contextmanager
def serving(
    path: Path, where: Where, port: int = 0, on_remark: Callable[[str], None] | None = None
) -> Iterator[str]:
    """Run the app in threads of this process; give its address, which holds the token."""
    try:
        listener = socket.create_server((LOOPBACK, port))
    except OSError as error:
        raise ParameterError(f"port {port} cannot be used; leave out --port to take a free one") from error
    with listener:
        experiment = OpenExperiment(path, Premises.of(where), on_remark=on_remark)
        token, port, folder = secrets.token_urlsafe(24), listener.getsockname()[1], path.resolve()
        routes = [Mount(f"/{token}", routes=experiment_routes())]
        app = Starlette(routes=routes, exception_handlers=failure_handlers(STATUSES))
        seat = Seat(experiment, {"title": folder.name, "path": str(folder)})
        with (
            experiment.working(CLOSING_SECONDS),
            answering(Guard(app, token, port, {"seat": seat}), listener),
        ):
            yield f"http://{LOOPBACK}:{port}/{token}/"


@contextlib.contextmanager
def answering(
    app: ASGIApp, listener: socket.socket, *, tls: ssl.SSLContext | None = None, is_shared: bool = False
) -> Iterator[None]:
    """Serve in a thread. A shared app logs as its server does, and believes a proxy about who is asking."""
    config = uvicorn.Config(
        app,
        log_level="warning",
        log_config=None if is_shared else uvicorn.config.LOGGING_CONFIG,
        lifespan="off",
        ws="none",
        proxy_headers=is_shared,
        timeout_graceful_shutdown=2,
    )
    config.load()
    config.ssl = tls  # Our own, so that its certificate can be replaced.
    server = uvicorn.Server(config)
    thread = threading.Thread(target=server.run, args=[[listener]], daemon=True)
    thread.start()
    try:
        yield
    finally:
        server.should_exit = True
        thread.join()
