"""One plane of a TIFF file: its pixels, its tags, and its directory for a file of its own."""

import io
from typing import Any

import numpy as np
import tifffile

from colonykit.errors import ImageError
from colonykit.images.limits import Limits
from colonykit.images.tags import CAMERA_TAGS, MAKE, MODEL, ORIENTATION, SOFTWARE, Decoded
from colonykit.images.tiff_segments import check_segments
from colonykit.images.tiff_writing import Field, Value, longs, write_tiff

Colours, Compression = tifffile.PHOTOMETRIC, tifffile.COMPRESSION
CODES = tifffile.TIFF.TAGS
INCHES = {tifffile.RESUNIT.INCH: 1.0, tifffile.RESUNIT.CENTIMETER: 2.54}
# Old codings with many dialects, which libtiff knows and tifffile does not.
FOR_LIBTIFF = (Compression.CCITTRLE, Compression.CCITTFAX3, Compression.CCITTFAX4, Compression.OJPEG)
# Tiles of up to this many pixels are usual, even in an image that is smaller.
USUAL_TILE = 1024**2
# The tags that say how to decode a plane, which way is up, and how large a pixel is.
COPIED = {MAKE, MODEL, ORIENTATION, SOFTWARE} | {
    CODES[name]
    for name in (
        "ImageWidth", "ImageLength", "BitsPerSample", "Compression", "FillOrder",
        "SamplesPerPixel", "RowsPerStrip", "XResolution", "YResolution", "PlanarConfiguration", "T4Options",
        "T6Options", "ResolutionUnit", "Predictor", "ColorMap", "TileWidth", "TileLength", "ExtraSamples",
        "SampleFormat", "JPEGTables", "JPEGProc", "JPEGInterchangeFormatLength", "JPEGRestartInterval",
        "YCbCrCoefficients", "YCbCrSubSampling", "YCbCrPositioning", "ReferenceBlackWhite", "ImageDepth",
    )
}  # fmt: skip
# Old JPEG has tags that point at its tables, which have at most this many bytes.
JPEG_TABLES = {"JPEGQTables": 64, "JPEGDCTables": 272, "JPEGACTables": 272}


def decode_plane(plane: tifffile.TiffPage, limits: Limits, whole_file: bytes | None = None) -> Decoded:
    """(M, N, C) pixels: grey or RGB with black at zero, and then alpha if the plane has it.

    They may be a view of the `whole_file`, if that is in memory.
    """
    limits.check_size(plane.imagewidth, plane.imagelength)
    if plane.tilewidth * plane.tilelength > USUAL_TILE:
        limits.check_size(plane.tilewidth, plane.tilelength)
    if plane.samplesperpixel > 5 or plane.imagedepth > 1:
        raise ImageError(f"the page has the shape {plane.shape}; only grey and colour images can be counted")
    _check_stored(plane, limits)
    if plane.compression in FOR_LIBTIFF:
        array = _by_libtiff(plane, limits)
    else:
        array = _as_colours(_samples(plane, limits, whole_file), plane)
    return Decoded(array, _tags(plane), _dpi(plane), is_document=True)


def directory_of(plane: tifffile.TiffPage, limits: Limits) -> dict[int, Field]:
    """The tags and the encoded pixels, for `write_tiff` in the byte order of the plane's file."""
    _check_stored(plane, limits)
    file = plane.parent.filehandle

    def read(offset: int, size: int) -> bytes:
        file.seek(offset)
        return file.read(min(size, file.size))

    fields: dict[int, Field] = {
        tag.code: Value(tag.dtype, tag.count, read(tag.valueoffset, tag.valuebytecount))
        for tag in plane.tags
        if tag.code in COPIED
    }
    fields[CODES["PhotometricInterpretation"]] = int(plane.photometric)
    if any(tag in _tags(plane) for tag in CAMERA_TAGS):
        fields[CAMERA_TAGS[0]] = 0
    part = "Tile" if plane.is_tiled else "Strip"
    fields[CODES[f"{part}Offsets"]] = list(map(read, plane.dataoffsets, plane.databytecounts))
    fields[CODES[f"{part}ByteCounts"]] = longs(plane.databytecounts, plane.parent.byteorder)
    for name, size in JPEG_TABLES.items():
        if offsets := plane.tags.valueof(name):
            fields[CODES[name]] = [read(offset, size) for offset in np.atleast_1d(offsets)[:4].tolist()]
    if start := plane.tags.valueof("JPEGInterchangeFormat"):
        to_the_end = plane.dataoffsets[-1] + plane.databytecounts[-1] - start
        size = plane.tags.valueof("JPEGInterchangeFormatLength") or to_the_end
        fields[CODES["JPEGInterchangeFormat"]] = [read(start, size)]
    return fields


