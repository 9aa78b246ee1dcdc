"""Put a scanned page together. Most are one picture; some scanners write bands, or layers with masks."""

from dataclasses import replace

import cv2
import numpy as np
from pypdf.generic import StreamObject

from colonykit.errors import ImageError, LimitError
from colonykit.images.limits import Limits
from colonykit.images.pdf_layout import Layer, Scan, entry
from colonykit.images.pdf_pictures import decode_picture, is_set
from colonykit.images.tags import ORIENTATION, Decoded

POINTS_PER_INCH = 72
# A scanner fills this share of its page. A picture with margins was placed there, at any size.
FILLED = 0.9
# The layers of a page may have this many times the pixels that one image may have.
MOST_COATS = 4
# A picture that leans by less than this share of its side is straight.
STRAIGHT = 1e-3


def paint(scan: Scan, limits: Limits) -> Decoded:
    """The part of the page under pictures, at the resolution of the largest of them."""
    across, down = _pixels_per_point(max(scan.layers, key=lambda layer: np.prod(_size(layer))))
    left, top, right, bottom = scan.box
    width, height = round((right - left) * across), round((bottom - top) * down)
    limits.check_size(width, height)
    layer_limits = replace(limits, shortest_side=1)

    canvas, pixels_spent = None, 0
    tags: dict[int, object] = {}
    for layer in scan.layers:
        corners = (np.array(layer.box) - (left, top, left, top)) * (across, down, across, down)
        x, y, far_x, far_y = (round(float(corner)) for corner in corners)
        if min(far_x, width) <= max(x, 0) or min(far_y, height) <= max(y, 0):
            continue
        layer_limits.check_size(far_x - x, far_y - y)
        colours, opacity, own_tags = _decode_layer(layer, layer_limits)
        pixels_spent += max((far_x - x) * (far_y - y), colours[..., 0].size, opacity.size)
        if pixels_spent > MOST_COATS * limits.max_pixels:
            raise LimitError(
                f"the layers of the PDF page have over {MOST_COATS * limits.max_pixels / 1e6:,g} MP"
            )
        tags |= own_tags

        shown = np.s_[max(-y, 0) : height - y, max(-x, 0) : width - x]
        colours = _fitted(colours, layer, far_x - x, far_y - y)[shown]
        if len(scan.layers) == 1 and opacity.min() == 255:
            canvas = colours  # A lone picture keeps its depth, and needs no copy.
            break
        if not _is_straight(layer):
            raise ImageError("PDF pages with slanting layers are not supported; scan to TIFF or JPEG")
        canvas = np.full((height, width, 3), 255, np.uint8) if canvas is None else canvas
        opacity = _fitted(opacity, layer, far_x - x, far_y - y)[shown]
        _coat(canvas[max(y, 0) : far_y, max(x, 0) : far_x], colours, opacity)

    if canvas is None:
        raise ImageError("the PDF page shows none of its pictures")
    tags.pop(ORIENTATION, None)  # The page says which way is up.
    dpi = (across * POINTS_PER_INCH, down * POINTS_PER_INCH) if scan.covered >= FILLED else None
    return Decoded(canvas, tags, dpi, is_document=True)


def _decode_layer(layer: Layer, limits: Limits) -> tuple[np.ndarray, np.ndarray, dict[int, object]]:
    """(M, N, C) colours, (M, N, 1) opacity from 0 to 255, each at a size of its own, and a JPEG's tags."""
    decoded = decode_picture(layer.picture, limits)
    if is_set(layer.picture, "/ImageMask"):  # A stencil, which is painted where it is 0.
        return np.rint(255 * np.array([[layer.ink]])).astype(np.uint8), ~decoded.array, {}
    mask = _mask(layer)
    opacity = (
        np.full((1, 1, 1), 255, np.uint8) if mask is None else _in_bytes(decode_picture(mask, limits).array)
    )
    is_stencil = mask is not None and "/SMask" not in layer.picture
    return decoded.array, ~opacity if is_stencil else opacity, dict(decoded.tags)


def _mask(layer: Layer) -> StreamObject | None:
    mask = entry(layer.picture, "/SMask", entry(layer.picture, "/Mask"))
    if isinstance(mask, list):
        raise ImageError("PDF pictures with transparent colours are not supported; scan to TIFF or JPEG")
    return mask if isinstance(mask, StreamObject) else None


def _size(layer: Layer) -> tuple[int, int]:
    """Columns and rows of the layer's picture, or of its mask if that is finer."""
    parts = [part for part in (layer.picture, _mask(layer)) if part is not None]
    return max(int(entry(part, "/Width")) for part in parts), max(
        int(entry(part, "/Height")) for part in parts
    )


def _is_sideways(layer: Layer) -> bool:
    a, b, *_ = layer.matrix
    return abs(b) > abs(a)


def _is_straight(layer: Layer) -> bool:
    a, b, c, d = map(abs, layer.matrix[:4])
    return min(a, b) <= STRAIGHT * max(a, b) and min(c, d) <= STRAIGHT * max(c, d)


def _pixels_per_point(layer: Layer) -> tuple[float, float]:
    """Across and down the page. A picture that a scanner has straightened is taken as it is stored."""
    left, top, right, bottom = layer.box
    columns, rows = _size(layer)[:: -1 if _is_sideways(layer) else 1]
    return columns / (right - left), rows / (bottom - top)


def _fitted(pixels: np.ndarray, layer: Layer, width: int, height: int) -> np.ndarray:
    """(M, N, C) pixels turned as the layer lies on the page, as (height, width, C)."""
    a, b, c, d = layer.matrix[:4]
    rightwards, downwards = a, -d  # A picture's first row is at the top of its unit square.
    if _is_sideways(layer):
        pixels, rightwards, downwards = pixels.swapaxes(0, 1), -c, b
    pixels = pixels[:: 1 if downwards > 0 else -1, :: 1 if rightwards > 0 else -1]
    if pixels.shape[:2] == (height, width):
        return pixels
    return np.atleast_3d(cv2.resize(np.ascontiguousarray(pixels), (width, height)))


def _in_bytes(pixels: np.ndarray) -> np.ndarray:
    return pixels if pixels.dtype == np.uint8 else (pixels >> 8).astype(np.uint8)


def _coat(canvas: np.ndarray, colours: np.ndarray, opacity: np.ndarray) -> None:
    weight = opacity.astype(np.uint16)
    canvas[:] = (_in_bytes(colours) * weight + canvas * (255 - weight) + 127) // 255
