import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage
from skimage.morphology import reconstruction


@pytest.mark.parametrize("sigma", [0, 0.8, 4.2])
def test_gaussian(backend, plane, sigma):
    blurred = backend.download(backend.gaussian(backend.upload(np.stack([plane, plane])), sigma))
    assert_allclose(blurred[1], ndimage.gaussian_filter(plane, sigma, mode="nearest", truncate=3), atol=1e-6)


@pytest.mark.parametrize("sigma", [0, 0.6, 2.4])
def test_gaussian_in_place(backend, plane, sigma):
    planes = backend.upload(np.stack([plane, -plane]))
    expected = backend.download(backend.gaussian(planes, sigma))
    backend.gaussian(planes, sigma, out=planes)
    assert_array_equal(backend.download(planes), expected)


@pytest.mark.parametrize("radius", [0, 1, 2, 4, 5, 13, 14])
def test_dilate(backend, plane, radius):
    y, x = np.ogrid[-radius : radius + 1, -radius : radius + 1]
    expected = ndimage.grey_dilation(
        plane, footprint=x * x + y * y <= radius * (radius + 0.5), mode="nearest"
    )
    assert_array_equal(backend.download(backend.dilate(backend.upload(plane), radius)), expected)


@pytest.mark.parametrize("radius", [41, 60, 500])
def test_dilate_by_a_disc_that_reaches_beyond_the_plane(backend, rng, shape, radius):
    y, x = np.indices(shape)
    plane = (x + y + rng.random(shape)).astype(np.float32)  # The highest pixels lie on the disc's edge.
    is_near = (x[..., None, None] - x) ** 2 + (y[..., None, None] - y) ** 2 <= radius * (radius + 0.5)
    for values in (plane, -plane):
        expected = np.where(is_near, values, -np.inf).max(axis=(2, 3))
        assert_array_equal(backend.download(backend.dilate(backend.upload(values), radius)), expected)


def test_reconstruct(backend, plane):
    seed = ndimage.grey_erosion(plane, 3)
    expected = reconstruction(seed, plane, footprint=ndimage.generate_binary_structure(2, 1))
    assert_array_equal(
        backend.download(backend.reconstruct(backend.upload(seed), backend.upload(plane))), expected
    )


def test_reconstruct_a_long_plane_with_close_levels(backend, rng):
    ceiling = (1 + 1e-5 * rng.random((6, 600))).astype(np.float32)
    ceiling[0, 0], ceiling[-1, 300:] = 50, -50
    seed = ceiling - (rng.random(ceiling.shape) < 0.99)
    expected = reconstruction(seed, ceiling, footprint=ndimage.generate_binary_structure(2, 1))
    found = backend.reconstruct(backend.upload(seed), backend.upload(ceiling))
    assert_array_equal(backend.download(found), expected)


def test_reconstruct_a_plane_of_many_tiles(backend, rng):
    ceiling = ndimage.gaussian_filter(rng.normal(size=(97, 130)), 1).astype(np.float32)
    seed = ndimage.grey_erosion(ceiling, 15)
    expected = reconstruction(seed, ceiling, footprint=ndimage.generate_binary_structure(2, 1))
    found = backend.reconstruct(backend.upload(seed), backend.upload(ceiling))
    assert_array_equal(backend.download(found), expected)


def test_reconstruct_follows_a_winding_path(backend):
    ceiling = np.ones((73, 70), np.float32)  # It runs to and fro through several of a GPU's tiles.
    ceiling[1::4, :-1] = ceiling[3::4, 1:] = 0
    seed = np.zeros_like(ceiling)
    seed[-1, 0] = 1
    assert_array_equal(
        backend.download(backend.reconstruct(backend.upload(seed), backend.upload(ceiling))), ceiling
    )


def test_reconstruct_ends_despite_nan(backend, rng):
    ceiling = rng.random((70, 100), np.float32)
    ceiling[:, 70] = -1  # The part beyond this wall has no NaN.
    seed = ndimage.grey_erosion(ceiling, 5)
    expected = reconstruction(seed, ceiling, footprint=ndimage.generate_binary_structure(2, 1))
    ceiling[31:33, :50] = ceiling[:, 31:33] = np.nan  # Along the edges of a GPU's tiles.
    ceiling[:, :60][rng.random((70, 60)) < 0.05] = seed[:, :60][rng.random((70, 60)) < 0.05] = np.nan
    found = backend.download(backend.reconstruct(backend.upload(seed), backend.upload(ceiling)))
    assert_array_equal(found[:, 70:], expected[:, 70:])
