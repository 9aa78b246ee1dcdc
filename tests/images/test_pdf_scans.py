"""PDF files as scanners write them, and as nobody should."""

import base64
import io
import tracemalloc
import zlib
from concurrent.futures import ThreadPoolExecutor

import imagecodecs
import numpy as np
import pypdf
import pytest
import tifffile
from numpy.testing import assert_array_equal
from PIL import Image

from colonykit import ImageError, LimitError, segment
from colonykit.images.limits import Limits
from colonykit.images.loading import load
from colonykit.images.stacks import read_stack
from helpers import encode, plate
from image_files import TEXT, check_pages, pdf, pdf_jpeg, pdf_picture, pdf_stream, pictures

RGB = np.random.default_rng(0).integers(0, 256, (30, 40, 3), np.uint8)
GREY, SPOTS = RGB[..., 0].copy(), RGB[..., 1] > 200
JPEG = encode(RGB, "JPEG", quality=90)
PHOTO = np.asarray(Image.open(io.BytesIO(JPEG)))
FILL = "q 144 0 0 108 0 0 cm /X0 Do Q "
ONE_BIT = "/ColorSpace /DeviceGray /BitsPerComponent 1"


def fax(is_black_run):
    data = encode(is_black_run, "TIFF", compression="group4")
    page = tifffile.TiffFile(io.BytesIO(data)).pages.first
    return data[page.dataoffsets[0] :][: page.databytecounts[0]]


def predicted(rows):
    """With PNG's filter that takes each row from the one above."""
    rows = rows.reshape(len(rows), -1)
    return zlib.compress(np.insert(np.diff(rows, axis=0, prepend=np.uint8(0)), 0, 2, axis=1).tobytes())


PNG_FILTERS = "/Filter /FlateDecode /DecodeParms << /Predictor 15 /Columns 40 %s >>"
FAX = "/Filter /CCITTFaxDecode /DecodeParms << /K -1 /Columns 40 %s >>"
PALETTE = RGB[0, :16]
INDEXED = f"/ColorSpace [/Indexed /DeviceRGB 15 <{PALETTE.tobytes().hex()}>] /BitsPerComponent 4"
NIBBLES = (GREY[:, ::2] & 0xF0) | (GREY[:, 1::2] >> 4)
CODINGS = {
    "jpeg": (pdf_jpeg(RGB), PHOTO),
    "jpeg in flate": (pdf_picture(RGB, "/Filter [/FlateDecode /DCTDecode]", zlib.compress(JPEG)), PHOTO),
    "jpeg 2000": (pdf_picture(RGB, "/Filter /JPXDecode", imagecodecs.jpeg2k_encode(RGB, level=0)), RGB),
    "flate": (pdf_picture(RGB), RGB),
    "flate with png filters": (pdf_picture(RGB, PNG_FILTERS % "/Colors 3", predicted(RGB)), RGB),
    "lzw": (pdf_picture(RGB, "/Filter /LZWDecode", imagecodecs.lzw_encode(RGB.tobytes())), RGB),
    "ascii": (pdf_picture(GREY, "/Filter /ASCII85Decode", base64.a85encode(GREY.tobytes()) + b"~>"), GREY),
    "inverted": (pdf_picture(GREY, "/Decode [1 0]", GREY.tobytes()), ~GREY),
    "palette": (pdf_picture(GREY, INDEXED, NIBBLES.tobytes()), PALETTE[GREY >> 4]),
    "palette with png filters": (
        pdf_picture(GREY, f"{INDEXED} {PNG_FILTERS % '/BitsPerComponent 4'}", predicted(NIBBLES)),
        PALETTE[GREY >> 4],
    ),
    "one bit": (pdf_picture(SPOTS, ONE_BIT, np.packbits(SPOTS).tobytes()), 255 * SPOTS),
    "fax": (pdf_picture(SPOTS, f"{ONE_BIT} {FAX % ''}", fax(SPOTS)), 255 * ~SPOTS),
    "fax, black is 1": (pdf_picture(SPOTS, f"{ONE_BIT} {FAX % '/BlackIs1 true'}", fax(SPOTS)), 255 * SPOTS),
}


@pytest.mark.parametrize("coding", CODINGS)
def test_a_scan_keeps_every_level(coding):
    picture, expected = CODINGS[coding]
    check_pages(pdf([picture]), [expected])


