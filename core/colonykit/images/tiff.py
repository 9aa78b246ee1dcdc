"""Find the images in a TIFF file: among thumbnails, pyramids, channels, and planes without a directory."""

import io
import json
import logging
import math
import struct
from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import BinaryIO

import numpy as np
import tifffile

from colonykit.errors import ImageError
from colonykit.images.limits import Limits, check_pages
from colonykit.images.sources import file_identity
from colonykit.images.tags import Decoded
from colonykit.images.tiff_metadata import Colour, Page, described_pages, ome_description
from colonykit.images.tiff_planes import CODES, decode_plane, directory_of
from colonykit.images.tiff_writing import write_tiff

# tifffile logs what it then raises, or what does not touch the pixels.
logging.getLogger("tifffile").addHandler(logging.NullHandler())

# A plane this many times narrower than the widest, with no side over this many pixels, is a thumbnail.
THUMBNAIL_RATIO, THUMBNAIL_SIDE = 3, 320
# With this many planes, reading their directories takes longer than knowing the file again.
MANY_PLANES = 32
# Files whose index is remembered, for callers that ask for one page after another.
REMEMBERED = 4
# Dialects for which tifffile would read every directory as it opens a file.
PLAIN = {"is_lsm": False, "is_ndpi": False, "is_scanimage": False}


@dataclass(frozen=True)
class Plane:
    offset: int  # of its directory
    size: tuple[int, int]  # width and height
    is_flagged: bool = False  # as a thumbnail or a mask
    shift: int = 0  # bytes from the directory's pixels to its own


@dataclass(frozen=True)
class Index:
    planes: list[Plane]
    pages: list[Page]  # In a truncated file, the last of them names a plane that is not there.


_indexes: dict[Hashable, Index] = {}


