"""`colonykit correct`."""

from pathlib import Path

from colonykit_cli import terminal
from colonykit_cli.waiting import wait_for_held
from colonykit_experiment import Experiment


def correct(file: Path, out: Path, images: Path | None, *, replace: bool = False) -> int:
    """Add the file's edits to those that are applied or, with `replace`, put them in their place."""
    experiment = Experiment(out, on_remark=terminal.tell)
    results = experiment.apply_corrections(file, images=images, replace=replace)
    for result in results:
        terminal.announce(result, as_json=False)
    terminal.print_counts(experiment.summary(), results)
    return int(not wait_for_held(experiment) or any(result["error"] for result in results))
