"""CLAHE and the GLCM."""

import cv2
import numpy as np

# Each pixel is paired with its neighbour at 0, 45, 90 and 135 degrees.
PAIRS: tuple[tuple, ...] = (
    (np.s_[:, :-1], np.s_[:, 1:]),
    (np.s_[1:, :-1], np.s_[:-1, 1:]),
    (np.s_[1:], np.s_[:-1]),
    (np.s_[1:, 1:], np.s_[:-1, :-1]),
)


def clahe(planes: np.ndarray, tiles: int, clip: float) -> np.ndarray:
    height, width = planes.shape[1:]
    equaliser, equalised = cv2.createCLAHE(clip * 256, (tiles, tiles)), np.empty_like(planes)
    for plane, result in zip(planes, equalised, strict=True):
        padded = cv2.copyMakeBorder(plane, 0, -height % tiles, 0, -width % tiles, cv2.BORDER_REPLICATE)
        result[:] = equaliser.apply(padded)[:height, :width]
    return equalised


def glcm_contrast(planes: np.ndarray, inside: np.ndarray, levels: int) -> np.ndarray:
    """Contrast is the mean squared difference of neighbours, so the matrix itself is never built."""
    table = ((np.arange(256) * levels) >> 8).astype(np.uint8)
    greys = [cv2.LUT(plane, table) for plane in planes]
    contrasts = np.zeros((len(planes), len(PAIRS)))
    for angle, (first, second) in enumerate(PAIRS):
        is_pair = (inside[first] & inside[second]).view(np.uint8)
        if count := np.count_nonzero(is_pair):
            steps = (cv2.absdiff(grey[first], grey[second]) * is_pair for grey in greys)
            contrasts[:, angle] = [round(cv2.norm(step, cv2.NORM_L2SQR)) / count for step in steps]
    return contrasts.mean(axis=1)
