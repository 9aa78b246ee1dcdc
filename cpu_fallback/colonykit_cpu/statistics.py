"""The statistics behind PCA, CLAHE, the GLCM and k-means."""

import cv2
import numpy as np
from numba import njit


def project(planes: np.ndarray, weights: np.ndarray) -> np.ndarray:
    flat = np.ascontiguousarray(planes).reshape(len(planes), -1)
    return _project(flat, np.ascontiguousarray(weights, np.float32)).reshape(len(weights), *planes.shape[1:])


@njit(cache=True, nogil=True)
def _project(planes: np.ndarray, weights: np.ndarray) -> np.ndarray:
    mixed = np.empty((len(weights), planes.shape[1]), np.float32)
    for start in range(0, planes.shape[1], 2048):  # A block stays in the cache for all its channels.
        for k in range(len(weights)):
            out = mixed[k, start : start + 2048]
            out[:] = 0
            for channel in range(len(planes)):
                weight, values = weights[k, channel], planes[channel, start : start + 2048]
                if weight:  # Half of a network's weights are 0, since its members stand side by side.
                    for i in range(len(out)):
                        out[i] += weight * values[i]
    return mixed


def moments(values: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    flat = values.reshape(len(values), -1).astype(np.float64)
    weighted = flat * weights.ravel()
    total = max(weights.sum(dtype=np.float64), 1e-30)
    # `einsum` adds in one order; BLAS may choose another for each thread count.
    return weighted.sum(axis=1) / total, np.einsum("ik,jk->ij", weighted, flat) / total


def clahe(plane: np.ndarray, tiles: int, clip: float) -> np.ndarray:
    height, width = plane.shape
    padded = cv2.copyMakeBorder(plane, 0, -height % tiles, 0, -width % tiles, cv2.BORDER_REPLICATE)
    return cv2.createCLAHE(clip * 256, (tiles, tiles)).apply(padded)[:height, :width]


def glcm_contrast(plane: np.ndarray, inside: np.ndarray, levels: int) -> float:
    """Contrast is the mean squared difference of neighbours, so the matrix itself is never built."""
    grey = cv2.LUT(plane, ((np.arange(256) * levels) >> 8).astype(np.uint8))
    contrasts = []
    for first, second in (
        (np.s_[:, :-1], np.s_[:, 1:]),
        (np.s_[1:, :-1], np.s_[:-1, 1:]),
        (np.s_[1:], np.s_[:-1]),
        (np.s_[1:, 1:], np.s_[:-1, :-1]),
    ):
        pairs = inside[first] & inside[second]
        count = int(np.count_nonzero(pairs))
        squares = cv2.norm(grey[first], grey[second], cv2.NORM_L2SQR, pairs.view(np.uint8)) if count else 0
        contrasts.append(round(squares) / max(count, 1))
    return float(np.mean(contrasts))


def two_means(plane: np.ndarray, inside: np.ndarray, sample: int, rounds: int) -> tuple[np.ndarray, float]:
    """Assigning a 9-vector to the nearer of two centres is one 3 x 3 correlation and a threshold."""
    height, width = plane.shape
    stride = max(1, int(np.sqrt(plane.size / sample)))
    padded = np.pad(plane, 1, mode="edge")
    vectors = np.stack([padded[y : y + height : stride, x : x + width : stride] for y, x in np.ndindex(3, 3)])
    vectors = vectors[:, inside[::stride, ::stride]].astype(np.float64)
    total = vectors.sum(axis=1)
    dark, light = np.zeros(9), np.ones(9)
    was_light = np.zeros(vectors.shape[1], bool)
    for _ in range(rounds):
        is_light = np.einsum("i,ik->k", light - dark, vectors) > (light @ light - dark @ dark) / 2
        if np.array_equal(is_light, was_light):
            break
        was_light = is_light
        members = np.count_nonzero(is_light)
        if 0 < members < len(is_light):
            light = vectors[:, is_light].mean(axis=1)
            dark = (total - members * light) / (len(is_light) - members)
    gap = (light - dark).sum()
    level = float((light @ light - dark @ dark) / 2 / gap)
    return _correlate_3x3(padded, np.append((light - dark) / gap, -level).astype(np.float32)), level


@njit(cache=True, nogil=True)
def _correlate_3x3(padded: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The tenth weight is an offset."""
    result = np.empty((padded.shape[0] - 2, padded.shape[1] - 2), np.float32)
    for y in range(len(result)):
        row = result[y]
        row[:] = weights[9]
        for k in range(9):
            weight, values = weights[k], padded[y + k // 3, k % 3 :]
            for x in range(len(row)):
                row[x] += weight * values[x]
    return result
