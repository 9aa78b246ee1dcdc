"""Tell a thumbnail or a level of a pyramid from another plate that is only smaller."""

import cv2
import numpy as np

# Pictures are compared with no more pixels than this along a side.
COMPARED_SIDE = 512
# Noise and compression move a pixel by less than this share of the picture's range.
TOLERANCE = 0.1
# In a copy, no larger share of the pixels is out of place. Two plates differ in every colony.
MOST_STRAYS = 0.0005


def has_reduced_size(small: tuple[int, int], large: tuple[int, int]) -> bool:
    """Whether a width and height are smaller than others, in the same proportion but for rounding."""
    zoom = small[0] / max(large[0], 1)
    return zoom <= 0.75 and abs(small[1] - zoom * large[1]) <= 1 + large[1] / max(large[0], 1)


def is_reduced_copy(small: np.ndarray, large: np.ndarray) -> bool:
    """Whether two (M, N, C) images show the same, however the small one was resampled."""
    height, width = small.shape[:2]
    zoom = min(COMPARED_SIDE / max(width, height), 1)
    size = max(round(width * zoom), 1), max(round(height * zoom), 1)
    small_grey, large_grey = _grey(small), _grey(large)
    tolerance = TOLERANCE * float(np.ptp(large_grey))
    strays = _strays(small_grey, large_grey, size, tolerance) | _strays(
        large_grey, small_grey, size, tolerance
    )
    return bool(strays.mean() <= MOST_STRAYS)


def _grey(image: np.ndarray) -> np.ndarray:
    """(M, N) float32 levels whose mean is 1, so that depths can be compared."""
    grey = image[..., : 3 if image.shape[2] > 2 else 1].mean(axis=2, dtype=np.float32)
    grey /= grey.mean() or 1
    return grey


def _strays(grey: np.ndarray, other: np.ndarray, size: tuple[int, int], tolerance: float) -> np.ndarray:
    """Where `grey`, at `size`, has a level that `other` has nowhere near."""
    levels = cv2.resize(grey, size, interpolation=cv2.INTER_AREA)
    reach = np.ones((2 * round(other.shape[1] / size[0]) + 1,) * 2, np.uint8)
    darkest, brightest = (
        cv2.resize(extreme(other, reach), size, interpolation=cv2.INTER_AREA)
        for extreme in (cv2.erode, cv2.dilate)
    )
    return (levels < darkest - tolerance) | (levels > brightest + tolerance)
