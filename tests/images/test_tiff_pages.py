"""Which images a TIFF file holds, and at what scale."""

import io
import struct
import zlib

import cv2
import numpy as np
import pytest
import tifffile
from numpy.testing import assert_array_equal
from PIL import Image

from colonykit import ImageError, LimitError, segment
from colonykit.images.limits import Limits
from colonykit.images.loading import load
from colonykit.images.stacks import pages_of
from colonykit.images.tiff_writing import longs, write_tiff
from helpers import codes, encode, plate
from image_files import check_pages, pictures, tiff

RGB, OTHER = plate().image, plate(seed=1).image
NOISE = np.random.default_rng(0).integers(0, 256, (4, 3, 30, 40), np.uint8)  # time, channel, row, column
COLOURED = list(np.moveaxis(NOISE, 1, -1))
GREYS = NOISE[:, 0]
RAMP = np.arange(256, dtype=np.uint8)


def imagej(array, axes, resolution=None, options=None, **metadata):
    return tiff(
        array, imagej=True, resolution=resolution, metadata={"axes": axes, **metadata}, **options or {}
    )


def ome(array, axes, **metadata):
    photometric = "rgb" if "S" in axes else "minisblack"
    return tiff(array, ome=True, photometric=photometric, metadata={"axes": axes, **metadata})


def table(*colour):
    return np.outer(colour, RAMP).astype(np.uint8)


def rgba(*colours):
    return {"Color": [int.from_bytes(bytes((*colour, 255)), signed=True) for colour in colours]}


CHANNELS = {
    "composite": lambda: (imagej(NOISE[0], "CYX", mode="composite"), COLOURED[:1]),
    "composite over time": lambda: (imagej(NOISE, "TCYX", mode="composite"), COLOURED),
    "composite in one directory": lambda: (
        imagej(NOISE, "TCYX", None, {"truncate": True}, mode="color"),
        COLOURED,
    ),
    "composite of 16 bits": lambda: (
        imagej(NOISE[0] * np.uint16(257), "CYX", None, {"byteorder": ">"}, mode="composite"),
        [COLOURED[0] * np.uint16(257)],
    ),
    "composite in its own colours": lambda: (
        imagej(NOISE[0], "CYX", mode="composite", LUTs=[table(0, 0, 1), table(0, 1, 0), table(1, 0, 0)]),
        [COLOURED[0][..., ::-1]],
    ),
    "two channels": lambda: (imagej(NOISE[0, :2], "CYX", mode="composite"), [COLOURED[0] * [1, 1, 0]]),
    "rgb stack": lambda: (imagej(NOISE[0], "CYX", Labels=["Red", "Green", "Blue"]), COLOURED[:1]),
    "grey channels stay apart": lambda: (imagej(NOISE[0], "CYX", mode="grayscale"), NOISE[0]),
    "slices stay apart": lambda: (imagej(NOISE[0], "ZYX"), NOISE[0]),
    "ome": lambda: (ome(NOISE[0], "CYX"), COLOURED[:1]),
    "ome over time": lambda: (ome(NOISE, "TCYX"), COLOURED),
    "ome, channel by channel": lambda: (ome(NOISE.swapaxes(0, 1), "CTYX"), COLOURED),
    "ome in its own colours": lambda: (
        ome(NOISE[0], "CYX", Channel=rgba((0, 0, 255), (0, 255, 0), (255, 0, 0))),
        [COLOURED[0][..., ::-1]],
    ),
    "ome rgb over time": lambda: (ome(np.stack(COLOURED), "TYXS"), COLOURED),
    "ome times stay apart": lambda: (ome(NOISE[0], "TYX"), NOISE[0]),
    "two ome images": lambda: (
        tiff(
            NOISE[0],
            (NOISE[1], options := {"photometric": "minisblack", "metadata": {"axes": "CYX"}}),
            ome=True,
            **options,
        ),
        COLOURED[:2],
    ),
}


@pytest.mark.parametrize("form", CHANNELS)
def test_channels_make_one_colour_image(form):
    check_pages(*CHANNELS[form]())


def test_no_channel_is_left_out_or_overflows():
    for lit in range(5):
        channels = np.zeros((5, 20, 20), np.uint8)
        channels[lit] = 255
        assert load(ome(channels, "CYX")).pixels.max() == 85
    assert load(ome(np.full((5, 20, 20), 255, np.uint8), "CYX")).pixels.max() == 255


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"compression": "lzw", "predictor": True, "byteorder": ">"},
        {"compression": "zlib", "tile": (16, 16), "bigtiff": True},
        {"compression": "zstd", "rowsperstrip": 7},
        {"truncate": True},
        {"truncate": True, "imagej": True, "metadata": {"axes": "TYXS"}},
    ],
    ids=str,
)
def test_every_page_of_a_stack_is_found(options):
    check_pages(tiff(np.stack(COLOURED), photometric="rgb", **options), COLOURED)


