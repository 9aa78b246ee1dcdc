"""One plate gives one count, however it was saved."""

import io
from functools import cache

import cv2
import imagecodecs
import numpy as np
import pillow_heif
import pytest
from numpy.testing import assert_array_equal
from PIL import Image

from colonykit import Frame, ImageError, segment
from colonykit.images.loading import load
from helpers import encode, plate
from image_files import tiff

RGB = plate().image
DEEP = plate(bits=16).image
GREY = RGB[..., 1].copy()
OPAQUE = np.full(GREY.shape, 255, np.uint8)
COUNT = len(plate().marks)


def frame(array, pixel_format, padding=5):
    rows = np.ascontiguousarray(array).reshape(len(array), -1).view(np.uint8)
    padded = np.pad(rows, ((0, 0), (0, padding)), constant_values=170)
    return Frame(padded.tobytes(), array.shape[1], array.shape[0], pixel_format, padded.shape[1])


def heic():
    file = io.BytesIO()
    pillow_heif.from_pillow(Image.fromarray(RGB)).save(file, quality=90)
    return file.getvalue()


@cache
def palette():
    return Image.fromarray(RGB).quantize(256, dither=Image.Dither.NONE)


LOSSLESS = {
    "tiff": lambda: (tiff(RGB), RGB),
    "tiff 16-bit grey": lambda: (tiff(DEEP[..., 1]), DEEP[..., 1]),
    "tiff 48-bit big-endian": lambda: (tiff(DEEP, byteorder=">"), DEEP),
    "tiff 12 bits in 16": lambda: (tiff(DEEP >> 4), DEEP >> 4),
    "tiff planar": lambda: (tiff(np.moveaxis(RGB, -1, 0), photometric="rgb", planarconfig="separate"), RGB),
    "tiff tiled": lambda: (tiff(RGB, tile=(128, 128)), RGB),
    "tiff lzw": lambda: (tiff(DEEP, compression="lzw", predictor=True), DEEP),
    "tiff deflate": lambda: (tiff(RGB, compression="zlib"), RGB),
    "bigtiff": lambda: (tiff(RGB, bigtiff=True), RGB),
    "tiff white is zero": lambda: (tiff(255 - GREY, photometric="miniswhite"), GREY),
    "tiff alpha": lambda: (tiff(np.dstack([RGB, OPAQUE]), extrasamples=["unassalpha"]), RGB),
    "tiff spare channel": lambda: (
        tiff(np.dstack([RGB, 0 * OPAQUE]), photometric="rgb", extrasamples=["unspecified"]),
        RGB,
    ),
    "tiff thumbnail last": lambda: (tiff(RGB, (RGB[::2, ::2], {"subfiletype": 1})), RGB),
    "tiff unmarked thumbnail first": lambda: (tiff(RGB[::8, ::8], (RGB, {})), RGB),
    "tiff turned": lambda: (tiff(np.rot90(RGB), extratags=[(274, "H", 1, 6, False)]), RGB),
    "png": lambda: (encode(RGB), RGB),
    "png 48-bit": lambda: (imagecodecs.png_encode(DEEP), DEEP),
    "png 16-bit grey": lambda: (encode(DEEP[..., 1]), DEEP[..., 1]),
    "png palette": lambda: (encode(palette()), np.asarray(palette().convert("RGB"))),
    "png alpha": lambda: (encode(np.dstack([RGB, OPAQUE])), RGB),
    "png grey with alpha": lambda: (encode(np.dstack([GREY, OPAQUE])), GREY),
    "bmp": lambda: (encode(RGB, "BMP"), RGB),
    "webp": lambda: (encode(RGB, "WEBP", lossless=True), RGB),
    "Mono8": lambda: (frame(GREY, "Mono8"), GREY),
    "Mono12": lambda: (frame(DEEP[..., 1] >> 4, "Mono12"), DEEP[..., 1] >> 4),
    "Mono16": lambda: (frame(DEEP[..., 1], "Mono16"), DEEP[..., 1]),
    "RGB8": lambda: (frame(RGB, "RGB8"), RGB),
    "BGR8": lambda: (frame(RGB[..., ::-1], "BGR8"), RGB),
    "BGRA8": lambda: (frame(np.dstack([RGB[..., ::-1], 0 * OPAQUE]), "BGRA8"), RGB),
    "RGB16": lambda: (frame(DEEP, "RGB16"), DEEP),
    "array, read-only": lambda: (np.frombuffer(RGB.tobytes(), np.uint8).reshape(RGB.shape), RGB),
    "array, not contiguous": lambda: (np.asfortranarray(RGB)[::-1], RGB[::-1]),
    "array, channels first": lambda: (np.moveaxis(RGB, -1, 0), RGB),
    "array, int64": lambda: (RGB.astype(np.int64), RGB),
    "array, big-endian": lambda: (DEEP.astype(">u2"), DEEP),
    "array, grey in three channels": lambda: (np.dstack([GREY] * 3), GREY),
}
LOSSY = {
    "tiff float": lambda: tiff(RGB / np.float32(255), photometric="rgb"),
    "tiff jpeg": lambda: tiff(RGB, compression="jpeg"),
    "tiff palette": lambda: encode(palette(), "TIFF"),
    "tiff cmyk": lambda: encode(Image.fromarray(RGB).convert("CMYK"), "TIFF"),
    "tiff ycbcr": lambda: encode(Image.fromarray(RGB).convert("YCbCr"), "TIFF"),
    "jpeg": lambda: encode(RGB, "JPEG", quality=85),
    "jpeg progressive": lambda: encode(RGB, "JPEG", quality=85, progressive=True),
    "jpeg cmyk": lambda: encode(Image.fromarray(RGB).convert("CMYK"), "JPEG", quality=90),
    "jpeg, padded": lambda: encode(RGB, "JPEG")[:-2] + bytes(500) + b"\xff\xd9",
    "jpeg with a trailer": lambda: encode(RGB, "JPEG") + b"a phone's video",
    "webp": lambda: encode(RGB, "WEBP", quality=85),
    "heic": heic,
    "array, float16": lambda: (RGB / 255).astype(np.float16),
    "array, float over 1": lambda: RGB * 1000.0,
    "array, tiny floats": lambda: RGB * 1e-9,
    "array, uint32": lambda: RGB.astype(np.uint32) << 24,
}


