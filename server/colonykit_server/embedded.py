"""A server inside the calling process, for its user alone."""

import asyncio
import logging
import secrets
import threading
from collections.abc import Iterator
from concurrent.futures import wait
from contextlib import contextmanager

from colonykit.images.limits import MEGA, Limits
from colonykit_server.security import Tokens
from colonykit_server.server import Server
from colonykit_server.settings import Settings
from colonykit_server.workers.process import ProcessWorker
from colonykit_server.workers.thread import ThreadWorker

logging.getLogger("colonykit").addHandler(logging.NullHandler())

# Seconds after which a wait looks up: Windows delivers Ctrl-C only between waits.
CTRL_C_SECONDS = 0.5


@contextmanager
def embedded_server(
    backend: str, workers: int, limits: Limits, *, isolated: bool = False
) -> Iterator[tuple[str, str]]:
    """Serve on a free loopback port; give the address, and the token without which it refuses.

    Its workers are threads, which start quickest. `isolated` ones are processes with a time limit, as those
    of `serve` are, so that an image that crashes or hangs one does not end a long run.
    """
    token, loop = secrets.token_urlsafe(), asyncio.new_event_loop()
    threading.Thread(target=loop.run_forever, daemon=True).start()

    async def create() -> Server:
        settings = Settings(
            listen="127.0.0.1:0",
            backend=backend,
            stall_seconds=1e5,  # A laptop's sleep may stall its one client, this process, for any time.
            max_mb=limits.max_bytes / MEGA,
            max_megapixels=limits.max_pixels / MEGA,
            max_objects=limits.max_objects,
        )
        return Server(
            settings, Tokens({"local": token}), image_seconds=Settings.image_seconds if isolated else None
        )

    server = asyncio.run_coroutine_threadsafe(create(), loop).result()
    try:
        address = asyncio.run_coroutine_threadsafe(server.start(), loop).result()
        staffing = server.staff(
            ProcessWorker if isolated else ThreadWorker, workers, in_one_process=not isolated
        )
        staffed = asyncio.run_coroutine_threadsafe(staffing, loop)
        while not wait([staffed], CTRL_C_SECONDS).done:
            pass
        staffed.result()
        yield address, token
    finally:
        asyncio.run_coroutine_threadsafe(server.stop(0), loop).result()
        loop.call_soon_threadsafe(loop.stop)
