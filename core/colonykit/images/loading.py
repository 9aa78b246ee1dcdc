"""Read images as labs save them. The content decides the format, never the name."""

import os
from dataclasses import replace

import numpy as np

from colonykit.errors import ColonykitError, ImageError
from colonykit.images.limits import Limits
from colonykit.images.picture import Picture, from_array
from colonykit.images.sources import HEAD, Frame, Source, file_format, read_file
from colonykit.images.tags import Decoded


def load(
    source: Source, limits: Limits | None = None, *, page: int | None = None, at_least: int = 0
) -> Picture:
    """The image in `source`, upright. `page` counts from 1, and is needed for a stack.

    With `at_least`, a JPEG file may come at a reduced size whose longer side has that many pixels.
    """
    limits = limits or Limits()
    if isinstance(source, Frame):
        return from_array(source.pixels(limits), limits)
    if isinstance(source, str | os.PathLike):
        source = read_file(source, limits)
    if not isinstance(source, bytes | bytearray | memoryview):
        return from_array(np.asarray(source), limits)
    decoded = _decode(bytes(source), limits, page, at_least)
    return replace(from_array(decoded.upright(), limits), scanned_mm_per_pixel=decoded.scanned_mm_per_pixel())


def _decode(data: bytes, limits: Limits, page: int | None, at_least: int) -> Decoded:
    if not data:
        raise ImageError("the file is empty")
    limits.check_bytes(len(data))
    name = file_format(data[:HEAD])
    if name is None:
        raise ImageError("the file is not an image: it is none of TIFF, JPEG, PNG, BMP, WebP and HEIC")
    try:
        if name == "tiff":
            from colonykit.images.tiff import decode_tiff

            return decode_tiff(data, limits, page)
        if page not in (None, 1):
            raise ImageError(f"there is no page {page}: the file has 1")
        from colonykit.images import photos

        if name == "jpeg":
            return photos.decode_jpeg(data, limits, at_least)
        return getattr(photos, f"decode_{name}")(data, limits)
    except (ColonykitError, MemoryError):
        raise
    except Exception as error:  # Each codec has its own ways of failing on a damaged file.
        raise ImageError(f"the {name.upper()} file is truncated or damaged ({str(error).strip()})") from error
