"""What ImageJ and OME say about the planes of a TIFF file: which are channels, and how large a pixel is."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from xml.etree import ElementTree

import tifffile

Colour = tuple[int, int, int]
PixelSize = tuple[float, float]  # width and height, in mm

# ImageJ's colours for channels that name none. It shows no more channels than these in one picture.
CHANNEL_COLOURS: tuple[Colour, ...] = (
    (255, 0, 0), (0, 255, 0), (0, 0, 255), (255, 255, 255), (0, 255, 255), (255, 0, 255), (255, 255, 0),
)  # fmt: skip
MM_PER_UNIT = {
    spelling: mm
    for mm, spellings in (
        (1e-6, "nm nanometer nanometre"),
        (1e-3, "um \u00b5m \u03bcm \\u00b5m micron micrometer micrometre"),
        (1.0, "mm millimeter millimetre"),
        (10.0, "cm centimeter centimetre"),
        (25.4, "in inch inche"),
        (1e3, "m meter metre"),
    )
    for spelling in spellings.split()
}


@dataclass(frozen=True)
class Page:
    """One image: a plane of the file, or a plane for each of its channels."""

    planes: tuple[int, ...]  # among those of the file, from 0
    colours: tuple[Colour, ...] = ()  # of the channels
    calibration: PixelSize | None = None


def described_pages(tiff: tifffile.TiffFile, planes: int) -> list[Page]:
    """The pages that the first `planes` planes of a file make."""
    first = tiff.pages.first
    if first.is_imagej:
        return _imagej_pages(tiff, planes)
    if first.is_ome:
        try:
            return _ome_pages(first.description, planes)
        except (ElementTree.ParseError, KeyError, ValueError):
            if planes > 1:  # Without the description, channels would pass for plates.
                raise
    return [Page((plane,)) for plane in range(planes)]


def _imagej_pages(tiff: tifffile.TiffFile, planes: int) -> list[Page]:
    metadata, first = tiff.imagej_metadata or {}, tiff.pages.first
    calibration = _imagej_calibration(metadata, first)
    channels = metadata.get("channels", 1)
    labels = [str(label).lower() for label in metadata.get("Labels", ())[:3]]
    # In grayscale mode ImageJ shows each channel by itself, and many writers call any third axis so.
    is_coloured = metadata.get("mode") in ("composite", "color") or labels == ["red", "green", "blue"]
    if not (is_coloured and first.samplesperpixel == 1 and 1 < channels <= min(len(CHANNEL_COLOURS), planes)):
        return [Page((plane,), (), calibration) for plane in range(planes)]
    brightest = [tuple(table[:, -1].tolist()) for table in metadata.get("LUTs", ())]
    colours = _or_usual(brightest, channels)
    starts = range(0, planes, channels)
    return [Page(tuple(range(start, start + channels)), colours, calibration) for start in starts]


def _ome_pages(description: str, planes: int) -> list[Page]:
    """The pages in the order of the file. A plane that the description leaves out is a page of its own."""
    root, pages = ElementTree.fromstring(description), []
    unclaimed = set(range(planes))
    for pixels in root.iterfind("{*}Image/{*}Pixels"):
        channels = pixels.findall("{*}Channel")
        samples = int(channels[0].get("SamplesPerPixel", 1)) if channels else 1
        sizes = {
            axis: int(pixels.get(f"Size{axis}", 1)) for axis in pixels.get("DimensionOrder", "XYCZT")[2:]
        }
        sizes["C"] = max(sizes["C"] // samples, 1)
        is_composite = samples == 1 and 1 < sizes["C"] <= len(CHANNEL_COLOURS)
        colours = _or_usual([_ome_colour(channel) for channel in channels], sizes["C"])
        views: dict[
            tuple[int, ...], dict[int, int]
        ] = {}  # The plane of each channel, at each depth and time.
        for plane, place in _ome_planes(pixels, root.get("UUID"), sizes, planes):
            if plane in unclaimed:
                view = views.setdefault((place["Z"], place["T"]) if is_composite else (plane,), {})
                if view.setdefault(place["C"], plane) == plane:
                    unclaimed.remove(plane)
        for view in views.values():
            own_colours = tuple(colours[channel] for channel in view) if len(view) > 1 else ()
            pages.append(Page(tuple(view.values()), own_colours, _ome_calibration(pixels)))
    pages += [Page((plane,)) for plane in unclaimed]
    return sorted(pages, key=lambda page: min(page.planes))


def ome_description(page: Page, first: tifffile.TiffPage) -> str:
    """The description of a file that holds just the planes of `page`, which reads back as that page."""
    size = f'SizeX="{first.imagewidth}" SizeY="{first.imagelength}" SizeC="{len(page.planes)}"'
    for axis, mm in zip("XY", page.calibration or (), strict=False):
        size += f' PhysicalSize{axis}="{mm!r}" PhysicalSize{axis}Unit="mm"'
    codes = [int.from_bytes(bytes((*colour, 255)), signed=True) for colour in page.colours]
    channels = "".join(f'<Channel Color="{code}"/>' for code in codes)
    pixels = f'<Pixels DimensionOrder="XYCZT" {size} SizeZ="1" SizeT="1">{channels}<TiffData/></Pixels>'
    return f'<?xml version="1.0"?><OME><Image>{pixels}</Image></OME>'


def _ome_planes(
    pixels: ElementTree.Element, own_file: str | None, sizes: dict[str, int], planes: int
) -> Iterator[tuple[int, dict[str, int]]]:
    """Each plane of an image that lies in this file, and its place on the axes C, Z and T."""
    for run in pixels.iterfind("{*}TiffData"):
        if own_file and run.findtext("{*}UUID", own_file).strip() != own_file:
            continue
        position, stride = 0, 1
        for axis, size in sizes.items():
            position += stride * int(run.get(f"First{axis}", 0))
            stride *= size
        first_plane = max(int(run.get("IFD", 0)), 0)
        count = int(run.get("PlaneCount", 1 if "IFD" in run.attrib else planes))
        for step in range(min(count, planes - first_plane, stride - position)):
            rest, place = position + step, {}
            for axis, size in sizes.items():
                rest, place[axis] = divmod(rest, size)
            yield first_plane + step, place


def _ome_colour(channel: ElementTree.Element) -> Colour:
    red, green, blue, _alpha = (int(channel.get("Color", -1)) % 2**32).to_bytes(4)
    return red, green, blue


def _or_usual(colours: Sequence[Colour], channels: int) -> tuple[Colour, ...]:
    """The colours that a file names, if they show every channel and tell some apart."""
    is_usable = len(colours) == channels and len(set(colours)) > 1 and all(map(any, colours))
    return tuple(colours) if is_usable else CHANNEL_COLOURS[:channels]


def _imagej_calibration(metadata: dict[str, object], first: tifffile.TiffPage) -> PixelSize | None:
    units = metadata.get("unit"), metadata.get("yunit", metadata.get("unit"))
    width, height = (
        _mm(1 / pixels_per_unit if pixels_per_unit else 0, unit)
        for pixels_per_unit, unit in zip(first.resolution, units, strict=True)
    )
    # ImageJ turns the dpi of any file that it opens into a calibration in inches, a camera's too.
    is_inherited = _mm(1, units[0]) == MM_PER_UNIT["inch"] and float(first.resolution[0]).is_integer()
    return (width, height) if width and height and not is_inherited else None


def _ome_calibration(pixels: ElementTree.Element) -> PixelSize | None:
    width, height = (
        _mm(float(pixels.get(f"PhysicalSize{axis}", 0)), pixels.get(f"PhysicalSize{axis}Unit", "um"))
        for axis in "XY"
    )
    return (width, height or width) if width else None


def _mm(length: float, unit: object) -> float | None:
    mm = length * MM_PER_UNIT.get(str(unit).strip().lower().removesuffix("s"), 0)
    return mm if 0 < mm < math.inf else None
