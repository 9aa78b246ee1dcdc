"""The sizes of all colonies of an experiment, before any limit."""

from pathlib import Path
from typing import Any

import numpy as np

from colonykit_cli.store import layout
from colonykit_cli.store.folder import Folder
from colonykit_proto.v1.colonykit_pb2 import SegmentResponse

# Diameters are rounded down to this many steps in a millimetre, and the page sets limits in the same steps.
STEPS_PER_MM = 1000


def diameters(folder: Folder) -> dict[str, Any]:
    """Each diameter in `mm` that occurs, rising; the `colonies` that have it; and the images `unscaled`."""
    records = [record for record in folder.records() if "counted_run" in record and not record["left_out"]]
    of_images = [folder.cached(folder.private(each["name"], layout.AUTOMATIC), _read) for each in records]
    scaled = [each for each in of_images if each is not None]
    steps, colonies = np.unique(np.floor(np.concatenate([[], *scaled]) * STEPS_PER_MM), return_counts=True)
    unscaled = len(records) - len(scaled)
    return {"mm": (steps / STEPS_PER_MM).tolist(), "colonies": colonies.tolist(), "unscaled": unscaled}


def _read(file: Path) -> np.ndarray | None:
    """(K,) millimetres; None without a scale."""
    response = SegmentResponse.FromString(file.read_bytes())
    if not response.summary.HasField("mm_per_pixel"):
        return None
    return np.array([colony.diameter_mm for colony in response.features.colonies])
