"""Learn from the checked plates in a process of its own, which can be cancelled and gives its memory back."""

import multiprocessing
import os
import signal
import threading
from contextlib import suppress
from dataclasses import asdict
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from colonykit.errors import ColonykitError, LearningError
from colonykit.images.limits import Limits
from colonykit.learning.requirements import need_pytorch
from colonykit.models.model import Model, parse_model
from colonykit_experiment.actions.lessons import checked_lessons
from colonykit_experiment.live.premises import Premises
from colonykit_experiment.store.folder import Folder

# Seconds between looks at whether learning was cancelled.
LOOK_SECONDS = 0.1
LOWEST_PRIORITY = 19
Status = dict[str, Any]


class Tutor:
    def __init__(self, folder: Path, premises: Premises) -> None:
        self._folder, self._premises = folder, premises
        self._lock, self._cancelled = threading.Lock(), threading.Event()
        # None; or the `share` that is done, and whether it `is_waiting` for another's learning to end; or
        # `remarks`, with what was `learnt` or an `error`.
        self.status: Status | None = None
        self.model: Model | None = None  # It waits to be accepted.

    def start(self) -> None:
        need_pytorch()
        with self._lock:
            if self.status is None or "share" not in self.status:
                self._cancelled, self.status, self.model = threading.Event(), {"share": 0}, None
                threading.Thread(target=self._in_turn, args=[self._cancelled], daemon=True).start()

    def stop(self) -> None:
        """Cancel the learning, or forget what came of it."""
        with self._lock:
            self._cancelled.set()
            self.status = self.model = None

    def _in_turn(self, cancelled: threading.Event) -> None:
        while not self._premises.learning.acquire(timeout=LOOK_SECONDS):
            if not self._show({"share": 0, "is_waiting": True}, cancelled):
                return
        try:
            self._show({"share": 0}, cancelled)
            self._show(self._outcome(cancelled), cancelled)
        except OSError as error:
            self._show({"error": f"learning cannot start: {error}", "remarks": []}, cancelled)
        finally:
            self._premises.learning.release()

    def _outcome(self, cancelled: threading.Event) -> Status:
        spawning = multiprocessing.get_context("spawn")  # OpenCV hangs in a fork.
        ours, theirs = spawning.Pipe(duplex=False)
        arguments = self._folder, self._premises.limits, self._premises.learning_yields, theirs
        process = spawning.Process(target=_learn, args=arguments, daemon=True)
        with theirs:
            process.start()
        try:
            with ours, suppress(EOFError, OSError):
                while not cancelled.is_set():
                    if ours.poll(LOOK_SECONDS):
                        if "share" not in (message := ours.recv()):
                            return message
                        self._show(message, cancelled)
            return {"error": "learning has stopped; this computer may have too little memory", "remarks": []}
        finally:
            process.kill()
            process.join()

    def _show(self, status: Status, cancelled: threading.Event) -> bool:
        """Return whether it is still wanted."""
        with self._lock:
            if not cancelled.is_set():
                self.model = parse_model(status.pop("model")) if "model" in status else None
                self.status = status
            return not cancelled.is_set()


def _learn(path: Path, limits: Limits, yields: bool, pipe: Connection) -> None:
    """It ends with its next message if the app has gone."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the app, which stops this.
    if yields and hasattr(os, "nice"):  # Windows has none.
        os.nice(LOWEST_PRIORITY)
    remarks: list[str] = []
    with suppress(BrokenPipeError):
        try:
            if not (lessons := checked_lessons(Folder(path, "", remarks.append))):
                raise LearningError("no checked plate has colonies to learn from")
            from colonykit.learning.course import take_course  # It loads PyTorch.

            model, learnt = take_course(
                lessons, limits, lambda share: pipe.send({"share": share}), remarks.append
            )
            pipe.send({"learnt": asdict(learnt), "model": model.data, "remarks": remarks})
        except ColonykitError as error:
            pipe.send({"error": str(error), "remarks": remarks})
