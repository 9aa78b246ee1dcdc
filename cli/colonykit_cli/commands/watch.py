"""`colonykit watch`."""

import contextlib
import signal
from pathlib import Path
from typing import Any

from colonykit_cli import progress, terminal
from colonykit_experiment.live.watching import WatchingExperiment


def watch(path: Path, out: Path, settle: float, *, as_json: bool = False, **options: Any) -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with contextlib.suppress(KeyboardInterrupt), progress.of_compiling() as compiling:

        def announce(result: terminal.Row, rows: list[terminal.Row]) -> None:
            compiling.hide()
            terminal.announce(result, as_json=as_json)
            for line in [] if as_json else map(terminal.count_line, rows):
                terminal.print_line(line)

        WatchingExperiment(out, on_remark=terminal.tell).watch(path, settle, announce, **options)
