"""Decode a picture in a PDF file, by giving its bytes the header of a format that has the same coding."""

import io
import struct
import zlib
from dataclasses import replace
from typing import Any

import imagecodecs
import numpy as np
from pypdf.filters import decode_stream_data
from pypdf.generic import ArrayObject, DictionaryObject, NameObject, StreamObject

from colonykit.errors import ImageError
from colonykit.images.limits import Limits
from colonykit.images.pdf_layout import as_list, entry
from colonykit.images.photos import decode_photo
from colonykit.images.tags import Decoded
from colonykit.images.tiff import TiffReader
from colonykit.images.tiff_planes import CODES, Colours, Compression
from colonykit.images.tiff_writing import Field, write_tiff

PHOTOS = {"/DCTDecode": "JPEG", "/JPXDecode": "JPEG 2000"}
AS_IN_TIFF = {
    None: Compression.NONE,
    "/FlateDecode": Compression.ADOBE_DEFLATE,
    "/LZWDecode": Compression.LZW,
    "/CCITTFaxDecode": Compression.CCITTFAX4,
}
# Filters that only wrap the bytes, and that pypdf takes off.
WRAPPERS = ("/ASCII85Decode", "/ASCIIHexDecode", "/RunLengthDecode")
CHANNELS = {"/DeviceGray": 1, "/CalGray": 1, "/Indexed": 1, "/DeviceRGB": 3, "/CalRGB": 3}
# Predictors from this number on are the row filters of PNG.
PNG_PREDICTORS = 10


def decode_picture(picture: StreamObject, limits: Limits) -> Decoded:
    """(M, N, 1) grey or (M, N, 3) RGB pixels of 8 or 16 bits, with black at zero."""
    limits.check_size(int(entry(picture, "/Width")), int(entry(picture, "/Height")))
    data, coding, options = _unwrapped(picture)
    space = as_list(entry(picture, "/ColorSpace", NameObject("/DeviceGray")))
    channels, bits = _channels(space), int(entry(picture, "/BitsPerComponent", 1))
    if coding in PHOTOS:
        decoded, bits = decode_photo(data, PHOTOS[coding], limits), 8
    elif coding == "/FlateDecode" and entry(options, "/Predictor", 1) >= PNG_PREDICTORS:
        # Pillow would paint rows that are missing black.
        decoded = Decoded(imagecodecs.png_decode(_as_png(picture, data, channels, bits)), {})
        if bits < 8:  # libpng has spread the levels.
            decoded = replace(decoded, array=decoded.array // (255 // (2**bits - 1)))
    else:
        file = io.BytesIO(_as_tiff(picture, data, coding, options, channels, bits))
        decoded = TiffReader(file, limits).decode(0, limits)

    samples = np.atleast_3d(decoded.array)
    samples = samples[..., : 3 if samples.shape[2] > 2 else 1]
    samples = samples.astype(np.uint8) if samples.dtype == bool else samples
    white = 2**bits - 1 if bits < 8 else np.iinfo(samples.dtype).max
    low, high = entry(picture, "/Decode", (0, 1))[:2]
    if low > high:
        samples = white - samples
    if space[0] == "/Indexed":
        return replace(decoded, array=_palette(space)[samples[..., 0]])
    return replace(decoded, array=samples * (255 // white) if bits < 8 else samples)


def _unwrapped(picture: StreamObject) -> tuple[bytes, str | None, Any]:
    """The bytes in the picture's own coding, the name of that coding, and its options."""
    filters = as_list(entry(picture, "/Filter", ArrayObject()))
    given = as_list(entry(picture, "/DecodeParms", ArrayObject()))
    options = [each if isinstance(each, dict) else DictionaryObject() for each in given]
    options += [DictionaryObject()] * (len(filters) - len(options))
    coding = filters.pop() if filters and filters[-1] not in WRAPPERS else None
    if coding not in (*PHOTOS, *AS_IN_TIFF):
        raise _unsupported(f"{str(coding).strip('/').removesuffix('Decode')} compression")
    wrapped = StreamObject()
    wrapped.set_data(StreamObject.get_data(picture))  # As it is stored.
    wrapped[NameObject("/Filter")] = ArrayObject(filters)
    wrapped[NameObject("/DecodeParms")] = ArrayObject(options[: len(filters)])
    return decode_stream_data(wrapped), coding, options[len(filters)] if coding else {}


def _as_png(picture: StreamObject, data: bytes, channels: int, bits: int) -> bytes:
    colour_type = 2 if channels == 3 else 0
    header = struct.pack(">IIBB3x", picture["/Width"], picture["/Height"], bits, colour_type)
    chunks = b"IHDR" + header, b"IDAT" + data, b"IEND"
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk)) for chunk in chunks
    )


def _as_tiff(
    picture: StreamObject, data: bytes, coding: str | None, options: Any, channels: int, bits: int
) -> bytes:
    if entry(options, "/Predictor", 1) >= PNG_PREDICTORS or entry(options, "/EarlyChange", 1) == 0:
        raise _unsupported("this kind of LZW compression")
    fields: dict[str, Field] = {
        "ImageWidth": int(entry(picture, "/Width")),
        "ImageLength": int(entry(picture, "/Height")),
        "BitsPerSample": bits,
        "SamplesPerPixel": channels,
        "PhotometricInterpretation": Colours.RGB if channels == 3 else Colours.MINISBLACK,
        "Compression": AS_IN_TIFF[coding],
        "Predictor": int(entry(options, "/Predictor", 1)),
        "StripOffsets": [data],
        "StripByteCounts": len(data),
    }
    if coding == "/CCITTFaxDecode":
        if is_set(options, "/EncodedByteAlign"):
            raise _unsupported("byte-aligned fax compression")
        fields["ImageWidth"] = int(entry(options, "/Columns", 1728))
        if not is_set(options, "/BlackIs1"):
            fields["PhotometricInterpretation"] = Colours.MINISWHITE
        if (dimensions := entry(options, "/K", 0)) >= 0:
            fields |= {"Compression": Compression.CCITTFAX3, "T4Options": int(dimensions > 0)}
    return write_tiff([{CODES[name]: value for name, value in fields.items()}], ">")


def is_set(dictionary: Any, key: str) -> bool:
    return key in dictionary and dictionary[key].value


def _channels(space: list[Any]) -> int:
    channels = space[1]["/N"] if space[0] == "/ICCBased" else CHANNELS.get(space[0])
    if channels not in (1, 3):
        raise _unsupported(f"{'CMYK' if channels == 4 else space[0].strip('/')} colours")
    return int(channels)


def _palette(space: list[Any]) -> np.ndarray:
    """(256, 1) grey or (256, 3) RGB levels."""
    _, base, _, table = space
    data = table.get_data() if isinstance(table, StreamObject) else table.original_bytes
    size = 256 * _channels(as_list(base))
    return np.frombuffer(data[:size].ljust(size, b"\0"), np.uint8).reshape(256, -1)


def _unsupported(what: str) -> ImageError:
    return ImageError(f"PDF files with {what} are not supported; scan to TIFF, JPEG or a plain colour PDF")
