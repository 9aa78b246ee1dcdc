"""`colonykit leave-out`, `colonykit revert` and `colonykit remove`."""

from collections.abc import Sequence
from pathlib import Path

from colonykit_cli import terminal
from colonykit_cli.waiting import wait_for_held
from colonykit_experiment import Experiment


def leave_out(images: Sequence[str], out: Path, *, undo: bool) -> int:
    experiment = Experiment(out, on_remark=terminal.tell)
    experiment.leave_out(*images, undo=undo)
    return int(not wait_for_held(experiment))


def revert(images: Sequence[str], out: Path) -> int:
    experiment = Experiment(out, on_remark=terminal.tell)
    experiment.revert(*images)
    return int(not wait_for_held(experiment))


def remove(images: Sequence[str], out: Path) -> int:
    experiment = Experiment(out, on_remark=terminal.tell)
    experiment.remove(*images)
    return int(not wait_for_held(experiment))
