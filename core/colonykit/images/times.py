"""When a picture was taken, by its file's own tags."""

import contextlib
import io
import os
from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any
from xml.etree import ElementTree

import pillow_heif
import tifffile
from PIL import Image

from colonykit.files.durations import seconds_in
from colonykit.images.formats import HEAD, file_format
from colonykit.images.limits import NO_LIMITS
from colonykit.images.photos import EXIF_FOLDER, open_header
from colonykit.images.sources import open_file
from colonykit.images.tiff_metadata import described_pages

# EXIF tags: when the picture was taken, and when its file was written.
TAKEN, WRITTEN = 36867, 306


def times_taken(path: os.PathLike[str]) -> list[float | None]:
    """Seconds for each page, from a start that the files of one camera share; empty if it does not say."""
    with contextlib.suppress(Exception), open_file(path) as file:  # Damaged tags spoil no pixel.
        name = file_format(file.read(HEAD)) or ""
        file.seek(0)
        if name == "TIFF":
            with tifffile.TiffFile(file) as tiff:
                return _of_tiff(tiff)
        data, exif = file.read(), Image.Exif()
        info = (
            pillow_heif.open_heif(io.BytesIO(data)).info
            if name == "HEIC"
            else open_header(data, name, NO_LIMITS).info
        )
        exif.load(info["exif"])
        return [_seconds(exif.get_ifd(EXIF_FOLDER).get(TAKEN) or exif.get(WRITTEN))]
    return []


def _of_tiff(tiff: tifffile.TiffFile) -> list[float | None]:
    imagej: Mapping[str, Any] = tiff.imagej_metadata or {}
    pages = described_pages(tiff, imagej.get("images") or len(tiff.pages))
    if len(pages) > 1 and (step := imagej.get("finterval")):
        return [index * step * seconds_in(imagej.get("tunit", "s")) for index in range(len(pages))]
    if (
        tiff.is_ome
        and len(pages) > 1
        and len(times := _of_ome(tiff.pages.first.description, len(pages))) == len(pages)
    ):
        return times
    planes = (tiff.pages[page.planes[0]].aspage().tags for page in pages)
    return [
        _seconds(tags.valueof("ExifTag", {}).get("DateTimeOriginal") or tags.valueof(WRITTEN))
        for tags in planes
    ]


def _of_ome(description: str, pages: int) -> list[float | None]:
    def seconds(element: ElementTree.Element, name: str) -> float:
        return float(element.attrib[name]) * seconds_in(element.get(f"{name}Unit", "s"))

    for pixels in ElementTree.fromstring(description).iterfind("{*}Image/{*}Pixels"):
        planes = [plane for plane in pixels.iterfind("{*}Plane") if "DeltaT" in plane.attrib]
        if by_time := {int(plane.get("TheT", 0)): seconds(plane, "DeltaT") for plane in reversed(planes)}:
            return [by_time[index] for index in sorted(by_time)]
        if "TimeIncrement" in pixels.attrib:
            return [index * seconds(pixels, "TimeIncrement") for index in range(pages)]
    return []


def _seconds(text: object) -> float | None:
    with contextlib.suppress(ValueError):
        return datetime.strptime(str(text).strip("\0 "), "%Y:%m:%d %H:%M:%S").replace(tzinfo=UTC).timestamp()
    return None
