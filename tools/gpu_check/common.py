"""What the steps share."""

import hashlib
import pickle
import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from colonykit import Params, Result, pipeline
from colonykit.compute.backend import Backend
from colonykit.compute.stages import Stages

IS_SIMULATED = "ptxhost" in sys.modules
OPERATIONS = [name for name, value in vars(Backend).items() if callable(value) and not name.startswith("_")]
# Seconds for which a rate is measured. On the simulator each lane counts one image.
RATE_SECONDS = 0 if IS_SIMULATED else 4

cv2.setNumThreads(1)


@dataclass(frozen=True)
class Sample:
    """A plate, and how to count it."""

    name: str
    image: bytes | np.ndarray
    params: Params = field(default_factory=Params)

    def count(self, backend: Any, stages: Stages | None = None) -> Result:
        return pipeline.run(self.image, self.params, backend, stage=stages, barcodes=False)


@dataclass(frozen=True)
class Workspace:
    """The folder in which the step `images` leaves the samples for the others."""

    folder: Path
    own_photo: Path | None = None

    def keep(self, plates: list[Sample], photo: Sample) -> None:
        (self.folder / "plates").write_bytes(pickle.dumps(plates))
        (self.folder / "photo").write_bytes(pickle.dumps(photo))

    def plates(self) -> list[Sample]:
        """Small ones of several kinds."""
        return pickle.loads((self.folder / "plates").read_bytes())

    def photo(self) -> Sample:
        """The file that is timed."""
        return pickle.loads((self.folder / "photo").read_bytes())


class Watched:
    """A back end whose operations all go through `watch(name, *arguments, **keywords)`."""

    def __init__(self, backend: Backend, watch: Callable[..., Any]) -> None:
        self.name, self.xp = backend.name, backend.xp
        for name in OPERATIONS:
            setattr(self, name, partial(watch, name))


def fingerprint(result: Result) -> str:
    """Of the labels, and of every digit of every colony's features."""
    assert result.runs is not None
    return hashlib.sha256(result.runs.tobytes() + repr(result.colonies).encode()).hexdigest()


def line(name: str, finding: str) -> None:
    print(f"{name:<44}{finding}")


def measured(figure: str) -> str:
    """A time or a rate, unless it would be the simulator's."""
    return "ran, and is not timed" if IS_SIMULATED else figure
