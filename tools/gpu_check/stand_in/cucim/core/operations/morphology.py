"""CuPy's distance transform under cuCIM's name, so that a machine without cuCIM can check whole plates."""

import cupy
from cupyx.scipy import ndimage


def distance_transform_edt(mask: cupy.ndarray) -> cupy.ndarray:
    return ndimage.distance_transform_edt(mask, float64_distances=False)
