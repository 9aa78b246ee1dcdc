"""CLAHE and the GLCM."""

from functools import partial

import cupy
import numpy as np

from colonykit_gpu.arrays import download
from colonykit_gpu.launching import BLOCK, STRIP, launch

_run = partial(launch, "textures")
BINS, ANGLES = 256, 4


def clahe(planes: cupy.ndarray, tiles: int, clip: float) -> cupy.ndarray:
    """cuCIM's `equalize_adapthist` clips its histograms on the host."""
    count, height, width = planes.shape
    tile_height, tile_width = -(-height // tiles), -(-width // tiles)
    grid = (height, width, tiles, tile_height, tile_width)
    limit = max(int(clip * (tile_height * tile_width)), 1)
    tables, equalised = (
        cupy.empty((count, tiles * tiles, BINS), np.float32),
        cupy.empty(planes.shape, np.uint8),
    )
    _run("clahe_tables", tables.size, planes, *grid, limit, tables, block=BINS)
    _run("clahe_blend", planes.size, planes, count, *grid, tables, equalised)
    return equalised


def glcm_contrast(planes: cupy.ndarray, inside: cupy.ndarray, levels: int) -> np.ndarray:
    count, height, width = planes.shape
    sums, strips = cupy.zeros((count, 2, ANGLES), np.int64), -(-height // STRIP) * width
    blocks = -(-strips // BLOCK)
    _run("sum_pairs", count * blocks * BLOCK, planes, inside, height, width, levels, blocks, sums)
    squares, pairs = download(sums).swapaxes(0, 1)
    return (squares / np.maximum(pairs, 1)).mean(axis=1)