class TiffReader:
    def __init__(self, file: BinaryIO, limits: Limits) -> None:
        self._tiff = tifffile.TiffFile(file, name="image", **PLAIN)  # type: ignore[arg-type]
        if not self._tiff.pages:
            raise ImageError("the TIFF file is truncated or damaged: it has no page")
        self._whole_file = file.getvalue() if isinstance(file, io.BytesIO) else None
        self._index = self._remembered_index(file, limits)

    def __len__(self) -> int:
        return len(self._index.pages)

    def decode(self, index: int, limits: Limits) -> Decoded:
        page = self._index.pages[index]
        channels = [decode_plane(plane, limits, self._whole_file) for plane in self._planes_of(page)]
        array = _blend([each.array for each in channels], page.colours) if page.colours else channels[0].array
        return replace(channels[0], array=array, calibration=page.calibration)

    def cut(self, index: int, limits: Limits) -> bytes:
        page = self._index.pages[index]
        planes = self._planes_of(page)
        directories = [directory_of(plane, limits) for plane in planes]
        if page.colours or page.calibration:
            directories[0][CODES["ImageDescription"]] = ome_description(page, planes[0])
        return write_tiff(directories, self._tiff.byteorder)

    def _planes_of(self, page: Page) -> list[tifffile.TiffPage]:
        if max(page.planes) >= len(self._index.planes):
            raise ImageError(
                "the TIFF file is truncated or damaged: this page, and any after it, are missing"
            )
        planes = [self._read(self._index.planes[number]) for number in page.planes]
        for plane in planes if page.colours else ():
            # A channel's own palette is only its colour, and the page has that.
            if plane.photometric == tifffile.PHOTOMETRIC.PALETTE:
                plane.photometric = tifffile.PHOTOMETRIC.MINISBLACK
        return planes

    def _read(self, plane: Plane) -> tifffile.TiffPage:
        directory = self._directory_at(plane.offset)
        directory.dataoffsets = tuple(offset + plane.shift for offset in directory.dataoffsets)
        return directory

    def _directory_at(self, offset: int) -> tifffile.TiffPage:
        self._tiff.filehandle.seek(offset)
        return tifffile.TiffPage(self._tiff, index=0)

    def _remembered_index(self, file: BinaryIO, limits: Limits) -> Index:
        offsets, is_whole = self._chain(MANY_PLANES)
        if len(offsets) < MANY_PLANES:
            return self._read_index(offsets, is_whole, limits)
        key = file_identity(file)
        index = _indexes.get(key) or self._read_index(*self._chain(), limits)
        _indexes[key] = index
        for oldest in list(_indexes)[:-REMEMBERED]:
            _indexes.pop(oldest, None)
        return index

    def _chain(self, most: float = math.inf) -> tuple[list[int], bool]:
        """The offsets of the directories, and whether the last of them says that it is the last."""
        file, form = self._tiff.filehandle, self._tiff.tiff
        offsets: dict[int, None] = {}
        offset = self._tiff.pages.first.offset
        while offset and offset not in offsets and len(offsets) < most:
            check_pages(len(offsets))
            try:
                file.seek(min(offset, file.size))
                (tags,) = struct.unpack(form.tagnoformat, file.read(form.tagnosize))
                file.seek(min(offset + form.tagnosize + tags * form.tagsize, file.size))
                (following,) = struct.unpack(form.offsetformat, file.read(form.offsetsize))
            except struct.error:
                return list(offsets) or [offset], not offsets
            if not tags:  # The zeros of a file that was made at full size, and never filled.
                return list(offsets), False
            offsets[offset], offset = None, following
        return list(offsets), True

    def _read_index(self, offsets: list[int], is_whole: bool, limits: Limits) -> Index:
        planes = self._following_planes(len(offsets), is_whole)
        is_whole = is_whole or bool(planes)
        planes = planes or [self._plane_at(offset) for offset in offsets]
        announced = len(planes) + (not is_whole)
        pages = described_pages(self._tiff, announced)
        reductions = self._reductions(planes, limits)
        return Index(planes, [page for page in pages if page.planes[0] not in reductions])

    def _plane_at(self, offset: int) -> Plane:
        directory = self._directory_at(offset)
        if directory.is_reduced and directory.subifds:  # Some cameras hang the image below its thumbnail.
            below = [self._directory_at(offset) for offset in directory.subifds[:8]]
            directory = next((image for image in below if not image.is_reduced), directory)
        size = directory.imagewidth, directory.imagelength
        return Plane(directory.offset, size, directory.is_reduced or directory.is_mask)

    def _following_planes(self, directories: int, is_whole: bool) -> list[Plane]:
        """The planes of a stack whose first directory stands for them all; none for any other file.

        ImageJ writes large stacks so. In the others it puts the directories last, where they are lost first.
        """
        first = self._tiff.pages.first
        announced = _announced_planes(first)
        if announced <= directories or not first.is_contiguous or (is_whole and directories > 1):
            return []
        room = (self._tiff.filehandle.size - first.dataoffsets[0]) / first.nbytes
        if is_whole and (room <= 1 or first.offset > first.dataoffsets[0]) and room < announced:
            return []  # One plane that an editor saved with the description of its stack.
        count = min(announced, max(int(room), 0) + 1)  # One that is cut short gets an error of its own.
        check_pages(count)
        size = first.imagewidth, first.imagelength
        return [Plane(first.offset, size, shift=number * first.nbytes) for number in range(count)]

    def _reductions(self, planes: list[Plane], limits: Limits) -> set[int]:
        """The planes that are no images of their own: masks, thumbnails and the levels of a pyramid."""
        widest = max(plane.size[0] for plane in planes)
        found = {
            number
            for number, plane in enumerate(planes)
            if plane.is_flagged
            or (THUMBNAIL_RATIO * plane.size[0] <= widest and max(plane.size) <= THUMBNAIL_SIDE)
        }
        others = [number for number in range(len(planes)) if number not in found]
        if len({planes[number].size for number in others}) < 2:
            return found if others else set()

        from colonykit.images.reductions import has_reduced_size, is_reduced_copy

        kept = others[0]
        for number in others[1:]:
            small, large = sorted((kept, number), key=lambda number: planes[number].size)
            pixels = (decode_plane(self._read(planes[each]), limits).array for each in (small, large))
            if has_reduced_size(planes[small].size, planes[large].size) and is_reduced_copy(*pixels):
                found.add(small)
            kept = large if small in found else number
        return found


def _announced_planes(first: tifffile.TiffPage) -> int:
    """The planes that ImageJ, MetaMorph or tifffile say follow the first directory."""
    if first.is_imagej:
        return (first.parent.imagej_metadata or {}).get("images", 1)
    if first.is_stk:
        return first.tags["UIC2tag"].count
    if '"truncated": true' in first.description:
        return math.prod(json.loads(first.description)["shape"]) // first.size
    return 1


def _blend(channels: list[np.ndarray], colours: tuple[Colour, ...]) -> np.ndarray:
    """The (M, N, 3) sum of (M, N, 1) channels in their colours, dimmed so that no level overflows."""
    weights = np.array(colours, np.float32) / np.sum(colours, axis=0).max()
    dtype = channels[0].dtype
    blended = np.zeros((*channels[0].shape[:2], 3), dtype)
    for primary in range(3):
        shares = [(weight, each[..., 0]) for weight, each in zip(weights[:, primary], channels, strict=True)]
        level = sum(np.float32(weight) * channel for weight, channel in shares if weight)
        blended[..., primary] = level if dtype.kind == "f" else np.rint(level)
    return blended