def _check_stored(plane: tifffile.TiffPage, limits: Limits) -> None:
    limits.check_bytes(sum(plane.databytecounts))
    if (
        max(map(sum, zip(plane.dataoffsets, plane.databytecounts, strict=True)))
        > plane.parent.filehandle.size
    ):
        raise ImageError("the TIFF file is truncated: its pixels run past its end")


def _samples(plane: tifffile.TiffPage, limits: Limits, whole_file: bytes | None) -> np.ndarray:
    """(M, N, C) samples as they are stored."""
    if whole_file and _lies_ready(plane):
        array: np.ndarray = np.ndarray(plane.shape, plane.dtype, whole_file, plane.dataoffsets[0])
    else:
        array = _unpacked(plane, limits)
    check_segments(plane)
    array = np.moveaxis(array, plane.axes.index("S"), -1) if "S" in plane.axes else array[..., None]
    return array[: plane.imagelength]


def _lies_ready(plane: tifffile.TiffPage) -> bool:
    """Whether the file holds the samples just as an array does."""
    if not plane.is_final or plane.dtype is None or sum(plane.databytecounts) < plane.nbytes:
        return False
    is_native = plane.dtype == plane.dtype.newbyteorder(plane.parent.byteorder)
    return is_native and plane.dataoffsets[0] % plane.dtype.itemsize == 0


def _unpacked(plane: tifffile.TiffPage, limits: Limits) -> np.ndarray:
    try:
        return plane.asarray(maxworkers=1)
    except RuntimeError:
        # Some writers fill up the last strip, and then it overflows. Read it as part of a taller image.
        spare_rows = 0 if plane.is_tiled else -plane.imagelength % plane.rowsperstrip
        if not spare_rows:
            raise
        taller = directory_of(plane, limits) | {CODES["ImageLength"]: plane.imagelength + spare_rows}
        return tifffile.imread(io.BytesIO(write_tiff([taller], plane.parent.byteorder)), key=0, maxworkers=1)


def _by_libtiff(plane: tifffile.TiffPage, limits: Limits) -> np.ndarray:
    from colonykit.images import photos

    fields = directory_of(plane, limits)
    fields.pop(ORIENTATION, None)  # Or Pillow would turn the image too.
    image = photos.open_header(write_tiff([fields], plane.parent.byteorder), "TIFF", limits)
    return np.atleast_3d(np.asarray(image if image.mode in ("1", "L") else image.convert("RGB")))


def _as_colours(array: np.ndarray, plane: tifffile.TiffPage) -> np.ndarray:
    kind = plane.photometric
    base = {Colours.RGB: 3, Colours.YCBCR: 3, Colours.SEPARATED: 4}.get(Colours(kind), 1)
    if base == 1 and array.shape[2] == 3 and not any(plane.extrasamples):
        base = 3  # Colour that its writer did not declare.
    colours, alpha = array[..., :base], array[..., base : base + any(plane.extrasamples[:1])]
    white = 1.0 if array.dtype.kind == "f" else 2**plane.bitspersample - 1
    if kind == Colours.MINISWHITE:
        colours = ~colours if colours.dtype == bool else max(white, colours.max()) - colours
    elif kind == Colours.PALETTE and plane.colormap is not None:
        colours = plane.colormap.T[colours[..., 0].astype(np.uint16)]
    elif kind == Colours.SEPARATED:
        colours = ((white - colours[..., :3]) * (1 - colours[..., 3:] / np.float32(white))).astype(
            array.dtype
        )
    elif kind == Colours.YCBCR and plane.compression != Compression.JPEG:
        from PIL import Image

        colours = np.asarray(Image.frombytes("YCbCr", colours.shape[1::-1], colours.tobytes()).convert("RGB"))
    elif kind in (Colours.CFA, Colours.LINEAR_RAW):
        raise ImageError("camera raw files are not supported; export the picture as TIFF or PNG")
    elif kind not in (Colours.MINISBLACK, Colours.RGB, Colours.YCBCR):
        raise ImageError(f"TIFF files in {Colours(kind).name} colours are not supported; save it as RGB")
    return np.concatenate([colours, alpha], axis=-1) if alpha.size else colours


def _tags(plane: tifffile.TiffPage) -> dict[int, Any]:
    tags = {tag.code: tag.value for tag in plane.tags if tag.count < 256}
    if {"ExposureTime", "FNumber", "FocalLength"} & set(plane.tags.valueof("ExifTag") or ()):
        tags[CAMERA_TAGS[0]] = True
    return tags


def _dpi(plane: tifffile.TiffPage) -> tuple[float, float] | None:
    factor = INCHES.get(tifffile.RESUNIT(plane.resolutionunit)) if plane.resolutionunit in (2, 3) else None
    return (plane.resolution[0] * factor, plane.resolution[1] * factor) if factor else None