def test_a_page_keeps_its_tags_when_it_is_cut_out():
    options = {"resolution": (600, 600), "resolutionunit": "inch", "compression": "jpeg"}
    turned = options | {"extratags": [(274, "H", 1, 6, False)]}
    by_camera = options | {"extratags": [(33434, "2I", 1, (1, 60), False)]}
    first, second = pictures(tiff(RGB, (RGB, by_camera), **turned))
    assert (first.size, first.scale.source, second.size, second.scale) == (
        (440, 480),
        "scanner",
        (480, 440),
        None,
    )


@pytest.mark.parametrize(
    "stack",
    [
        lambda: imagej(GREYS, "TYX"),
        lambda: imagej(GREYS, "TYX", None, {"truncate": True}),
        lambda: tiff(GREYS[0], *[(page, {}) for page in GREYS[1:]]),
    ],
    ids=["directories last", "one directory", "directories between"],
)
def test_a_truncated_stack_says_that_pages_are_missing(stack):
    data = stack()
    for end in (data.index(GREYS[2].tobytes()) + 100, data.index(GREYS[1].tobytes()) + GREYS[1].size):
        *whole, last = pages_of(data[:end])
        assert whole[:2] == [1, 2]
        assert_array_equal(load(data[:end], page=2).pixels[..., 0], GREYS[1])
        with pytest.raises(ImageError, match="truncated"):
            load(data[:end], page=last)


def test_one_plane_that_kept_the_description_of_its_stack_is_one_image():
    check_pages(
        encode(GREYS[0], "TIFF", description="ImageJ=1.54\nimages=9\nchannels=3\nmode=composite\n"), GREYS[:1]
    )


def test_a_chain_of_directories_that_loops_ends():
    data = bytearray(tiff(GREYS[0], (GREYS[1], {})))
    with tifffile.TiffFile(io.BytesIO(data)) as file:
        first, second = file.pages
        struct.pack_into("<I", data, second.offset + 2 + 12 * len(second.tags), first.offset)
    check_pages(bytes(data), GREYS[:2])


def test_pages_without_end_are_refused():
    announced = "ImageJ=1.54\nimages=900000000\n"
    with pytest.raises(LimitError, match="100,000 pages"):
        load(tiff(GREYS[0, :1, :1], description=announced, metadata=None) + bytes(10**6), page=1)


