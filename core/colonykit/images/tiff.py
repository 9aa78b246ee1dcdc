"""Decode TIFF files, page by page."""

import io
import logging
from typing import Any, BinaryIO

import numpy as np
import tifffile

from colonykit.errors import ImageError
from colonykit.images.limits import Limits
from colonykit.images.tags import CAMERA_TAGS, Decoded

# tifffile logs what it then raises, or what does not touch the pixels.
logging.getLogger("tifffile").addHandler(logging.NullHandler())

# A page this many times narrower than the widest is a thumbnail, even where no flag says so.
THUMBNAIL_RATIO = 3
INCHES = {tifffile.RESUNIT.INCH: 1.0, tifffile.RESUNIT.CENTIMETER: 2.54}
Colours = tifffile.PHOTOMETRIC


def count_pages(file: BinaryIO) -> int:
    with tifffile.TiffFile(file) as tiff:
        return len(_pages(tiff))


def decode_tiff(data: bytes, limits: Limits, page_number: int | None) -> Decoded:
    with tifffile.TiffFile(io.BytesIO(data)) as tiff:
        pages = _pages(tiff)
        if page_number is None and len(pages) > 1:
            raise ImageError(f"the file is a stack of {len(pages)} pages; say which page to count")
        if not 1 <= (page_number or 1) <= len(pages):
            raise ImageError(f"there is no page {page_number}: the file has {len(pages)}")
        page = pages[(page_number or 1) - 1]
        limits.check_size(page.imagewidth, page.imagelength)
        if page.samplesperpixel > 5 or page.imagedepth > 1:
            raise ImageError(
                f"the page has the shape {page.shape}; only grey and colour images can be counted"
            )
        if max(map(sum, zip(page.dataoffsets, page.databytecounts, strict=True))) > len(data):
            raise ImageError("the TIFF file is truncated: its pixels run past its end")
        array = page.asarray(maxworkers=1)
        array = np.moveaxis(array, page.axes.index("S"), -1) if "S" in page.axes else array[..., None]
        return Decoded(_as_colours(array, page), _tags(page), _dpi(page), is_tiff=True)


def _pages(tiff: tifffile.TiffFile) -> list[tifffile.TiffPage]:
    pages = [page.aspage() for page in tiff.pages]
    if not pages:
        raise ImageError("the TIFF file is truncated or damaged: it has no page")
    # Some cameras put the thumbnail first, and hang the image below it.
    pages = [page.pages[0].aspage() if page.is_reduced and page.pages else page for page in pages]
    widest = max(page.imagewidth for page in pages)
    images = [page for page in pages if not (page.is_reduced or page.is_mask)] or pages
    return [page for page in images if THUMBNAIL_RATIO * page.imagewidth > widest] or images


def _as_colours(array: np.ndarray, page: tifffile.TiffPage) -> np.ndarray:
    """Grey or RGB with black at zero, and then alpha if the page has it."""
    kind = page.photometric
    base = {Colours.RGB: 3, Colours.YCBCR: 3, Colours.SEPARATED: 4}.get(Colours(kind), 1)
    if base == 1 and array.shape[2] == 3 and not any(page.extrasamples):
        base = 3  # Colour that its writer did not declare.
    colours, alpha = array[..., :base], array[..., base : base + any(page.extrasamples[:1])]
    white = 1.0 if array.dtype.kind == "f" else 2**page.bitspersample - 1
    if kind == Colours.MINISWHITE:
        colours = ~colours if colours.dtype == bool else max(white, colours.max()) - colours
    elif kind == Colours.PALETTE and page.colormap is not None:
        colours = page.colormap.T[colours[..., 0].astype(np.uint16)]
    elif kind == Colours.SEPARATED:
        colours = ((white - colours[..., :3]) * (1 - colours[..., 3:] / np.float32(white))).astype(
            array.dtype
        )
    elif kind == Colours.YCBCR and page.compression not in (
        tifffile.COMPRESSION.JPEG,
        tifffile.COMPRESSION.OJPEG,
    ):
        from PIL import Image

        colours = np.asarray(Image.frombytes("YCbCr", colours.shape[1::-1], colours.tobytes()).convert("RGB"))
    elif kind not in (Colours.MINISBLACK, Colours.RGB, Colours.YCBCR):
        raise ImageError(f"TIFF files in {Colours(kind).name} colours are not supported; save it as RGB")
    return np.concatenate([colours, alpha], axis=-1) if alpha.size else colours


def _tags(page: tifffile.TiffPage) -> dict[int, Any]:
    tags = {tag.code: tag.value for tag in page.tags if tag.count < 256}
    if {"ExposureTime", "FNumber", "FocalLength"} & set(page.tags.valueof("ExifTag") or ()):
        tags[CAMERA_TAGS[0]] = True
    return tags


def _dpi(page: tifffile.TiffPage) -> tuple[float, float] | None:
    factor = INCHES.get(tifffile.RESUNIT(page.resolutionunit)) if page.resolutionunit in (2, 3) else None
    return (page.resolution[0] * factor, page.resolution[1] * factor) if factor else None
