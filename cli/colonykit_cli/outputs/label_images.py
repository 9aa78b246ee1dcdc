"""The labels and the binary mask, at full size."""

import io

import cv2
import imagecodecs
import numpy as np
import tifffile

from colonykit.measure import run_length
from colonykit.result import Result

# Rows in a strip of the TIFF file; most strips of a plate are empty or nearly so.
STRIP = 64


def labels_and_mask(result: Result) -> tuple[bytes, bytes]:
    assert result.runs is not None
    labels, file = run_length.paint(result.runs, (result.height, result.width)), io.BytesIO()
    # zlib-ng deflates long runs ten times as fast as tifffile's own choice of codec.
    strips = (
        bytes(imagecodecs.zlibng_encode(labels[top : top + STRIP].tobytes(), level=2))
        for top in range(0, len(labels), STRIP)
    )
    tifffile.imwrite(
        file,
        strips,
        shape=labels.shape,
        dtype=labels.dtype,
        compression="zlib",
        rowsperstrip=STRIP,
        metadata=None,
    )
    png = imagecodecs.PNG
    mask = imagecodecs.png_encode(_kept_apart(labels), 1, strategy=png.STRATEGY.RLE, filter=png.FILTER.NONE)
    return file.getvalue(), bytes(mask)


def _kept_apart(labels: np.ndarray) -> np.ndarray:
    """255 on colonies, but for the pixels that touch a colony with a higher id, even at a corner."""
    labels = labels if labels.dtype == np.uint16 else labels.astype(np.float32)
    mask = np.zeros(labels.shape, np.uint8)
    for top in range(0, len(labels), STRIP):  # In strips, which stay in the cache.
        above = min(top, 1)
        strip = labels[top - above : top + STRIP + 1]
        if strip.any():
            is_top = cv2.compare(cv2.dilate(strip, np.ones((3, 3), np.uint8)), strip, cv2.CMP_EQ)
            mask[top : top + STRIP] = (is_top * (strip > 0))[above : above + STRIP]
    return mask
