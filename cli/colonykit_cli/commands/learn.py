"""`colonykit learn`."""

import json
import signal
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import colonykit_experiment
from colonykit_cli import progress, terminal

TESTED_ON = {
    "plates": "Tested on each plate, after fitting to others",
    "halves": "Tested on each half of the plate, after fitting to the other",
}


def learn(folders: Sequence[Path], out: Path, *, force: bool, as_json: bool, **options: Any) -> int:
    """The exit status is 1 if no model is written."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with progress.of_learning() as show:
        learnt = colonykit_experiment.learn(
            *folders, out=out, force=force, on_progress=show, on_remark=terminal.tell, **options
        )
    is_written = learnt.is_better or force
    if as_json:
        print(json.dumps(asdict(learnt) | {"is_written": is_written}))
    else:
        print(f"{TESTED_ON[learnt.tested_on]} (lessons: {len(learnt.lessons)}, marks: {learnt.marks}).")
        rows = [
            ["count error", f"{learnt.count_error_before:.1%}", f"{learnt.count_error_after:.1%}"],
            ["missed or false", str(learnt.mistakes_before), str(learnt.mistakes_after)],
        ]
        terminal.print_table(["", "before", "after"], rows, numeric=(1, 2))
    if not learnt.is_better:
        fate = "It is written all the same." if force else "None is written; --force writes it all the same."
        terminal.tell(f"warning: the new model is no better than the shipped networks. {fate}")
    if is_written:
        terminal.tell(f"Wrote {out}, with the SHA-256 {learnt.sha256}. Count with --model {out}")
    return int(not is_written)
