"""Exact Euclidean distance transforms."""

import cupy
import numpy as np
from cucim.core.operations.morphology import distance_transform_edt

from colonykit_gpu.arrays import upload
from colonykit_gpu.launching import BLOCK, launch


def distance(mask: cupy.ndarray) -> cupy.ndarray:
    framed = cupy.zeros([side + 2 for side in mask.shape], bool)  # `cupy.pad` takes a launch for each side.
    framed[1:-1, 1:-1] = mask
    return cupy.ascontiguousarray(distance_transform_edt(framed)[1:-1, 1:-1])


def distance_to_markers(markers: cupy.ndarray, labels: cupy.ndarray) -> cupy.ndarray:
    rows = cupy.empty((2, *labels.shape), np.int32)
    launch("distances", "find_marker_rows", labels.shape[1], markers, rows, *labels.shape)
    distances = cupy.empty(labels.shape, np.float32)
    launch("distances", "look_sideways", labels.size, rows, labels, distances, *labels.shape)
    return distances


def nearest_disc(
    shape: tuple[int, int], discs: np.ndarray, reach: float
) -> tuple[cupy.ndarray, cupy.ndarray]:
    # A claim holds the bits of a squared distance above a label, so the least claim is the nearest disc's.
    unclaimed = int((np.float32(reach) ** 2).view(np.int32)) << 32
    claims = cupy.full(shape, unclaimed, np.int64)
    count = discs.shape[1]
    launch("distances", "claim_pixels", count * BLOCK, upload(discs), count, float(reach), claims, *shape)
    labels, distances = cupy.empty(shape, np.int32), cupy.empty(shape, np.float32)
    launch("distances", "settle_claims", claims.size, claims, claims.size, labels, distances)
    return labels, distances
