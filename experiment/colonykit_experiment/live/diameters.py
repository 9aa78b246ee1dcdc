"""The sizes of all colonies of an experiment, before any limit."""

from typing import Any

import numpy as np

from colonykit_experiment.model.plate import Plate
from colonykit_experiment.store.folder import Folder
from colonykit_proto.v1.colonykit_pb2 import SegmentResponse

# Diameters are rounded down to this many steps in a millimetre, and the page sets limits in the same steps.
STEPS_PER_MM = 1000


class Diameters:
    def __init__(self, folder: Folder) -> None:
        self._folder = folder
        self._known: dict[str | None, np.ndarray | None] = {}  # by result

    def of_all(self) -> dict[str, Any]:
        """Each diameter in `mm`, rising; the `colonies` that have it; and the images `unscaled`."""
        plates = [
            plate
            for plate in self._folder.state().listed
            if plate.count and not (plate.failure or plate.own.left_out)
        ]
        scaled = [each for each in map(self._of, plates) if each is not None]
        steps, colonies = np.unique(
            np.floor(np.concatenate([[], *scaled]) * STEPS_PER_MM), return_counts=True
        )
        unscaled = len(plates) - len(scaled)
        return {"mm": (steps / STEPS_PER_MM).tolist(), "colonies": colonies.tolist(), "unscaled": unscaled}

    def _of(self, plate: Plate) -> np.ndarray | None:
        """(K,) millimetres; None without a scale."""
        if (result := plate.count.result if plate.count else None) not in self._known:
            response = SegmentResponse.FromString(self._folder.archive.stored(plate) or b"")
            sizes = np.array([colony.diameter_mm for colony in response.features.colonies])
            self._known[result] = sizes if response.summary.HasField("mm_per_pixel") else None
        return self._known[result]