@pytest.mark.parametrize(
    ("commands", "page_entries", "expected"),
    [
        (FILL, "/Rotate 90", np.rot90(RGB, -1)),
        (FILL, "/Rotate 180", np.rot90(RGB, 2)),
        (FILL, "/Rotate -90", np.rot90(RGB)),
        ("144 0 0 -108 0 108 cm /X0 Do", "", RGB[::-1]),
        ("0 108 -144 0 144 0 cm /X0 Do", "", np.rot90(RGB)),
        (FILL, "/CropBox [72 36 144 108]", RGB[:20, 20:]),
        ("0.5 0 0 0.5 9 9 cm " + FILL, "", RGB),
        ("/X1 Do", "", RGB),
        (f"{FILL} 3 Tr {TEXT}", "", RGB),
        (f"{TEXT} {FILL}", "", RGB),
        (f"{FILL} BT /F1 12 Tf 9 9 Td (19 Dec 2026) Tj ET", "", RGB),
    ],
    ids=[
        "90",
        "180",
        "270",
        "flip",
        "sideways",
        "crop",
        "margins",
        "form",
        "hidden text",
        "text below",
        "stamp",
    ],
)
def test_a_scan_lies_as_a_viewer_shows_it(commands, page_entries, expected):
    form = pdf_stream("/Subtype /Form /Matrix [144 0 0 108 0 0]", b"/X0 Do")
    check_pages(pdf([pdf_picture(RGB), form], commands, page_entries=page_entries), [expected])


def test_bands_are_joined():
    bands = [pdf_picture(band) for band in np.split(RGB, 3)]
    commands = " ".join(f"q 144 0 0 36 0 {72 - 36 * k} cm /X{k} Do Q" for k in range(3))
    check_pages(pdf(bands, commands), [RGB])


@pytest.mark.parametrize(("size", "dpi"), [((2480, 3508), 300), ((1237, 901), 600), ((333, 777), 150)])
def test_no_pixel_is_resampled_where_the_page_has_no_round_size(size, dpi):
    columns, rows = size
    pixels = np.random.default_rng(1).integers(0, 256, (rows, columns), np.uint8)
    width, height = (round(side * 72 / dpi, 2) for side in size)
    bands, commands, below = [], "", 0
    for number, band in enumerate(np.array_split(pixels, 7)[::-1]):
        bands.append(pdf_picture(band, "", band.tobytes()))
        commands += f"q {width} 0 0 {len(band) * 72 / dpi:.2f} 0 {below * 72 / dpi:.2f} cm /X{number} Do Q "
        below += len(band)
    (picture,) = pictures(pdf(bands, commands, size=(width, height)))
    assert_array_equal(picture.pixels[..., 0], pixels)
    assert picture.scale.width_mm == pytest.approx(25.4 / dpi, rel=1e-3)


@pytest.mark.parametrize("levels", [GREY, RGB], ids=["grey", "colour"])
def test_16_bits_are_read_as_8(levels):
    (picture,) = pictures(pdf([pdf_picture(levels * np.uint16(257))]))
    assert abs(picture.pixels.astype(int) - np.atleast_3d(levels)).max() <= 1


def test_cmyk_is_read():
    inks = np.zeros((30, 40, 4), np.uint8)
    inks[..., 3] = 255 * SPOTS
    data = pdf([pdf_picture(inks, "/ColorSpace /DeviceCMYK /BitsPerComponent 8", inks.tobytes())])
    assert_array_equal(load(data).pixels[..., 1] < 128, SPOTS)


def test_threads_take_turns():
    scans = [np.roll(RGB, k, axis=0) for k in range(30)]
    with ThreadPoolExecutor(8) as threads:
        found = threads.map(load, [pdf([pdf_picture(scan)]) for scan in scans] * 5)
    assert_array_equal([picture.pixels for picture in found], scans * 5)


def test_layers_are_painted_at_the_resolution_of_their_masks():
    def flat(colour, entries=""):
        return pdf_picture(pixels := np.full((3, 4, 3), colour, np.uint8), entries, pixels.tobytes())

    stencil = pdf_picture(SPOTS, f"/ImageMask true {FAX % ''}", fax(SPOTS))
    soft = pdf_picture(np.uint8(255) * SPOTS)
    objects = [
        flat((200, 190, 180)),
        stencil,
        soft,
        flat((255, 0, 51), "/Mask 4 0 R"),
        flat((255, 0, 51), "/SMask 5 0 R"),
    ]
    pages = [f"144 0 0 108 0 0 cm /X0 Do {top} Do" for top in ("1 0 0.2 rg /X1", "/X3", "/X4")]
    check_pages(pdf(objects, *pages), [np.where(SPOTS[..., None], (255, 0, 51), (200, 190, 180))] * 3)


def test_a_page_is_cut_out_without_the_pictures_of_the_others():
    scans = [np.roll(RGB, k, axis=0) for k in range(10)]
    data = pdf(list(map(pdf_picture, scans)), *[FILL.replace("X0", f"X{k}") for k in range(10)])
    check_pages(data, scans)
    assert len(read_stack(io.BytesIO(data), Limits()).cut(5, Limits())) < len(data) / 8


@pytest.mark.parametrize(("dpi", "scale"), [(200, 0.127), (300, 25.4 / 300), (72, None)])
def test_a_scanners_resolution_is_a_scale(dpi, scale):
    data = encode(plate().image, "PDF", resolution=dpi, quality=90)
    result = segment(data)
    assert (result.count, result.mm_per_pixel) == (len(plate().marks), scale and pytest.approx(scale))
    pictures(data)


def test_a_picture_with_margins_has_no_scale():
    assert load(pdf([pdf_picture(RGB)], "14.4 0 0 10.8 1 1 cm /X0 Do", size=(20, 20))).scale is None


