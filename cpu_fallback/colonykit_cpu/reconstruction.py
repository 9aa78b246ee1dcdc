"""Grey reconstruction by dilation: Vincent's hybrid algorithm (1993), with the highest levels first."""

import numpy as np
from numba import njit

# The queue sorts pixels into this many buckets of level. Within one, a pixel may have to rise twice.
BUCKETS = 4096


def reconstruct(seed: np.ndarray, ceiling: np.ndarray) -> np.ndarray:
    # A frame that can neither rise nor raise saves every test of the border.
    level = np.pad(np.minimum(seed, ceiling), 1, constant_values=-np.inf)
    flat, width = level.ravel(), level.shape[1]
    limit = np.pad(ceiling, 1, constant_values=-np.inf).ravel()
    sources = np.flatnonzero(_sweep(flat, limit, width))
    if len(sources):
        _propagate(flat, limit, width, sources, float(flat[sources].min()), float(flat[sources].max()))
    return np.ascontiguousarray(level[1:-1, 1:-1])


@njit(cache=True, nogil=True)
def _sweep(level: np.ndarray, ceiling: np.ndarray, width: int) -> np.ndarray:
    """Carry the level down the flat plane and up again. Return which pixels can still raise a neighbour."""
    can_raise = np.zeros(len(level), np.bool_)
    for at in range(width, len(level) - width):
        level[at] = min(max(level[at], level[at - width], level[at - 1]), ceiling[at])
    for at in range(len(level) - width - 1, width, -1):
        level[at] = min(max(level[at], level[at + width], level[at + 1]), ceiling[at])
        for other in (at + 1, at + width):
            can_raise[at] |= level[other] < min(level[at], ceiling[other])
    return can_raise


@njit(cache=True, nogil=True)
def _propagate(
    level: np.ndarray, ceiling: np.ndarray, width: int, sources: np.ndarray, low: float, high: float
) -> None:
    """Flood from `sources`, whose levels lie from `low` to `high`.

    A bucket is a chain of entries. Entry k is pixel k, once it has met its ceiling; the sources follow.
    """
    size, scale = len(level), (BUCKETS - 1) / max(high - low, 1e-30)
    first, following = np.full(BUCKETS, -1, np.int32), np.empty(size + len(sources), np.int32)
    for k, at in enumerate(sources):
        bucket = int((level[at] - low) * scale)
        following[size + k], first[bucket] = first[bucket], size + k
    flooded = np.empty(size, np.int32)
    for bucket in range(BUCKETS - 1, -1, -1):
        while first[bucket] >= 0:
            entry = first[bucket]
            first[bucket] = following[entry]
            flooded[0], waiting = entry if entry < size else sources[entry - size], 1
            height = level[flooded[0]]
            while waiting:
                waiting -= 1
                at = flooded[waiting]
                for other in (at - width, at + width, at - 1, at + 1):
                    if level[other] >= min(height, ceiling[other]):
                        continue
                    level[other] = min(height, ceiling[other])
                    if level[other] == height:
                        flooded[waiting] = other
                        waiting += 1
                    else:
                        lower = int(min(max((level[other] - low) * scale, 0), bucket))
                        following[other], first[lower] = first[lower], other