def shrunk(image, factor, how=cv2.INTER_AREA):
    return cv2.resize(image, (-(-image.shape[1] // factor), -(-image.shape[0] // factor)), interpolation=how)


@pytest.mark.parametrize("how", [cv2.INTER_AREA, cv2.INTER_NEAREST, cv2.INTER_LANCZOS4])
@pytest.mark.parametrize("compression", [None, "jpeg"])
def test_a_pyramid_is_one_image(how, compression):
    levels = [(shrunk(RGB, factor, how), {"compression": compression}) for factor in (2, 4)]
    check_pages(tiff(RGB, *levels), [RGB])


def test_each_pyramid_of_a_stack_is_an_image_whichever_level_comes_first():
    check_pages(tiff(RGB, (shrunk(RGB, 2), {}), (shrunk(OTHER, 2), {}), (OTHER, {})), [RGB, OTHER])


@pytest.mark.parametrize("other", [lambda: OTHER, lambda: plate(strains=()).image], ids=["other", "empty"])
def test_another_plate_that_is_only_smaller_is_kept(other):
    check_pages(tiff(RGB, (shrunk(other(), 2), {})), [RGB, shrunk(other(), 2)])
    large = cv2.resize(RGB, None, fx=3, fy=3)
    check_pages(tiff(large, (other(), {})), [large, other()])


@pytest.mark.parametrize("compression", ["group3", "group4", "tiff_ccitt"])
def test_fax_codings(compression):
    pages = [Image.fromarray(page > 128) for page in GREYS]
    data = encode(pages[0], "TIFF", compression=compression, save_all=True, append_images=pages[1:])
    check_pages(data, GREYS > 128)


def test_old_jpeg():
    data = encode(RGB, "JPEG", quality=90)
    size = {256: 480, 257: 440, 258: 8, 259: 6, 262: 6, 277: 3, 278: 440}
    old = {**size, 273: [data], 279: len(data)}
    for picture in pictures(write_tiff([old, old])):
        assert abs(picture.pixels.astype(int) - RGB).mean() < 3


def test_a_last_strip_that_is_filled_up_is_sound_and_a_damaged_one_is_not():
    def striped(last):
        strips = [zlib.compress(GREYS[0, :16].tobytes()), last]
        return write_tiff(
            [
                {
                    256: 40,
                    257: 30,
                    258: 8,
                    259: 8,
                    262: 1,
                    273: strips,
                    278: 16,
                    279: longs([len(strip) for strip in strips], "<"),
                }
            ]
        )

    filled = zlib.compress(GREYS[0, 16:].tobytes() + bytes(80))
    check_pages(striped(filled), GREYS[:1])
    with pytest.raises(ImageError, match="damaged"):
        load(striped(filled[:200] + bytes(50) + filled[250:]))


@pytest.mark.parametrize(
    ("data", "scale"),
    [
        (lambda: imagej(RGB, "YXS", (5, 5), unit="mm"), 0.2),
        (lambda: imagej(RGB, "YXS", (0.005, 0.005), unit="micron"), 0.2),
        (lambda: imagej(RGB, "YXS", (0.005, 0.005), unit="\\u00B5m"), 0.2),
        (lambda: imagej(RGB, "YXS", (50, 50), unit="cm"), 0.2),
        (lambda: imagej(RGB, "YXS", (130.5, 130.5), unit="inches"), 25.4 / 130.5),
        (lambda: ome(RGB, "YXS", PhysicalSizeX=200.0, PhysicalSizeY=200.0), 0.2),
        (lambda: ome(RGB, "YXS", PhysicalSizeX=0.016, PhysicalSizeXUnit="mm"), 0.016),  # one of 96 wells
        (lambda: imagej(RGB, "YXS", (5, 5), unit="pixel"), None),
        (lambda: imagej(RGB, "YXS", (180, 180), unit="inch"), None),  # a camera's dpi
        (lambda: ome(RGB, "YXS", PhysicalSizeX=25400 / 72, PhysicalSizeY=25400 / 72), None),
    ],
)
def test_a_calibration_is_a_scale(data, scale):
    pictures(data())
    result = segment(data())
    assert result.mm_per_pixel == (scale and pytest.approx(scale))
    assert result.scale_source == ("calibration" if scale else None)


@pytest.mark.parametrize(
    ("width", "height", "cause"), [(200.0, 100.0, "not square"), (1.0, 1.0, "mm across")]
)
def test_a_calibration_that_cannot_be_used_is_a_warning(width, height, cause):
    result = segment(ome(RGB, "YXS", PhysicalSizeX=width, PhysicalSizeY=height))
    assert result.mm_per_pixel is None and "no_scale" in codes(result)
    assert any(cause in notice.message for notice in result.warnings)


def test_a_stated_scale_wins_over_a_calibration():
    assert segment(imagej(RGB, "YXS", (5, 5), unit="mm"), {"dish_mm": 90}).scale_source == "dish_mm"


def test_the_limit_on_bytes_holds_for_a_page_of_a_stack_and_for_the_whole_of_another_file():
    stack = tiff(GREYS, photometric="minisblack")
    assert load(stack, Limits(max_bytes=2000), page=4).size == (40, 30)
    for data, page in ((stack, 4), (tiff(GREYS[0, :16, :16]) + bytes(1000), None)):
        with pytest.raises(LimitError, match="MB"):
            load(data, Limits(max_bytes=1000), page=page)


def test_a_huge_tile_is_refused():
    tiled = {256: 20, 257: 20, 258: 8, 259: 8, 262: 1, 322: 40_000, 323: 40_000, 324: [b"x"], 325: 1}
    with pytest.raises(LimitError, match="40000 x 40000"):
        load(write_tiff([tiled]))


@pytest.mark.parametrize("as_path", [True, False])
def test_a_stack_is_indexed_once_however_its_pages_are_asked_for(tmp_path, monkeypatch, as_path):
    read, original = [], tifffile.TiffPage.__init__
    monkeypatch.setattr(tifffile.TiffPage, "__init__", lambda *a, **k: read.append(1) or original(*a, **k))
    for seed in (1, 2):  # The same file again, with other pixels and one page more.
        pages = np.random.default_rng(seed).integers(0, 256, (100 + seed, 16, 16), np.uint8)
        (tmp_path / "stack.tif").write_bytes(data := tiff(pages))
        read.clear()
        for number, pixels in enumerate(pages, 1):
            assert_array_equal(
                load(tmp_path / "stack.tif" if as_path else data, page=number).pixels[..., 0], pixels
            )
        assert len(read) <= 4 * len(pages)


@pytest.mark.parametrize("kept", [0.5, 0])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"compression": "lzw"},
        {"compression": "lzw", "predictor": True},
        {"compression": "lzw", "tile": (32, 32)},
        {"compression": "packbits"},
        {"compression": "zlib"},
        {"compression": "jpeg"},
    ],
    ids=str,
)
def test_a_strip_that_is_cut_off_is_not_filled_in(options, kept):
    file = io.BytesIO(tiff(RGB, rowsperstrip=16, **options))
    assert load(file.getvalue()).size == RGB.shape[1::-1]
    page = tifffile.TiffFile(file).pages.first
    first, second, *others = page.databytecounts
    page.tags["TileByteCounts" if page.is_tiled else "StripByteCounts"].overwrite(
        (first, int(second * kept), *others)
    )
    with pytest.raises(ImageError, match="truncated"):
        load(file.getvalue())
