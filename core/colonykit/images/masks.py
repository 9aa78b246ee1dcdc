"""Masks that say where to count: two-valued, or with a value or colour for each region."""

import os

import cv2
import numpy as np

from colonykit.errors import ImageError
from colonykit.images.formats import HEAD, file_format
from colonykit.images.limits import Limits
from colonykit.images.loading import load
from colonykit.images.sources import Source, read_file

# Wells of the largest plate; an image with more values is no mask.
MOST_REGIONS = 384
# A part of a two-valued mask under this share of the largest is no region of its own.
SMALLEST_PART = 0.05
# Soft edges make up no more than this share of a two-valued mask.
MOST_EDGE = 0.1


def load_mask(source: Source, size: tuple[int, int], limits: Limits) -> np.ndarray:
    """The (M, N) uint16 region of each pixel of an image `size` (width, height); 0 is not counted."""
    try:
        source = read_file(source, limits) if isinstance(source, str | os.PathLike) else source
        picture = load(source, limits)
    except ImageError as error:
        raise type(error)(f"the mask: {error}") from error
    if picture.size != size:
        raise ImageError("the mask is {} x {} pixels, but the image is {} x {}".format(*picture.size, *size))
    pixels = picture.pixels
    if picture.opaque is not None:
        pixels = np.maximum(pixels, pixels[picture.opaque].max() == 0) * picture.opaque[..., None]
    if not pixels.any():
        raise ImageError("the mask is empty: all its pixels are 0")

    codes = _codes(pixels)
    values = np.unique(codes[codes != 0])
    brightness = pixels.max(axis=2)
    is_lossy = (
        isinstance(source, bytes | bytearray | memoryview) and file_format(bytes(source[:HEAD])) == "JPEG"
    )
    if len(values) == 1 or (brightness.max() > 127 and _has_soft_edges(brightness, codes, is_lossy=is_lossy)):
        return _parts(brightness > brightness.max() / 2)
    if len(values) > MOST_REGIONS:
        raise ImageError(
            f"the mask has {len(values)} values; it needs 0 outside, and one value for each region"
        )
    return np.searchsorted(np.append(0, values), codes).astype(np.uint16)


def _codes(pixels: np.ndarray) -> np.ndarray:
    """One number for each colour."""
    if pixels.shape[2] == 1:
        return pixels[..., 0]
    codes = pixels[..., 0].astype(f"u{4 * pixels.itemsize}")
    for channel in (1, 2):
        codes = codes * 256**pixels.itemsize + pixels[..., channel]
    return codes


def _has_soft_edges(brightness: np.ndarray, codes: np.ndarray, *, is_lossy: bool) -> bool:
    """Whether the mask is two-valued but for anti-aliasing or compression, whose values form no patches."""
    middle = codes[1:-1, 1:-1]
    is_flat = (
        (middle == codes[:-2, 1:-1])
        & (middle == codes[2:, 1:-1])
        & (middle == codes[1:-1, :-2])
        & (middle == codes[1:-1, 2:])
    )
    has_stray_values = not np.isin(np.unique(middle[~is_flat]), np.unique(middle[is_flat])).all()
    top = int(brightness.max())
    return (is_lossy or has_stray_values) and float(
        np.mean((brightness > 0.1 * top) & (brightness < 0.9 * top))
    ) < MOST_EDGE


def _parts(is_on: np.ndarray) -> np.ndarray:
    """Each large connected part is a region; a speck goes with the nearest."""
    _, parts, boxes, centres = cv2.connectedComponentsWithStats(is_on.astype(np.uint8))
    areas = boxes[1:, cv2.CC_STAT_AREA]
    large = 1 + np.flatnonzero(areas >= SMALLEST_PART * areas.max())
    if len(large) > MOST_REGIONS:
        raise ImageError(f"the mask has {len(large)} separate parts; the limit is {MOST_REGIONS}")
    numbers = 1 + np.linalg.norm(centres[:, None] - centres[large], axis=2).argmin(axis=1)
    numbers[0], numbers[large] = 0, 1 + np.arange(len(large))
    return numbers.astype(np.uint16)[parts]
