"""Have PDFium paint a scanned page pixel for pixel. Most are one picture; some have bands, or layers."""

import math
from contextlib import closing
from dataclasses import replace
from typing import Any

import numpy as np
import pypdfium2 as pdfium

from colonykit.errors import ImageError, LimitError
from colonykit.images.failures import has_room
from colonykit.images.limits import Limits
from colonykit.images.pdf_layout import Box, Layer, Scan
from colonykit.images.photos import decode_photo
from colonykit.images.tags import ORIENTATION, Decoded

POINTS_PER_INCH = 72
# A scanner fills this share of its page. A picture with margins was placed there, at any size.
FILLED = 0.9
# Pictures on less than this share of a scan, such as a logo, do not set its resolution.
DECISIVE = 0.1
# The layers of a page may have this many times the pixels that one image may have.
MOST_COATS = 4
# Bytes for each pixel that are held at once: as stored, as decoded, on the canvas, and in its copy.
PAINTING_BYTES = 14
# A picture that leans by less than this share of its side is straight.
STRAIGHT = 1e-3
# PDFium stretches a picture over every pixel that it touches, so its edges keep this many pixels clear.
CLEARANCE = 0.1
# A photo is compressed already, so it cannot unpack to this many times its size.
MOST_UNPACKED = 100
PHOTOS = {"DCTDecode": "JPEG", "JPXDecode": "JPEG 2000"}
# The bits that a pixel may have in the file: as a level or a place in a palette, and as RGB or CMYK.
PLAIN_BITS, COLOUR_BITS = (1, 2, 4, 8, 16), (24, 32, 48, 64)
GREYS = (pdfium.raw.FPDF_COLORSPACE_DEVICEGRAY, pdfium.raw.FPDF_COLORSPACE_CALGRAY)
WHITE = (255, 255, 255, 255)


def paint(scan: Scan, limits: Limits) -> Decoded:
    """The part of the page under pictures, at their resolution, and turned as the page is."""
    _check_sizes(scan, limits)
    across, down = _resolution(scan)
    width, height = round(scan.box.width * across), round(scan.box.height * down)
    limits.check_size(width, height)
    _check_coats(scan, across * down, limits)

    tags: dict[int, Any] = {}
    for layer in scan.layers:
        tags |= _check_whole(layer.picture, replace(limits, shortest_side=1))
        _align(layer, scan.box, width, height)
    tags.pop(ORIENTATION, None)  # The page says which way is up.

    quarter_turns = scan.page.get_rotation() // 90
    pixels = np.rot90(_render(scan, width, height), -quarter_turns)
    dpi = round(across * POINTS_PER_INCH, 3), round(down * POINTS_PER_INCH, 3)  # PDFium measures in float32.
    return Decoded(pixels, tags, dpi if scan.covered >= FILLED else None, is_document=True)


def _check_sizes(scan: Scan, limits: Limits) -> None:
    for layer in scan.layers:
        replace(limits, shortest_side=1).check_size(*layer.size)


def _check_coats(scan: Scan, pixels_per_square_point: float, limits: Limits) -> None:
    stored = sum(math.prod(layer.size) for layer in scan.layers)
    painted = sum(layer.box.within(scan.box).area for layer in scan.layers) * pixels_per_square_point
    if max(stored, painted) > MOST_COATS * limits.max_pixels:
        raise LimitError(f"the layers of the PDF page have over {MOST_COATS * limits.max_pixels / 1e6:,g} MP")
    if not has_room(PAINTING_BYTES * round(max(stored, painted))):
        raise MemoryError  # PDFium would end the process.


def _resolution(scan: Scan) -> tuple[float, float]:
    """Pixels per point, across and down: those of the finest pictures that are more than a detail."""
    area = 0.0
    for layer in sorted(scan.layers, key=lambda layer: math.prod(_own_resolution(layer)), reverse=True):
        across, down = _own_resolution(layer)
        area += layer.box.within(scan.box).area
        if area >= DECISIVE * scan.box.area:
            break
    return across, down


