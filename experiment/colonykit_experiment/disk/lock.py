"""Runs that share a folder of results take turns."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

# A shorter wait, in seconds, is not worth a message.
QUIET_SECONDS = 1.0
# Colleagues with other accounts use the same folder.
ANYONE_MAY_WRITE = 0o666


@contextmanager
def take_turn(directory: Path, on_wait: Callable[[], None]) -> Iterator[None]:
    """Hold the lock of `directory`. The system frees it if the process dies.

    Whoever is next holds a second lock, so that a run which lets go and asks again cannot overtake it.
    """
    queue, turn = (FileLock(directory / name, mode=ANYONE_MAY_WRITE) for name in ("next.lock", "turn.lock"))
    try:
        has_waited = _acquire(queue, on_wait)
        _acquire(turn, None if has_waited else on_wait)
        queue.release()
        yield
    finally:
        queue.release()
        turn.release()


def editing_lock(directory: Path) -> BaseFileLock:
    """Held for the moment that a change takes, also during another's turn."""
    return FileLock(directory / "edit.lock", mode=ANYONE_MAY_WRITE, poll_interval=0.005)


def _acquire(lock: BaseFileLock, on_wait: Callable[[], None] | None) -> bool:
    """Whether the wait was long."""
    try:
        lock.acquire(timeout=QUIET_SECONDS)
    except Timeout:
        if on_wait:
            on_wait()
        lock.acquire()
        return True
    return False
