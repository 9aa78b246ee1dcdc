"""CuPy's labelling under cuCIM's name, so that a machine without cuCIM can check whole plates."""

import cupy
from cupyx.scipy import ndimage


def label(mask: cupy.ndarray, connectivity: int, return_num: bool) -> tuple[cupy.ndarray, int]:
    assert connectivity == 1 and return_num, "only the back end's own call is stood in for"
    return ndimage.label(mask)
