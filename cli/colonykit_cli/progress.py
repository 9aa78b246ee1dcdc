"""Bars on the terminal: for counting, for learning, and for the kernels that a first run compiles."""

import logging
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import TYPE_CHECKING

from colonykit_cli import terminal

if TYPE_CHECKING:
    from rich.progress import Progress

_changing_bars = threading.Lock()


@contextmanager
def of_counting() -> Iterator[Callable[[int], None]]:
    """Give the call for each image that is finished, which takes the number of them all."""
    with of_compiling() as compiling, ExitStack() as shown:
        bar = cache(lambda total: shown.enter_context(_bar("Counting", total, "left")))

        def advance(total: int) -> None:
            compiling.hide()
            bar(total)()

        yield advance


@contextmanager
def of_learning() -> Iterator[Callable[[float], None]]:
    """Give the call that takes the share which is done."""
    with of_compiling(with_bar=False), _bar("Learning", 100, "left") as advance:
        percent = 0

        def show(share: float) -> None:
            nonlocal percent
            while percent < 100 * share:
                percent += 1
                advance()

        yield show


class Compiling(logging.Handler):
    """Shows a bar from the moment that a kernel is compiled, and passes on a warning about their cache."""

    def __init__(self, *, with_bar: bool) -> None:
        super().__init__()
        self._with_bar = with_bar
        self._shown = ExitStack()
        self._advance: Callable[[], None] | None = None

    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno >= logging.WARNING:
            terminal.tell(f"warning: {record.getMessage()}")
            return
        _say_why()
        if self._with_bar:
            self._advance = self._advance or self._shown.enter_context(_bar("Compiling", None, "kernels"))
            self._advance()

    def hide(self) -> None:
        """Take the bar away, until another kernel is compiled."""
        self.acquire()
        try:
            self._shown.close()
            self._advance = None
        finally:
            self.release()


@contextmanager
def of_compiling(*, with_bar: bool = True) -> Iterator[Compiling]:
    log, compiling = logging.getLogger("colonykit.kernels"), Compiling(with_bar=with_bar)
    log.setLevel(logging.INFO)
    log.addHandler(compiling)
    try:
        yield compiling
    finally:
        log.removeHandler(compiling)
        compiling.hide()


@cache
def _say_why() -> None:
    terminal.tell("Compiling for this computer; later runs reuse the result.")


@contextmanager
def _bar(title: str, total: int | None, unit: str) -> Iterator[Callable[[], None]]:
    """Show a bar if there is a terminal; give the call that moves it a step."""
    if not sys.stderr.isatty():
        yield lambda: None
        return
    with _changing_bars:
        bars = _bars()
        task = bars.add_task(title, total=total, unit=unit)
        bars.start()
    try:
        yield lambda: bars.advance(task)
    finally:
        with _changing_bars:
            bars.remove_task(task)
            if not bars.tasks:
                bars.stop()


@cache
def _bars() -> "Progress":
    """A terminal has room for one live display, so all bars share it."""
    from rich import progress
    from rich.console import Console

    return progress.Progress(
        "{task.description}",
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeRemainingColumn(compact=True),
        "{task.fields[unit]}",
        console=Console(stderr=True),
        transient=True,
    )
