"""What a file says about its pixels: which way is up, and how large they are."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

# TIFF and EXIF tags.
MAKE, MODEL, ORIENTATION, SOFTWARE = 271, 272, 274, 305
# Exposure time, f-number, ISO speed and focal length: a scanner has none.
CAMERA_TAGS = (33434, 33437, 34855, 37386)
SCANNER_NAMES = re.compile(r"scan|epson|perfection|microtek|plustek|silverfast|lide", re.IGNORECASE)
# What a scanner's dialog offers. Cameras and editors write 72, 96, 180, 240, 300, 314 or 350 unasked.
SCANNER_DPI = (150, 200, 400, 600, 720, 800, 1200, 1600, 2400, 3200, 4800, 6400)
# A screen's dpi, which converters pass on as if it were a calibration.
SCREEN_DPI = (72, 96)
# Pixels whose sides differ by less than this share are square.
SQUARE = 0.01


@dataclass(frozen=True)
class FileScale:
    """The size of a pixel, as a file states it."""

    width_mm: float
    height_mm: float
    source: str  # calibration or scanner

    @property
    def is_square(self) -> bool:
        return abs(self.height_mm / self.width_mm - 1) <= SQUARE


@dataclass(frozen=True)
class Decoded:
    """The pixels of a file as they are stored, and its tags."""

    array: np.ndarray
    tags: Mapping[int, Any]
    dpi: tuple[float, float] | None = None
    is_document: bool = False  # TIFF or PDF, where 300 dpi is a scanner's
    calibration: tuple[float, float] | None = None  # mm across and down a pixel, from ImageJ or OME

    def upright(self) -> np.ndarray:
        orientation = self.tags.get(ORIENTATION)
        array = self.array.swapaxes(0, 1) if orientation in (5, 6, 7, 8) else self.array
        return array[:: -1 if orientation in (3, 4, 7, 8) else 1, :: -1 if orientation in (2, 3, 6, 7) else 1]

    def scale(self) -> FileScale | None:
        if self.calibration and round(25.4 / self.calibration[0], 1) not in SCREEN_DPI:
            return FileScale(*self.calibration, "calibration")
        scanned = self._scanned_mm_per_pixel()
        return FileScale(scanned, scanned, "scanner") if scanned else None

    def _scanned_mm_per_pixel(self) -> float | None:
        """The scale, if the resolution tag is a scanner's. A camera's says nothing of the subject."""
        if not self.dpi or not 100 <= self.dpi[0] < 1e5 or abs(self.dpi[1] / self.dpi[0] - 1) > SQUARE:
            return None
        if any(tag in self.tags for tag in CAMERA_TAGS):
            return None
        is_named = SCANNER_NAMES.search(
            " ".join(str(self.tags.get(tag, "")) for tag in (MAKE, MODEL, SOFTWARE))
        )
        is_typical = round(self.dpi[0]) in SCANNER_DPI or (self.is_document and round(self.dpi[0]) == 300)
        return 25.4 / self.dpi[0] if is_named or (is_typical and MAKE not in self.tags) else None
