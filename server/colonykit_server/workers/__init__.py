"""The places where an engine can run. Each is a `Worker`."""

import asyncio
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

Value = TypeVar("Value")


class WorkerGone(Exception):
    """The worker was dead before it was handed the image, which is therefore not to blame."""


async def in_thread(work: Callable[[], Value]) -> Value:
    """Like `asyncio.to_thread`, but with no pool to run out of and none that holds up the exit."""
    done: Future[Value] = Future()
    done.set_running_or_notify_cancel()

    def run() -> None:
        try:
            done.set_result(work())
        except Exception as error:
            done.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return await asyncio.wrap_future(done)
