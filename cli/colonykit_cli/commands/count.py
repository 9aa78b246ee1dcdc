"""`colonykit count`."""

import signal
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from colonykit_cli import progress, terminal
from colonykit_cli.waiting import wait_for_held
from colonykit_experiment import Experiment


def count(paths: Sequence[Path], out: Path, *, as_json: bool = False, **options: Any) -> int:
    experiment = Experiment(out, on_remark=terminal.tell)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with progress.of_counting() as advance:

        def announce(result: terminal.Row, total: int) -> None:
            advance(total)
            terminal.announce(result, as_json=as_json)

        results = experiment.count(*paths, on_image=announce, **options)
    return finish(experiment, results, as_json=as_json)


def finish(experiment: Experiment, results: Sequence[terminal.Row], *, as_json: bool) -> int:
    """Print the counts, and return the exit status."""
    out = experiment.folder
    if not as_json:
        terminal.print_counts(experiment.summary(), results)
    is_written = wait_for_held(experiment)
    terminal.tell(f"Check the outlines in {out / 'report.html'}, or with: colonykit open {out}")
    return int(not is_written or any(result["status"] == "error" for result in results))
