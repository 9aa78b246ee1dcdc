"""What an open experiment is given to work with: by a person's own computer, or by a shared server."""

import threading
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field

from colonykit.images.limits import Limits
from colonykit_client import Client
from colonykit_experiment.actions.connecting import connect
from colonykit_experiment.options import Where
from colonykit_server.settings import cores


@dataclass(frozen=True)
class Premises:
    connect: Callable[[str], AbstractContextManager[Client]]  # to count under somebody's name
    limits: Limits
    # It is held while files are written that follow from an edit. Many experiments at once would leave no
    # time for the next edit.
    writing: AbstractContextManager[object] = field(default_factory=nullcontext)
    learning: threading.Semaphore = field(default_factory=threading.Semaphore)  # It is held by who learns.
    learning_yields: bool = False  # to every other process

    @classmethod
    def of(cls, where: Where) -> "Premises":
        return cls(lambda _: connect(where, max(cores() - 1, 1), isolated=True), where.limits)