def _own_resolution(layer: Layer) -> tuple[float, float]:
    columns, rows = layer.size
    a, b, c, d, _, _ = layer.to_page.get()
    along_a_row, along_a_column = columns / math.hypot(a, b), rows / math.hypot(c, d)
    is_sideways = abs(b) > abs(a)
    return (along_a_column, along_a_row) if is_sideways else (along_a_row, along_a_column)


def _check_whole(picture: pdfium.PdfImage, limits: Limits) -> dict[int, Any]:
    """Refuse a damaged picture, whose missing part PDFium would paint blank. Returns the tags of a JPEG."""
    size = pdfium.raw.FPDFImageObj_GetImageDataDecoded(picture, None, 0)
    codings = picture.get_filters(skip_simple=True)
    if not codings:
        columns, rows = picture.get_px_size()
        metadata = picture.get_metadata()  # Its bits are those that PDFium unpacks to.
        is_colour = metadata.bits_per_pixel > 8 and metadata.colorspace not in GREYS
        depths = COLOUR_BITS if is_colour else PLAIN_BITS
        if size // rows not in {math.ceil(columns * bits / 8) for bits in depths}:
            raise ValueError(f"a picture of {columns} x {rows} pixels has {size} bytes")
    elif codings[-1] in PHOTOS:
        limits.check_bytes(size)
        if size > MOST_UNPACKED * pdfium.raw.FPDFImageObj_GetImageDataRaw(picture, None, 0):
            raise LimitError(f"the PDF file asks for too much: a picture unpacks to {size / 1e6:,.1f} MB")
        data = bytes(picture.get_data(decode_simple=True))
        return dict(decode_photo(data, PHOTOS[codings[-1]], limits, at_least=1).tags)
    return {}


def _align(layer: Layer, canvas: Box, width: int, height: int) -> None:
    """Move the edges of a straight picture to the nearest whole pixels, or it would be resampled."""
    a, b, c, d, _, _ = map(abs, layer.to_page.get())
    if min(a, b) > STRAIGHT * max(a, b) or min(c, d) > STRAIGHT * max(c, d):
        return
    to_pixels = _box_to_box(canvas, Box(0, 0, width, height))
    left, bottom, right, top = map(round, to_pixels.on_rect(*layer.box))
    if left == right or bottom == top:
        return
    aligned = Box(left + CLEARANCE, bottom + CLEARANCE, right - CLEARANCE, top - CLEARANCE)
    in_pixels = layer.to_page.multiply(_box_to_box(layer.box, aligned))
    layer.picture.set_matrix(in_pixels.multiply(_inverse(layer.form_to_page.multiply(to_pixels))))


def _box_to_box(source: Box, target: Box) -> pdfium.PdfMatrix:
    return (
        pdfium.PdfMatrix()
        .translate(-source.left, -source.bottom)
        .scale(target.width / source.width, target.height / source.height)
        .translate(target.left, target.bottom)
    )


def _inverse(matrix: pdfium.PdfMatrix) -> pdfium.PdfMatrix:
    square = np.column_stack([np.reshape(matrix.get(), (3, 2)), (0, 0, 1)])
    return pdfium.PdfMatrix(*np.linalg.inv(square)[:, :2].ravel())


def _render(scan: Scan, width: int, height: int) -> np.ndarray:
    """(height, width, 3) pixels of the pictures alone: a stamp is no colony, and fonts differ by computer."""
    page = scan.page
    for item in page.get_objects():
        if item.type not in (pdfium.raw.FPDF_PAGEOBJ_IMAGE, pdfium.raw.FPDF_PAGEOBJ_FORM):
            pdfium.raw.FPDFPageObj_SetIsActive(item, False)
    page.set_cropbox(*scan.box)
    page.set_rotation(0)
    with closing(pdfium.PdfBitmap.new_native(width, height, pdfium.raw.FPDFBitmap_BGR)) as bitmap:
        bitmap.fill_rect(WHITE, 0, 0, width, height)
        pdfium.raw.FPDF_RenderPageBitmap(bitmap, page, 0, 0, width, height, 0, 0)
        pixels = bitmap.to_numpy()[..., ::-1].copy()
    if pixels.min() == 255:  # PDFium passes over a picture that it cannot draw.
        raise ImageError("the PDF page is blank or damaged: it shows none of its pictures")
    return pixels
