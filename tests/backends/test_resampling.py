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


@pytest.mark.parametrize("factor", [3, 1.7])
def test_spread_is_bilinear(backend, plane, factor):
    shape = int(factor * plane.shape[0]), int(factor * plane.shape[1]) + 1
    expected = ndimage.map_coordinates(
        plane, (np.indices(shape) + 0.5) / factor - 0.5, order=1, mode="nearest"
    )
    assert_allclose(
        backend.download(backend.spread(backend.upload(plane), factor, shape)), expected, atol=1e-5
    )


@pytest.mark.parametrize("count", [0, 7])
def test_sample_discs_is_bilinear_and_repeats_the_edge(backend, plane, rng, count):
    discs, offsets = (
        rng.uniform(0, 40, (3, count)).astype(np.float32),
        rng.normal(size=(2, 9)).astype(np.float32),
    )
    x, y = discs[:2, :, None] + discs[2, :, None] * offsets[:, None]
    values = backend.download(backend.sample_discs(backend.upload(np.stack([-plane, plane])), discs, offsets))
    assert_allclose(values[1], ndimage.map_coordinates(plane, [y, x], order=1, mode="nearest"), atol=1e-5)


def test_polar_places_pixels_in_the_circle_that_holds_them_deepest(backend, shape):
    centres, reaches = np.array([(10.2, 0.4), (30.1, 12.3)]), np.full((2, 2, 360), [[9.0], [14.0]])
    labels, depth = map(backend.download, backend.polar(shape, centres, reaches))
    y, x = np.indices(shape)
    offsets = (x + 1j * y)[..., None] - centres @ (1, 1j)
    nearest = np.take_along_axis(offsets, abs(offsets).argmin(-1)[..., None], -1)[..., 0]
    inside = abs(nearest) < 14
    assert_array_equal(labels, inside * (1 + abs(offsets).argmin(-1)))
    assert_allclose(5 * depth, inside * np.maximum(abs(nearest) - 9, -5), atol=1e-4)
