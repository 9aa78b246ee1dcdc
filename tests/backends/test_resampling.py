import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage
from skimage.measure import block_reduce


@pytest.mark.parametrize("channels", [1, 3])
def test_shrink_averages_over_fractional_squares(backend, image, channels):
    image = np.ascontiguousarray(image[..., :channels])
    shape = [-(-2 * side // 5) for side in image.shape[:2]]
    doubled = np.pad(image.repeat(2, 0).repeat(2, 1), ((0, 8), (0, 8), (0, 0)), mode="edge")[:, 1:]
    expected = block_reduce(doubled.astype(float), (5, 5, 1), np.mean)[: shape[0], : shape[1]]
    shrunk = backend.download(backend.shrink(backend.upload(image), (0.5, 0), 2.5, tuple(shape)))
    assert_allclose(shrunk, np.moveaxis(expected, -1, 0), rtol=1e-5)


@pytest.mark.parametrize("factor", [1, 2, 5])
def test_pool_averages_squares(backend, plane, factor):
    padded = np.pad(plane, [(0, -side % factor) for side in plane.shape], mode="edge")
    pooled = backend.download(backend.pool(backend.upload(np.stack([plane, -plane])), factor))
    assert_allclose(pooled[1], -block_reduce(padded, factor, np.mean), atol=1e-6)


def test_spread_is_bilinear(backend, plane):
    shape = 3 * plane.shape[0] - 1, 3 * plane.shape[1]
    expected = ndimage.zoom(plane, 3, order=1, mode="nearest", grid_mode=True)[: shape[0]]
    assert_allclose(backend.download(backend.spread(backend.upload(plane), 3, shape)), expected, atol=1e-5)


def test_sample_is_bilinear_and_repeats_the_edge(backend, plane, rng):
    x, y = rng.uniform(-3, 60, (2, 7, 9)).astype(np.float32)
    values = backend.download(backend.sample(*map(backend.upload, (plane[None], x, y))))
    assert_allclose(values[0], ndimage.map_coordinates(plane, [y, x], order=1, mode="nearest"), atol=1e-5)


def test_polar_places_pixels_in_the_circle_that_holds_them_deepest(backend, shape):
    centres, reaches = np.array([(10.2, 0.4), (30.1, 12.3)]), np.full((2, 2, 360), [[9.0], [14.0]])
    labels, (beyond, depth) = map(backend.download, backend.polar(shape, centres, reaches))
    y, x = np.indices(shape)
    offsets = (x + 1j * y)[..., None] - centres @ (1, 1j)
    nearest = np.take_along_axis(offsets, abs(offsets).argmin(-1)[..., None], -1)[..., 0]
    inside = abs(nearest) < 14
    assert_array_equal(labels, inside * (1 + abs(offsets).argmin(-1)))
    assert_allclose([beyond, 5 * depth], [inside * (abs(nearest) - 9)] * 2, atol=1e-4)
