"""Exact Euclidean distance transforms."""

import cupy
import numpy as np
from cucim.core.operations.morphology import distance_transform_edt

from colonykit_gpu.launching import launch


def distance(mask: cupy.ndarray) -> cupy.ndarray:
    return distance_transform_edt(cupy.pad(mask, 1))[1:-1, 1:-1]


def distance_to_markers(markers: cupy.ndarray, labels: cupy.ndarray) -> cupy.ndarray:
    rows = cupy.empty((2, *labels.shape), np.int32)
    launch("distances", "find_marker_rows", labels.shape[1], markers, rows, *labels.shape)
    distances = cupy.empty(labels.shape, np.float32)
    launch("distances", "look_sideways", labels.size, rows, labels, distances, *labels.shape)
    return distances
