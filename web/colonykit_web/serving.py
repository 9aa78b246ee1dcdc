"""Run the app on this computer."""

import contextlib
import secrets
import socket
import threading
from collections.abc import Callable, Iterator
from pathlib import Path

import uvicorn

from colonykit.errors import ParameterError
from colonykit_experiment.live.open_experiment import OpenExperiment
from colonykit_experiment.options import Where
from colonykit_web.routes import make_app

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
        experiment = OpenExperiment(path, where, on_remark=on_remark)
        token, port = secrets.token_urlsafe(24), listener.getsockname()[1]
        config = uvicorn.Config(
            make_app(experiment, token, port),
            log_level="warning",
            lifespan="off",
            ws="none",
            proxy_headers=False,
            timeout_graceful_shutdown=2,
        )
        server = uvicorn.Server(config)
        thread = threading.Thread(target=server.run, args=[[listener]], daemon=True)
        with experiment.working(CLOSING_SECONDS):
            thread.start()
            try:
                yield f"http://{LOOPBACK}:{port}/{token}/"
            finally:
                server.should_exit = True
                thread.join()
