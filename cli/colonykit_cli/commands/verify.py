"""`colonykit verify`."""

from pathlib import Path

from colonykit_cli import terminal
from colonykit_experiment import Experiment


def verify(folder: Path) -> int:
    faults = Experiment(folder, on_remark=terminal.tell).verify()
    for fault in faults:
        terminal.tell(f"error: {fault}")
    if not faults:
        print("The images are those that were counted, and the tables follow from the history.")
    return int(bool(faults))
