"""Check that each strip or tile of a TIFF plane has all its pixels: tifffile fills in the lost ones."""

import math

import imagecodecs
import numpy as np
import tifffile

from colonykit.errors import ImageError

JPEG_END = b"\xff\xd9"


def check_segments(plane: tifffile.TiffPage) -> None:
    width = plane.tilewidth or plane.imagewidth
    height = plane.tilelength or plane.rowsperstrip
    layers = plane.samplesperpixel if plane.planarconfig == tifffile.PLANARCONFIG.SEPARATE else 1
    pixel_bits = int(np.broadcast_to(plane.bitspersample, plane.samplesperpixel).sum()) // layers
    row_bytes = math.ceil(width * pixel_bits / 8)
    rows_of_each = [
        min(height, plane.imagelength - top)
        for _layer in range(layers)
        for top in range(0, plane.imagelength, height)
        for _left in range(0, plane.imagewidth, width)
    ]
    for index, rows in enumerate(rows_of_each):
        if index >= len(plane.dataoffsets) or not _is_whole(
            plane, index, rows * row_bytes, height * row_bytes
        ):
            part = f"{'tile' if plane.is_tiled else 'strip'} {index + 1} of {len(rows_of_each)}"
            raise ImageError(f"the TIFF file is truncated or damaged: {part} is cut short")


def _is_whole(plane: tifffile.TiffPage, index: int, needed_bytes: int, most_bytes: int) -> bool:
    offset, size = plane.dataoffsets[index], plane.databytecounts[index]
    if not offset or not size:
        return False
    if plane.compression == tifffile.COMPRESSION.NONE:
        return size >= needed_bytes
    file = plane.parent.filehandle
    file.seek(offset)
    data = file.read(size)
    if plane.compression == tifffile.COMPRESSION.JPEG:
        return JPEG_END in data
    if plane.compression in tifffile.TIFF.IMAGE_COMPRESSIONS:
        return True  # Each is a picture with a size of its own, which its decoder checks.
    if plane.fillorder == tifffile.FILLORDER.LSB2MSB:
        data = bytes(imagecodecs.bitorder_decode(data))
    unpacked = tifffile.TIFF.DECOMPRESSORS[plane.compression](data, out=most_bytes)
    return memoryview(unpacked).nbytes >= needed_bytes
