"""Decode the formats that hold one image. Each checks the size in the header before it allocates."""

import importlib
import io
import re
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from PIL import Image

from colonykit.errors import ImageError
from colonykit.images import headers
from colonykit.images.limits import Limits
from colonykit.images.tags import Decoded

EXIF_FOLDER = 34665
# Stray bytes that may follow the last block of a JPEG file.
PADDING = 16
# libjpeg's complaints after which every pixel is still right.
HARMLESS = re.compile(
    r"extraneous bytes before marker 0x(?!d[0-9])|unknown JFIF|Invalid SOS|Unknown Adobe|bad ICC|subsampling"
)


def decode_photo(
    data: bytes,
    format_name: str,
    limits: Limits,
    at_least: int = 0,
    allocate: Callable[[int], np.ndarray] | None = None,
) -> Decoded:
    """The image in a file that holds just one. `at_least` and `allocate` are as for `load`."""
    match format_name:
        case "JPEG":
            return _decode_jpeg(data, limits, at_least, allocate)
        case "PNG":
            return _decode_png(data, limits)
        case "HEIC":
            return _decode_heic(data, limits)
        case "JPEG 2000":
            return _decode_jpeg2000(data, limits)
        case "JPEG XL":
            return _decode_jpegxl(data, limits)
    return by_pillow(open_header(data, format_name, limits))


def _decode_jpeg(
    data: bytes, limits: Limits, at_least: int, allocate: Callable[[int], np.ndarray] | None
) -> Decoded:
    import simplejpeg

    image = open_header(data, "JPEG", limits)
    colours = {"L": "GRAY", "CMYK": "CMYK"}.get(image.mode, "RGB")
    reduced = {"min_width" if image.width > image.height else "min_height": at_least}
    buffer = allocate(image.width * image.height * len(image.getbands())) if allocate else None
    try:
        # Unless it is strict, libjpeg paints the missing half of a file grey.
        array = simplejpeg.decode_jpeg(data, colours, buffer=buffer, strict=True, **reduced)
    except ValueError as error:
        if not _is_harmless(str(error), data):
            raise
        return _described(image, np.asarray(image if image.mode == "L" else image.convert("RGB")))
    if colours == "CMYK":
        inks = Image.frombuffer(
            "CMYK", array.shape[1::-1], array, "raw", "CMYK;I", 0, 1
        )  # As Adobe stores them.
        array = np.asarray(inks.convert("RGB"))
    return _described(image, array)


def _decode_png(data: bytes, limits: Limits) -> Decoded:
    import imagecodecs

    image = open_header(data, "PNG", limits)
    if data[24] == 16:  # Pillow would keep 8 bits of each colour.
        return _described(image, imagecodecs.png_decode(data))
    return by_pillow(image)


def _decode_heic(data: bytes, limits: Limits) -> Decoded:
    import pillow_heif

    file = pillow_heif.open_heif(io.BytesIO(data), convert_hdr_to_8bit=False)
    limits.check_size(*file.size)
    # libheif has already turned the image. The copy outlives `file`, which owns the pixels.
    return Decoded(np.array(file, copy=True), {})


def _decode_jpeg2000(data: bytes, limits: Limits) -> Decoded:
    import imagecodecs

    width, height, channels = headers.jpeg2000_shape(data)
    limits.check_size(width, height)
    if channels > 4:
        raise ImageError(f"the file has {channels} channels; only grey and colour images can be counted")
    return Decoded(imagecodecs.jpeg2k_decode(data), {})


def _decode_jpegxl(data: bytes, limits: Limits) -> Decoded:
    import imagecodecs

    header = headers.jpegxl_header(data)
    limits.check_size(header.width, header.height)
    if header.is_animated:
        raise ImageError("animated JPEG XL files are not supported; save the frames as a TIFF stack")
    return Decoded(imagecodecs.jpegxl_decode(data), {})  # libjxl has already turned the image.


def _is_harmless(complaint: str, data: bytes) -> bool:
    """Whether every pixel is right, although libjpeg complains."""
    if spare := re.search(r"(\d+) extraneous bytes before marker 0xd9", complaint):
        # Cameras pad their data. But zeros that were decoded, and not spare, stand where data is lost.
        body = headers.first_jpeg(data)
        return abs(len(body) - len(body.rstrip(b"\0")) - int(spare[1])) <= PADDING
    return bool(HARMLESS.search(complaint))


def open_header(data: bytes, format_name: str, limits: Limits) -> Image.Image:
    """Read the header. `Image.open` would apply Pillow's own limit on size."""
    if format_name == "WebP":
        limits.check_size(*headers.webp_size(data))
    plugin = "WebP" if format_name == "WebP" else format_name.capitalize()
    module = importlib.import_module(f"PIL.{plugin}ImagePlugin")
    with warnings.catch_warnings(action="ignore"):
        image = getattr(module, f"{plugin}ImageFile")(io.BytesIO(data))
    limits.check_size(*image.size)
    return image


def by_pillow(image: Image.Image) -> Decoded:
    mode = "RGBA" if image.has_transparency_data else "L" if image.mode in ("1", "L") else "RGB"
    return _described(image, np.asarray(image if image.mode == mode else image.convert(mode)))


def _described(image: Image.Image, array: np.ndarray) -> Decoded:
    exif = Image.Exif()
    with warnings.catch_warnings(action="ignore"):  # Damaged tags spoil no pixel.
        try:
            exif.load(image.info.get("exif", b""))
            tags: dict[int, Any] = dict(exif) | dict(exif.get_ifd(EXIF_FOLDER))
        except (SyntaxError, ValueError, OSError):
            tags = {}
    dpi = image.info.get("dpi")
    return Decoded(array, tags, (float(dpi[0]), float(dpi[1])) if dpi else None)
