import numpy as np
import pytest
import simplejpeg
from numpy.testing import assert_array_equal

from colonykit.images.loading import load


@pytest.mark.parametrize("colours", ["RGB", "GRAY"])
def test_a_photo_is_decoded_into_a_host_buffer_and_uploaded_from_it(backend, rng, colours):
    pixels = rng.integers(0, 256, (37, 53, 3 if colours == "RGB" else 1), np.uint8)
    data, buffer = simplejpeg.encode_jpeg(pixels, colorspace=colours), backend.host_buffer(pixels.size)
    picture = load(data, allocate={pixels.size: buffer}.get)
    assert np.shares_memory(picture.pixels, buffer)
    assert_array_equal(backend.download(backend.upload(picture.pixels)), load(data).pixels, strict=True)


def test_download_all(backend, plane):
    arrays = [plane > 0.5, plane[:0], plane.astype(float), plane.astype(np.int16)]
    uploaded = [backend.upload(array)[:, ::2] for array in arrays]
    for found, array in zip(backend.download_all(*uploaded), arrays, strict=True):
        assert_array_equal(found, array[:, ::2], strict=True)


def test_flatnonzero(backend, plane):
    assert_array_equal(backend.flatnonzero(backend.upload(plane > 0.5)), np.flatnonzero(plane > 0.5))


@pytest.mark.parametrize("kind", [bool, np.uint16, np.int32, np.float32])
def test_look_up(backend, rng, shape, kind):
    table, indices = rng.integers(0, 3, (256, 256)).astype(kind), rng.integers(0, 2**16, shape, np.int32)
    expected = table.ravel()[indices]
    assert_array_equal(
        backend.download(backend.look_up(table, backend.upload(indices))), expected, strict=True
    )
    assert_array_equal(
        backend.download(backend.look_up(backend.upload(table), indices)), expected, strict=True
    )
