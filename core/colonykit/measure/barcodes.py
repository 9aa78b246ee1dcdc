"""Read the barcodes and QR codes in a picture, and say which vessel each belongs to."""

import math
from collections.abc import Sequence

import cv2
import zxingcpp

from colonykit.images.picture import Picture
from colonykit.result import POSITION, Barcode, Region

# Those that labs print. The others have little or no check, and would be read into rows of colonies.
FORMATS = zxingcpp.BarcodeFormats(
    [zxingcpp.BarcodeFormat[name] for name in ("QRCode", "DataMatrix", "Code128", "Code39", "EAN13")]
)
# A picture is shrunk to this many pixels along its longer side, unless a pixel would be wider than this.
LONGER_SIDE, COARSEST_MM = 2048, 0.1


def read_barcodes(
    picture: Picture, regions: Sequence[Region], mm_per_pixel: float | None
) -> tuple[Barcode, ...]:
    """From top to bottom. They must be dark on light."""
    step = math.ceil(max(picture.size) / LONGER_SIDE)
    if mm_per_pixel:
        step = min(step, max(int(COARSEST_MM / mm_per_pixel), 1))
    green = cv2.extractChannel(picture.pixels, picture.pixels.shape[2] // 2)
    small = cv2.resize(green, [max(side // step, 1) for side in picture.size], interpolation=cv2.INTER_AREA)
    grey = cv2.convertScaleAbs(small, alpha=255 / picture.full_scale)
    found = []
    for code in zxingcpp.read_barcodes(grey, formats=FORMATS, try_invert=False):
        first, last = code.position.top_left, code.position.bottom_right
        x, y = step * (first.x + last.x) / 2, step * (first.y + last.y) / 2
        found.append(
            Barcode(text=code.text, format=code.format.name, x=x, y=y, region=_nearest(regions, x, y))
        )
    return tuple(sorted(found, key=lambda code: (code.y, code.x)))


def _nearest(regions: Sequence[Region], x: float, y: float) -> str | None:
    """Of several dishes or flasks. A code on a plate of wells, or beside a single vessel, is of them all."""
    if len(regions) == 1 or any(region.vessel in ("well", "mask", POSITION) for region in regions):
        return None
    return max(regions, key=lambda region: cv2.pointPolygonTest(region.outline, (x, y), True)).name
