"""The labels and the binary mask, at full size."""

import io
import struct
import zlib
from typing import Any

import cv2
import imagecodecs
import numpy as np
import tifffile

from colonykit.measure import run_length
from colonykit.result import Result

# Rows in a strip of the TIFF file; most strips of a plate are empty or nearly so.
STRIP = 64


def labels_and_mask(result: Result) -> tuple[bytes, bytes]:
    """A TIFF and a PNG file. They are made a strip at a time, which stays in the cache."""
    assert result.runs is not None
    runs, height, width = result.runs, result.height, result.width
    dtype = np.uint16 if runs[:, 3].max(initial=0) < 2**16 else np.uint32
    mask_rows = np.zeros((height, 1 + width), np.uint8)  # In a PNG, each row starts with its filter, here 0.
    strips = []
    for top in range(0, height, STRIP):
        rows = min(STRIP, height - top)
        first, last = np.searchsorted(runs[:, 0], (top - 1, top + rows + 1))
        # The strip, with one more row above and below it.
        padded = run_length.paint(runs[first:last] - (top - 1, 0, 0, 0), (rows + 2, width), dtype)
        strips.append(_deflated(padded[1:-1]))
        if last > first:
            mask_rows[top : top + rows, 1:] = _kept_apart(padded)[1:-1]

    tiff = io.BytesIO()
    tifffile.imwrite(
        tiff,
        iter(strips),
        shape=(height, width),
        dtype=dtype,
        compression="zlib",
        rowsperstrip=STRIP,
        metadata=None,
        **_calibration(result.mm_per_pixel),
    )
    _leave_one_object_each(mask_rows[:, 1:], result)
    return tiff.getvalue(), _grey_png(width, height, _deflated(mask_rows))


def _calibration(mm_per_pixel: float | None) -> dict[str, Any]:
    """TIFF itself has no millimetres, so ImageJ takes its unit from the description."""
    if not mm_per_pixel:
        return {}
    return {
        "resolution": (1 / mm_per_pixel,) * 2,
        "resolutionunit": "NONE",
        "description": "ImageJ=1.11a\nunit=mm\n",
    }


def _leave_one_object_each(mask: np.ndarray, result: Result) -> None:
    """Clear the crumbs that the lines between colonies have cut off them."""
    assert result.runs is not None
    runs = result.runs
    ids = runs[:, 3][np.hstack([run_length.overlaps(runs, result.width, *step) for step in run_length.STEPS])]
    by_id = runs[np.argsort(runs[:, 3], kind="stable")]
    boxes = run_length.boxes(runs, runs[:, 3].max(initial=0)).T
    for number in np.unique(ids[:, ids[0] != ids[1]].min(axis=0)):
        own = by_id[slice(*np.searchsorted(by_id[:, 3], (number, number + 1)))]
        left, top, width, height = boxes[number]
        window = mask[top : top + height, left : left + width]
        is_own = run_length.paint(own - (top, left, 0, 0), (height, width)) > 0
        count, pieces = cv2.connectedComponents(window * is_own, connectivity=4)
        if count > 2:
            window[is_own & (pieces != 1 + np.bincount(pieces.ravel())[1:].argmax())] = 0


def _kept_apart(labels: np.ndarray) -> np.ndarray:
    """255 on colonies, but for the pixels that touch a colony with a higher id, even at a corner."""
    labels = labels if labels.dtype == np.uint16 else labels.astype(np.float32)
    is_top = cv2.dilate(labels, np.ones((3, 3), np.uint8)) == labels
    return (is_top & (labels > 0)).view(np.uint8) * np.uint8(255)


def _deflated(pixels: np.ndarray) -> bytes:
    """zlib-ng deflates long runs four to ten times as fast as the codecs of the TIFF and PNG libraries."""
    buffer: Any = pixels.data.cast("B")  # The codec takes any buffer, although its stubs do not say so.
    return bytes(imagecodecs.zlibng_encode(buffer, level=2))


def _grey_png(width: int, height: int, deflated_rows: bytes) -> bytes:
    header = struct.pack(">IIB4x", width, height, 8)  # 8 bits of grey, not interlaced
    chunks = {b"IHDR": header, b"IDAT": deflated_rows, b"IEND": b""}
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(data)) + name + data + struct.pack(">I", zlib.crc32(name + data))
        for name, data in chunks.items()
    )