@pytest.mark.parametrize("form", LOSSLESS)
def test_lossless_forms_keep_every_level(form):
    source, expected = LOSSLESS[form]()
    assert_array_equal(load(source).pixels, np.atleast_3d(expected))
    assert segment(source).count == COUNT


@pytest.mark.parametrize("form", LOSSY)
def test_other_forms_keep_the_colours_and_the_count(form):
    source = LOSSY[form]()
    pixels = load(source).pixels
    assert abs(pixels / pixels.mean() - RGB / RGB.mean()).mean() < 0.05
    assert segment(source).count == COUNT


@pytest.mark.parametrize("kind", ["JPEG", "PNG", "WEBP"])
@pytest.mark.parametrize("orientation", range(1, 9))
def test_exif_orientation(kind, orientation):
    from PIL import ImageOps

    exif = Image.Exif()
    exif[274] = orientation
    data = encode(RGB[100:200, 50:220], kind, exif=exif)
    expected = np.asarray(ImageOps.exif_transpose(Image.open(io.BytesIO(data))))
    assert abs(load(data).pixels.astype(int) - expected).max() <= 2


def test_the_content_decides_the_format(tmp_path):
    (tmp_path / "plate.JPG").write_bytes(tiff(RGB))
    assert segment(tmp_path / "plate.JPG").count == COUNT


def test_each_page_of_a_stack_is_an_image():
    stack = tiff(RGB, (plate(strains=()).image, {}))
    assert [segment(stack, page=page).count for page in (1, 2)] == [COUNT, 0]
    with pytest.raises(ImageError, match="stack of 2 pages"):
        segment(stack)
    with pytest.raises(ImageError, match="no page 3"):
        segment(stack, page=3)


def test_transparent_pixels_are_not_counted():
    alpha = OPAQUE.copy()
    alpha[:, 240:] = 0
    result = segment(encode(np.dstack([RGB, alpha])))
    x, _, radius = plate().marks.T
    assert not result.labels[:, 240:].any()
    assert (x + radius < 240).sum() <= result.count <= (x - radius < 240).sum()


def test_colours_are_reported_in_the_levels_of_the_source():
    plain, scaled = segment(RGB).colonies[0], segment(RGB / 255).colonies[0]
    assert (scaled.mean_r, scaled.sd_grey) == pytest.approx(
        (plain.mean_r / 255, plain.sd_grey / 255), rel=0.02
    )


def scanned(dpi, tags=None, kind="JPEG"):
    exif = Image.Exif()
    exif.update(tags or {})
    return encode(RGB, kind, dpi=(dpi, dpi), exif=exif)


@pytest.mark.parametrize(
    ("source", "scale"),
    [
        (lambda: tiff(RGB, resolution=(300, 300), resolutionunit="inch"), 25.4 / 300),
        (lambda: tiff(RGB, resolution=(200 / 2.54, 200 / 2.54), resolutionunit="centimeter"), 25.4 / 200),
        (lambda: scanned(300, {271: "EPSON", 272: "Perfection V850"}), 25.4 / 300),
        (lambda: scanned(150, kind="PNG"), 25.4 / 150),
        (lambda: scanned(300), None),
        (lambda: scanned(200, {271: "NIKON"}), None),
        (lambda: scanned(200, {33434: 0.01}), None),
        (lambda: tiff(RGB, resolution=(72, 72), resolutionunit="inch"), None),
        (lambda: tiff(RGB, resolution=(2400, 2400), resolutionunit="inch"), None),  # a dish of 4 mm
    ],
)
def test_only_a_scanners_resolution_is_a_scale(source, scale):
    result = segment(source())
    assert result.mm_per_pixel == (scale and pytest.approx(scale, rel=1e-3))
    assert result.scale_source == ("scanner" if scale else None)


def test_dishes_in_rows_keep_the_scanners_scale():
    six = np.tile(cv2.resize(RGB, None, fx=0.75, fy=0.75, interpolation=cv2.INTER_AREA), (2, 3, 1))
    result = segment(tiff(six, resolution=(150, 150), resolutionunit="inch"))  # Each is 50 mm across.
    assert len(result.regions) == 6 and result.mm_per_pixel == pytest.approx(25.4 / 150)


def test_a_stated_scale_wins():
    source = tiff(RGB, resolution=(300, 300), resolutionunit="inch")
    by_pixel, by_dish = segment(source, {"mm_per_pixel": 0.1}), segment(source, {"dish_mm": 90})
    assert (by_pixel.scale_source, by_dish.scale_source) == ("mm_per_pixel", "dish_mm")
    assert by_pixel.colonies[0].area_mm2 == pytest.approx(by_pixel.colonies[0].area_px / 100)
    assert by_dish.mm_per_pixel == pytest.approx(90 / (0.9 * 440), rel=0.02)


def test_dish_mm_without_a_dish_warns():
    result = segment(RGB, {"dish_mm": 90, "vessel": "none"})
    assert result.mm_per_pixel is None and "no_scale" in [notice.code for notice in result.warnings]
