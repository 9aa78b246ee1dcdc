"""Share a folder of results with other runs and other programs, and say what is being waited for."""

import math
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from colonykit.errors import ParameterError
from colonykit_cli import terminal
from colonykit_cli.store.folder import Folder

# Seconds for which a script waits for a held file. A person at a terminal can close it, or press Ctrl-C.
SCRIPT_PATIENCE = 30.0
# Seconds between tries.
RETRY_SECONDS = 0.5


def results_in(out: Path) -> Folder:
    folder = Folder(out)
    if not folder.records():
        raise ParameterError(f"{out} holds no results; name their folder with --out")
    folder.create()
    return folder


@contextmanager
def turn(folder: Folder) -> Iterator[None]:
    """Have the folder to this run alone; afterwards, name the files that are newly held or free."""
    held_before = folder.held
    try:
        with folder.locked(lambda: terminal.tell(f"Waiting for another run that writes to {folder.path}")):
            yield
    finally:
        for path in sorted(folder.held - held_before):
            terminal.tell(
                f"warning: {path} is out of date: it is open in another program, such as Excel, "
                "or is read-only. It will be written when it is free."
            )
        for path in sorted(held_before - folder.held):
            terminal.tell(f"{path} is up to date again.")


def retry_held(folder: Folder) -> None:
    if folder.held:
        with turn(folder):
            pass  # Each turn writes what has become free.


def wait_for_held(folder: Folder) -> bool:
    """Wait for the held files, without keeping other runs out. Return whether all are up to date."""
    deadline = time.monotonic() + (math.inf if sys.stderr.isatty() else SCRIPT_PATIENCE)
    if folder.held:
        terminal.tell("Waiting for that. Ctrl-C leaves it to the next run; nothing is lost.")
    while folder.held and time.monotonic() < deadline:
        time.sleep(RETRY_SECONDS)
        retry_held(folder)
    for path in sorted(folder.held):
        terminal.tell(f"error: {path} is still out of date; close it, and run the same command again")
    return not folder.held