@pytest.mark.parametrize(
    "commands", [TEXT, FILL + TEXT, f"BT /F1 12 Tf 9 9 Td (Figure 1) Tj ET 0.4 0 0 0.4 0 0 cm {FILL}", ""]
)
def test_text_is_no_scan(commands):
    with pytest.raises(ImageError, match="holds text or drawings, and no scanned page"):
        load(pdf([pdf_picture(RGB)], commands))


def test_a_page_of_text_among_scans_is_an_error_of_its_own():
    data = pdf([pdf_picture(RGB)], TEXT, FILL)
    assert load(data, page=2).size == (40, 30)
    with pytest.raises(ImageError, match=r"this page .* holds text"):
        load(data, page=1)


def locked(password):
    writer, file = pypdf.PdfWriter(clone_from=io.BytesIO(pdf([pdf_picture(RGB)]))), io.BytesIO()
    writer.encrypt(password, "owner")
    writer.write(file)
    return file.getvalue()


def test_a_file_that_opens_without_a_password_is_read():
    check_pages(locked(""), [RGB])


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (lambda: locked("secret"), "needs a password"),
        (lambda: pdf([pdf_jpeg(RGB)])[:1500], "truncated"),
        (lambda: pdf([pdf_picture(RGB, "/Filter /DCTDecode", JPEG[:1200] + b"\xff\xd9")]), "truncated"),
        (
            lambda: pdf([pdf_picture(RGB, "/Filter /FlateDecode", zlib.compress(RGB[:20].tobytes()))]),
            "truncated",
        ),
        (lambda: pdf([pdf_picture(RGB, PNG_FILTERS % "/Colors 3", predicted(RGB[:20]))]), "truncated"),
        (lambda: pdf([pdf_picture(RGB, "", RGB[:20].tobytes())]), "truncated"),
        (lambda: pdf([pdf_picture(SPOTS, "/Filter /JBIG2Decode", b"x")]), "damaged"),
        (lambda: pdf([pdf_picture(RGB)], FILL + FILL.replace("X0", "X7")), "damaged"),
    ],
)
def test_the_cause_is_named(data, cause):
    with pytest.raises(ImageError, match=cause):
        load(data())


HUGE = np.broadcast_to(np.uint8(0), (30_000, 30_000))
BOMB, DRAWING = zlib.compress(bytes(8 * 10**7), 1), zlib.compress(bytes(6 * 10**6), 1)
TOO_MUCH = {
    "picture": lambda: pdf([pdf_picture(HUGE, "/Filter /FlateDecode", BOMB)]),
    "jpeg that lies": lambda: pdf(
        [pdf_picture(RGB, "/Filter /DCTDecode", JPEG.replace(b"\x08\0\x1e\0\x28", b"\x08\x75\x30\x75\x30"))]
    ),
    "mask": lambda: pdf([pdf_picture(RGB, "/SMask 4 0 R", RGB.tobytes()), pdf_picture(HUGE, "", b"x")]),
    "pictures": lambda: pdf([pdf_picture(RGB)], FILL * 1001),
    "form in itself": lambda: pdf([pdf_stream("/Subtype /Form", b"/X0 Do /X0 Do")]),
    "forms in forms": lambda: pdf(
        [pdf_stream("/Subtype /Form", b"/X%d Do " % (k + 1) * 2) for k in range(20)] + [pdf_picture(RGB)]
    ),
    "commands": lambda: pdf([pdf_picture(RGB)], pdf_stream("/Filter /FlateDecode", BOMB)),
    "drawings": lambda: pdf([pdf_picture(RGB)], *[pdf_stream("/Filter /FlateDecode", DRAWING)] * 40),
    "wrapper": lambda: pdf([pdf_picture(RGB, "/Filter [/FlateDecode /DCTDecode]", BOMB)]),
}


@pytest.mark.parametrize("what", TOO_MUCH)
def test_a_small_file_cannot_ask_for_much(what):
    data = TOO_MUCH[what]()
    tracemalloc.start()
    try:
        with pytest.raises(LimitError):
            load(data)
        assert tracemalloc.get_traced_memory()[1] < 200e6
    finally:
        tracemalloc.stop()


def test_a_small_dense_logo_does_not_set_the_resolution():
    logo = pdf_picture(np.zeros((60, 60), np.uint8))
    picture = load(pdf([pdf_picture(RGB), logo], f"{FILL} 0.1 0 0 0.1 1 1 cm /X1 Do"))
    assert_array_equal(picture.pixels[:-1], RGB[:-1])


def test_what_overhangs_the_page_costs_nothing():
    assert load(pdf([pdf_picture(RGB)], f"{FILL} 1000 0 0 1000 0 0 cm {FILL}")).size == (40, 30)


def test_layers_share_one_limit():
    with pytest.raises(LimitError, match="layers"):
        load(pdf([pdf_picture(RGB)], FILL * 5), Limits(max_pixels=1200))


def test_the_size_of_the_page_costs_nothing():
    check_pages(pdf([pdf_picture(RGB)], size=(400_000, 300_000)), [RGB])
