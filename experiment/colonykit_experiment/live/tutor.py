"""Learn from the checked plates in a process of its own, which can be cancelled and gives its memory back."""

import multiprocessing
import signal
import threading
from contextlib import suppress
from dataclasses import asdict
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from pathlib import Path
from typing import Any

from colonykit.errors import ColonykitError, LearningError
from colonykit.images.limits import Limits
from colonykit.learning.requirements import need_pytorch
from colonykit.models.model import Model, parse_model
from colonykit_experiment.actions.lessons import checked_lessons
from colonykit_experiment.store.folder import Folder


class Tutor:
    """`status` is None; or has the `share` that is done; or `remarks`, with `learnt` or an `error`."""

    def __init__(self, folder: Path, limits: Limits) -> None:
        self._folder, self._limits = folder, limits
        self._lock = threading.Lock()
        self._process: BaseProcess | None = None
        self.status: dict[str, Any] | None = None
        self.model: Model | None = None  # It waits to be accepted.

    def start(self) -> None:
        need_pytorch()
        spawning = multiprocessing.get_context("spawn")  # OpenCV hangs in a fork.
        with self._lock:
            if self._process:
                return
            ours, theirs = spawning.Pipe(duplex=False)
            process = spawning.Process(target=_learn, args=(self._folder, self._limits, theirs), daemon=True)
            process.start()
            theirs.close()
            self._process, self.status, self.model = process, {"share": 0}, None
        threading.Thread(target=self._listen, args=(process, ours), daemon=True).start()

    def stop(self) -> None:
        """Cancel the learning, or forget what came of it."""
        with self._lock:
            process, self._process, self.status, self.model = self._process, None, None, None
        if process:
            process.kill()

    def _listen(self, process: BaseProcess, pipe: Connection) -> None:
        last: dict[str, Any] = {"error": "learning has stopped; this computer may have too little memory"}
        with pipe, suppress(EOFError, OSError):
            while "share" in (message := pipe.recv()):
                with self._lock:
                    self.status = message if self._process is process else self.status
            last = message
        process.join()
        with self._lock:
            if self._process is process:
                self.model = parse_model(last.pop("model")) if "model" in last else None
                self._process, self.status = None, {"remarks": []} | last


def _learn(path: Path, limits: Limits, pipe: Connection) -> None:
    """It ends with its next message if the app has gone."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the app, which stops this.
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
