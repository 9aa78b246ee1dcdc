"""Grey reconstruction by dilation: Vincent's hybrid algorithm (1993), with the highest levels first."""

import cv2
import numpy as np

from colonykit_cpu.compiling import kernel

# The queue sorts pixels into this many buckets of level. Within one, a pixel may have to rise twice.
BUCKETS = 4096


def reconstruct(seed: np.ndarray, ceiling: np.ndarray) -> np.ndarray:
    framed = _framed(np.minimum(seed, ceiling))
    level, limit, width = framed.ravel(), _framed(ceiling).ravel(), framed.shape[1]
    can_raise = np.zeros(len(level), bool)
    _sweep(level, limit, width, can_raise)
    sources = np.flatnonzero(can_raise)
    if len(sources):
        low, high = float(level[sources].min()), float(level[sources].max())
        queue = np.full(BUCKETS, -1, np.int32), np.empty(len(level) + len(sources), np.int32)
        scale = (BUCKETS - 1) / max(high - low, 1e-30)
        _propagate(level, limit, width, sources, low, scale, *queue, np.empty(len(level), np.int32))
    return np.ascontiguousarray(framed[1:-1, 1:-1])


def _framed(plane: np.ndarray) -> np.ndarray:
    """A frame that can neither rise nor raise saves every test of the border."""
    return cv2.copyMakeBorder(plane, 1, 1, 1, 1, cv2.BORDER_CONSTANT, value=-np.inf)


@kernel
def _sweep(level: np.ndarray, ceiling: np.ndarray, width: int, can_raise: np.ndarray) -> None:
    """Carry the level down the flat plane and up again. Mark the pixels that can still raise a neighbour."""
    for at in range(width, len(level) - width):
        level[at] = min(max(max(level[at], level[at - width]), level[at - 1]), ceiling[at])
    for at in range(len(level) - width - 1, width, -1):
        right, below = at + 1, at + width
        height = level[at] = min(max(max(level[at], level[below]), level[right]), ceiling[at])
        can_raise[at] = (level[right] < min(height, ceiling[right])) | (
            level[below] < min(height, ceiling[below])
        )


@kernel
def _propagate(
    level: np.ndarray,
    ceiling: np.ndarray,
    width: int,
    sources: np.ndarray,
    low: float,
    scale: float,
    first: np.ndarray,
    following: np.ndarray,
    flooded: np.ndarray,
) -> None:
    """Flood from `sources`. A level belongs to bucket `(level - low) * scale`.

    A bucket is a chain of entries, from its `first` to each one's `following`. Entry k is pixel k, once it
    has met its ceiling; the sources come after the pixels.
    """
    size, steps = len(level), (-width, width, -1, 1)
    for k in range(len(sources)):
        bucket = int((level[sources[k]] - low) * scale)
        following[size + k], first[bucket] = first[bucket], size + k
    for bucket in range(BUCKETS - 1, -1, -1):
        while first[bucket] >= 0:
            entry = first[bucket]
            first[bucket] = following[entry]
            flooded[0], waiting = entry if entry < size else sources[entry - size], 1
            height = level[flooded[0]]
            while waiting:
                waiting -= 1
                at = flooded[waiting]
                for step in steps:
                    other = at + step
                    raised = min(height, ceiling[other])
                    if level[other] >= raised:
                        continue
                    level[other] = raised
                    if raised == height:
                        flooded[waiting] = other
                        waiting += 1
                    else:
                        lower = min(int((raised - low) * scale), bucket) if raised > low else 0
                        following[other], first[lower] = first[lower], other
