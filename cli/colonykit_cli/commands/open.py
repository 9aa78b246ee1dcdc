"""`colonykit open`."""

import contextlib
import signal
import threading
import webbrowser
from pathlib import Path

from colonykit_cli import progress, terminal
from colonykit_experiment.options import Where
from colonykit_web.serving import serving


def open_app(path: Path, where: Where, port: int, *, browser: bool) -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with (
        contextlib.suppress(KeyboardInterrupt),
        progress.of_compiling(with_bar=False),
        serving(path, where, port, terminal.tell) as address,
    ):
        print(address, flush=True)
        terminal.tell(f"The experiment in {path.resolve()} is open at that address. Ctrl-C stops.")
        if browser:  # A browser in the terminal would block.
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        never = threading.Event()
        while not never.wait(1):  # Windows delivers no Ctrl-C to a wait without an end.
            pass
