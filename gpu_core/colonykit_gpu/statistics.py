"""The statistics behind PCA, CLAHE, the GLCM and k-means."""

from functools import partial

import cupy
import numpy as np

from colonykit_gpu.arrays import download, upload
from colonykit_gpu.launching import launch

_run = partial(launch, "statistics")


def project(planes: cupy.ndarray, weights: np.ndarray) -> cupy.ndarray:
    mixed = cupy.empty((len(weights), *planes.shape[1:]), np.float32)
    _run(
        "project",
        mixed.size,
        planes,
        len(planes),
        planes[0].size,
        upload(weights.astype(np.float32)),
        mixed,
        len(weights),
    )
    return mixed


def moments(values: cupy.ndarray, weights: cupy.ndarray) -> tuple[np.ndarray, np.ndarray]:
    flat = values.reshape(len(values), -1).astype(np.float64)
    terms = cupy.concatenate([cupy.ones_like(flat[:1]), flat])
    sums = download((terms[:, None] * (terms * weights.ravel())).sum(axis=2))
    sums /= max(sums[0, 0], 1e-30)
    return sums[0, 1:], sums[1:, 1:]


def clahe(plane: cupy.ndarray, tiles: int, clip: float) -> cupy.ndarray:
    """cuCIM's `equalize_adapthist` clips its histograms on the host."""
    tile = -(-plane.shape[0] // tiles), -(-plane.shape[1] // tiles)
    tables, equalised = cupy.empty((tiles * tiles, 256), np.float32), cupy.empty(plane.shape, np.uint8)
    _run(
        "clahe_tables",
        tables.size,
        plane,
        *plane.shape,
        tiles,
        *tile,
        max(int(clip * (tile[0] * tile[1])), 1),
        tables,
        block=256,
    )
    _run("clahe_blend", plane.size, plane, *plane.shape, tiles, *tile, tables, equalised)
    return equalised


def glcm_contrast(plane: cupy.ndarray, inside: cupy.ndarray, levels: int) -> float:
    grey = (plane.astype(np.int32) * levels) >> 8
    halves = {-1: np.s_[1:], 0: np.s_[:], 1: np.s_[:-1]}
    sums = []
    for down, across in ((0, 1), (1, -1), (1, 0), (1, 1)):
        here, there = (halves[down], halves[across]), (halves[-down], halves[-across])
        pairs = inside[here] & inside[there]
        sums += [((grey[here] - grey[there]) ** 2 * pairs).sum(), pairs.sum()]
    squares, counts = download(cupy.stack(sums)).reshape(4, 2).T
    return float(np.mean(squares / np.maximum(counts, 1)))


def two_means(
    plane: cupy.ndarray, inside: cupy.ndarray, sample: int, rounds: int
) -> tuple[cupy.ndarray, float]:
    """The centres stay on the device through all rounds."""
    height, width = plane.shape
    stride = max(1, int(np.sqrt(plane.size / sample)))
    padded, counted = cupy.pad(plane, 1, mode="edge"), inside[::stride, ::stride].ravel()
    shifts = [padded[y : y + height : stride, x : x + width : stride] for y, x in np.ndindex(3, 3)]
    vectors = cupy.stack(shifts).reshape(9, -1).astype(np.float64)
    centres = upload(np.array([np.zeros(9), np.ones(9)]))
    for _ in range(rounds):
        dark, light = centres
        is_light = ((light - dark)[:, None] * vectors).sum(axis=0) > (light * light - dark * dark).sum() / 2
        members = cupy.stack([~is_light, is_light]) & counted
        sizes = members.sum(axis=1, keepdims=True)
        centres = cupy.where(
            sizes.min() > 0, (members[:, None] * vectors).sum(axis=2) / cupy.maximum(sizes, 1), centres
        )
    dark, light = download(centres)
    gap = (light - dark).sum()
    level = float((light @ light - dark @ dark) / 2 / gap)
    margin = cupy.empty(plane.shape, np.float32)
    _run(
        "correlate_3x3",
        plane.size,
        plane,
        upload(np.append((light - dark) / gap, -level).astype(np.float32)),
        margin,
        height,
        width,
    )
    return margin, level
