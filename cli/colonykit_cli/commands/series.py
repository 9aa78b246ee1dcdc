"""`colonykit series`."""

import signal
from pathlib import Path
from typing import Any

from colonykit_cli import progress, terminal
from colonykit_cli.commands.count import finish
from colonykit_experiment import Experiment


def series(frames: Path, out: Path, *, as_json: bool = False, **options: Any) -> int:
    experiment = Experiment(out, on_remark=terminal.tell)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with progress.of_counting() as advance:
        results = experiment.series(frames, on_frame=advance, **options)
    for result in results:
        terminal.announce(result, as_json=as_json)
    return finish(experiment, results, as_json=as_json)
