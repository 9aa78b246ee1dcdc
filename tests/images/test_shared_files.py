"""Files that other programs wrote."""

from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import Image

from colonykit import ImageError, segment
from helpers import SHARED
from image_files import pictures

FILES = SHARED / "faults" / "files"
pytestmark = pytest.mark.skipif(not FILES.is_dir(), reason="../shared/faults is absent")
COLONIES = 30  # on the plate that most of the files show


@cache
def clean_count():
    return segment(FILES / "clean.png").count


@pytest.mark.parametrize(
    ("name", "scale"),
    [
        ("ij_composite.tif", None),
        ("ome_channels.ome.tif", 0.2),
        ("ij_mm.tif", 0.2),
        ("ome_rgb.ome.tif", 0.2),
        ("pyramid_unflagged.tif", None),
        ("padded_then_second_jpeg.jpg", None),
        *[(f"skipped/{name}", None) for name in ("avif.avif", "gif.gif", "jp2.jp2", "jxl.jxl", "office.pdf")],
    ],
)
def test_each_form_of_a_plate_gives_its_count(name, scale):
    result = segment(FILES / name)
    assert result.count == pytest.approx(COLONIES, abs=1)
    if name.endswith(".tif"):  # The others are lossy.
        assert result.count == clean_count()
    assert result.mm_per_pixel == (scale and pytest.approx(scale))


def test_six_dishes_on_a_scanner():
    result = segment(FILES / "six_dishes_200dpi.tif")
    assert [region.count for region in result.regions] == pytest.approx([30] * 6, abs=1)
    assert result.mm_per_pixel == pytest.approx(0.127)


def test_a_stack_in_one_directory():
    frames = pictures((FILES / "ij_one_ifd_3_frames.tif").read_bytes())
    assert len({frame.pixels.tobytes() for frame in frames}) == 3


@pytest.mark.parametrize("path", sorted(FILES.glob("*.tiff")), ids=lambda path: path.stem)
def test_libtiffs_own_files_have_the_pixels_that_pillow_reads(path):
    (picture,) = pictures(path.read_bytes())
    with Image.open(path) as image:
        assert_array_equal(picture.pixels, np.atleast_3d(image))


def test_a_format_that_is_not_read_is_named():
    with pytest.raises(ImageError, match="Bio-Rad"):
        segment(FILES / "skipped" / "biorad.scn")


@pytest.mark.parametrize(
    ("name", "size"), [("aes_no_password.pdf", (300, 300)), ("tiny_dense_logo.pdf", (32, 32))]
)
def test_a_pdf_opens_at_the_size_of_its_scan(name, size):
    assert [picture.size for picture in pictures((FILES / name).read_bytes())] == [size]
