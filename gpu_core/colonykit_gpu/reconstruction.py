"""Grey reconstruction by dilation, in one launch for which the host does not wait."""

import cupy
import numpy as np

from colonykit_gpu.launching import launch

# As in `reconstruction.cu`: a block floods a square of this many pixels a side, a thread to each line.
TILE = 32


def reconstruct(seed: cupy.ndarray, ceiling: cupy.ndarray) -> cupy.ndarray:
    level = cupy.ascontiguousarray(cupy.minimum(seed, ceiling))
    height, width = level.shape
    is_settled = cupy.zeros(-(-height // TILE) * -(-width // TILE), np.int32)
    following, threads = cupy.empty_like(is_settled), is_settled.size * TILE
    launch(
        "reconstruction", "flood", threads, level, ceiling, height, width, is_settled, following, block=TILE
    )
    return level
