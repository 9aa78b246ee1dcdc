"""Wait for the files that another program holds open."""

import math
import sys
import time

from colonykit_cli import terminal
from colonykit_experiment import Experiment

# Seconds for which a script waits for a held file. A person at a terminal can close it, or press Ctrl-C.
SCRIPT_PATIENCE = 30.0
# Seconds between tries.
RETRY_SECONDS = 0.5


def wait_for_held(experiment: Experiment) -> bool:
    """Wait without keeping other runs out. Return whether all files are up to date."""
    deadline = time.monotonic() + (math.inf if sys.stderr.isatty() else SCRIPT_PATIENCE)
    if held := experiment.held_files():
        terminal.tell("Waiting for that. Ctrl-C leaves it to the next run; nothing is lost.")
    while held and time.monotonic() < deadline:
        time.sleep(RETRY_SECONDS)
        held = experiment.held_files()
    for path in held:
        terminal.tell(f"error: {path} is still out of date; close it, and run the same command again")
    return not held
