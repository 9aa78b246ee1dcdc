"""Grey reconstruction by dilation: Vincent's hybrid algorithm (1993), with the highest levels first."""

import cv2
import numpy as np

from colonykit_cpu.compiling import kernel, subroutine

# The queue sorts pixels into this many buckets of level. Within one, a pixel may have to rise twice.
BUCKETS = 4096


def reconstruct(seed: np.ndarray, ceiling: np.ndarray) -> np.ndarray:
    framed = _framed(np.minimum(seed, ceiling))
    level, limit, width = framed.ravel(), _framed(ceiling).ravel(), framed.shape[1]
    _sweep(level, limit, width)
    # The pixels that can still raise a neighbour, which after the sweep up can only be one that follows them.
    can_raise = level[1:] < np.minimum(level[:-1], limit[1:])
    can_raise[: 1 - width] |= level[width:] < np.minimum(level[:-width], limit[width:])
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
def _sweep(level: np.ndarray, ceiling: np.ndarray, width: int) -> None:
    """Carry the level down the flat plane and up again."""
    for first, step in ((width, 1), (len(level) - width - 1, -1)):
        carried = level[first]
        for k in range(len(level) - 2 * width):
            at = np.uintp(first + step * k)
            own = _higher(level[at], level[np.uintp(first + step * (k - width))])
            carried = level[at] = _lower(_higher(own, carried), ceiling[at])


@subroutine
def _higher(one: np.float32, other: np.float32) -> np.float32:
    """Python's `max` must mind NaN, and takes three times as long."""
    return one if one > other else other


@subroutine
def _lower(one: np.float32, other: np.float32) -> np.float32:
    return one if one < other else other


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
                    other = np.uintp(at + step)
                    raised = _lower(height, ceiling[other])
                    if not raised > level[other]:  # A NaN fails this too, or it would be queued for ever.
                        continue
                    level[other] = raised
                    if raised == height:
                        flooded[waiting] = other
                        waiting += 1
                    else:
                        lower = min(int((raised - low) * scale), bucket) if raised > low else 0
                        following[other], first[lower] = first[lower], other
