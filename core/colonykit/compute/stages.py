"""The clock on the stages of one image."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager


class Stages:
    """Times each stage, and tells a listener as it starts. The listener may raise to stop the work."""

    def __init__(self, listener: Callable[[str], None] | None = None) -> None:
        self.seconds: dict[str, float] = {}
        self._listener = listener

    @contextmanager
    def __call__(self, name: str) -> Iterator[None]:
        if self._listener:
            self._listener(name)
        start = time.perf_counter()
        yield
        self.seconds[name] = self.seconds.get(name, 0.0) + time.perf_counter() - start
