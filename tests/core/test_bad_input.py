import io
import struct
import tracemalloc
import zlib

import numpy as np
import pytest
import tifffile
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from colonykit import Frame, ImageError, LimitError, ParameterError, Params, pipeline, segment
from colonykit.compute.backend import load_backend
from colonykit.images.limits import Limits
from colonykit.images.sources import PIXEL_FORMATS
from helpers import encode, plate

RGB = plate().image


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (b"", "empty"),
        (b"image,count\n", "not an image"),
        (encode(RGB[:1, :1]), "too small: 1 x 1"),
        (encode(np.zeros((20, 20, 4), np.uint8)), "transparent"),
        (np.where(RGB > 200, np.nan, RGB), "NaN"),
        (RGB.astype(complex), "real numbers"),
        (np.zeros((20, 20, 7)), r"shape.*\(20, 20, 7\)"),
        (np.zeros(400), "shape"),
        (Frame(bytes(399), 20, 20, "Mono8"), "has 399 bytes"),
        (Frame(bytes(1200), 20, 20, "Mono8"), "has 1200 bytes"),
        (Frame(bytes(400), 20, 20, "RGB8", 20), "stride"),
        (Frame(b"\xff" * 800, 20, 20, "Mono12"), "over 4095"),
        (Frame(bytes(400), 20, 20, "Bayer"), "pixel format"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_cause_is_named(source, cause):
    with pytest.raises(ImageError, match=cause):
        segment(source)


def test_the_file_is_named(tmp_path):
    with pytest.raises(ImageError, match=r"gone\.png: .*No such file"):
        segment(tmp_path / "gone.png")


@pytest.mark.parametrize("share", [0.02, 0.5, 0.95])
@pytest.mark.parametrize(
    ("kind", "options"),
    [
        ("JPEG", {}),
        ("JPEG", {"progressive": True}),
        ("PNG", {}),
        ("BMP", {}),
        ("WEBP", {}),
        ("TIFF", {}),
        ("TIFF", {"compression": "tiff_lzw"}),
    ],
)
def test_part_of_a_file_is_no_count(kind, options, share):
    data = encode(RGB, kind, **options)
    with pytest.raises(ImageError, match="truncated"):
        segment(data[: int(share * len(data))])


@pytest.mark.parametrize(
    "ending", [b"\xff\xd9", bytes(60_000), bytes(60_000) + b"\xff\xd9"], ids=["marker", "zeros", "both"]
)
def test_half_a_jpeg_with_its_end_patched_is_no_count(ending):
    data = encode(RGB, "JPEG", quality=90)
    with pytest.raises(ImageError, match="truncated"):
        segment(data[: len(data) // 2] + ending)


def huge(kind):
    if kind == "PNG":
        data = encode(RGB)
        header = b"IHDR" + struct.pack(">II", 30_000, 30_000) + data[24:29]
        return data[:12] + header + struct.pack(">I", zlib.crc32(header)) + data[33:]
    if kind == "JPEG":
        return encode(RGB, "JPEG").replace(
            b"\x08" + struct.pack(">HH", 440, 480), b"\x08" + struct.pack(">HH", 30_000, 30_000)
        )
    file = io.BytesIO(encode(RGB, "TIFF"))
    with tifffile.TiffFile(file) as tiff:
        for tag in ("ImageWidth", "ImageLength"):
            tiff.pages[0].tags[tag].overwrite(30_000)
    return file.getvalue()


@pytest.mark.parametrize("kind", ["PNG", "JPEG", "TIFF"])
def test_a_huge_image_is_refused_from_its_header(kind):
    from colonykit.images.loading import load

    data = huge(kind)
    tracemalloc.start()
    try:
        with pytest.raises(LimitError, match=r"30000 x 30000.*200 MP"):
            load(data)
        assert tracemalloc.get_traced_memory()[1] < 50e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("limits", "cause"), [(Limits(max_bytes=1000), "MB"), (Limits(max_objects=10), "objects")]
)
def test_limits(limits, cause):
    with pytest.raises(LimitError, match=cause):
        pipeline.run(encode(RGB), Params(), load_backend("cpu"), limits=limits)


@pytest.mark.parametrize("level", [0, 128, 255])
@pytest.mark.parametrize("shape", [(16, 16), (16, 900, 3), (301, 203)])
def test_a_flat_image_has_no_colonies(shape, level):
    result = segment(np.full(shape, level, np.uint8))
    assert result.count == 0 and "vessel_guessed" in [notice.code for notice in result.warnings]


@pytest.mark.parametrize("shape", [(17, 19), (16, 700, 3), (500, 600, 3)])
def test_pure_noise_is_no_count(shape):
    assert segment(np.random.default_rng(0).integers(0, 256, shape, np.uint8)).count in (0, None)


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"min_aera": 3}, "did you mean 'min_area'"),
        ({"preset": "ecolli"}, "did you mean 'ecoli'"),
        ({"min_area": -1}, "from 0"),
        ({"min_area": float("nan")}, "must be a number"),
        ({"clahe_tiles": 2.5}, "whole number"),
        ({"min_area": 50, "max_area": 10}, "must not be over"),
        ({"h_min": 0.3, "h_max": 0.2}, "must not be over"),
    ],
)
def test_impossible_parameters(values, cause):
    with pytest.raises(ParameterError, match=cause):
        segment(RGB, values)


@given(
    st.sampled_from(list(PIXEL_FORMATS)),
    st.integers(16, 30),
    st.integers(16, 30),
    st.integers(0, 9),
    st.booleans(),
)
def test_frames_survive_any_padding(pixel_format, width, height, padding, is_last_row_padded):
    dtype, channels = PIXEL_FORMATS[pixel_format]
    stored = (
        np.random.default_rng(width)
        .integers(0, 250 if "8" in pixel_format else 4096, (height, width, channels))
        .astype(dtype)
    )
    rows = [row.tobytes() for row in stored]
    data = (b"\xff" * padding).join(rows + [b""] * is_last_row_padded)
    stride = len(rows[0]) + padding
    expected = stored[..., [2, 1, 0]] if pixel_format.startswith("BGR") else stored[..., :3]
    if pixel_format.startswith("Bayer"):
        expected = Frame(stored.tobytes(), width, height, pixel_format).pixels(Limits())
    assert_array_equal(Frame(data, width, height, pixel_format, stride).pixels(Limits()), expected)
    with pytest.raises(ImageError, match="bytes"):
        Frame(data[: len(data) - padding - 1], width, height, pixel_format, stride).pixels(Limits())
