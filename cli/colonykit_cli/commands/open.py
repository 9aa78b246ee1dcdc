"""`colonykit open`."""

import contextlib
import secrets
import signal
import socket
import threading
import webbrowser
from collections.abc import Iterator
from pathlib import Path

import uvicorn

from colonykit.errors import ParameterError
from colonykit_cli import terminal
from colonykit_cli.counting.choices import Where
from colonykit_cli.counting.inputs import search, unreadable_remarks
from colonykit_cli.store.folder import Folder
from colonykit_cli.webapp.experiment import Experiment
from colonykit_cli.webapp.routes import make_app
from colonykit_cli.webapp.worker import Worker

LOOPBACK = "127.0.0.1"
# Seconds that the tables get at the end to follow the last edits. What is left is done at the next start.
CLOSING_SECONDS = 20.0


def open_app(path: Path, where: Where, port: int, *, browser: bool) -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with contextlib.suppress(KeyboardInterrupt), serving(path, where, port) as address:
        print(address, flush=True)
        terminal.tell(f"The experiment in {path.resolve()} is open at that address. Ctrl-C stops.")
        if browser:  # A browser in the terminal would block.
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        for remark in unreadable_remarks(search([path])):
            terminal.tell(remark)
        never = threading.Event()
        while not never.wait(1):  # Windows delivers no Ctrl-C to a wait without an end.
            pass


@contextlib.contextmanager
def serving(path: Path, where: Where, port: int = 0) -> Iterator[str]:
    """Run the app in threads of this process; give its address, which holds the token."""
    try:
        listener = socket.create_server((LOOPBACK, port))
    except OSError as error:
        raise ParameterError(f"port {port} cannot be used; leave out --port to take a free one") from error
    with listener:
        folder = Folder(path)
        folder.create()
        experiment = Experiment(folder)
        worker = Worker(path, experiment.backlog, where)
        token, port = secrets.token_urlsafe(24), listener.getsockname()[1]
        config = uvicorn.Config(
            make_app(experiment, worker, token, port),
            log_level="warning",
            lifespan="off",
            ws="none",
            proxy_headers=False,
            timeout_graceful_shutdown=2,
        )
        server = uvicorn.Server(config)
        thread = threading.Thread(target=server.run, args=[[listener]], daemon=True)
        with worker.running(CLOSING_SECONDS):
            thread.start()
            try:
                yield f"http://{LOOPBACK}:{port}/{token}/"
            finally:
                server.should_exit = True
                thread.join()
        if jobs := experiment.backlog.jobs():
            terminal.tell(
                f"Nothing is lost, but work on {terminal.images(len(jobs))} waits for the next open."
            )
