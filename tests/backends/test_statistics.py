import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage
from skimage.exposure import equalize_adapthist
from skimage.feature import graycomatrix, graycoprops
from sklearn.cluster import KMeans
from sklearn.decomposition import PCA

from colonykit.compute.backend import load_backend


def test_project(backend, image, rng):
    planes, weights = np.moveaxis(image, -1, 0).astype(np.float32) / image.max(), rng.normal(size=(2, 3))
    mixed = backend.download(backend.project(backend.upload(planes), weights))
    assert_allclose(mixed, np.tensordot(weights, planes, 1), atol=1e-5)


def test_moments_give_the_principal_components(backend, image, rng):
    colours, chosen = (image @ rng.random((3, 3))).astype(np.float32), rng.random(image.shape[:2]) < 0.7
    mean, products = backend.moments(backend.upload(np.moveaxis(colours, -1, 0)), backend.upload(chosen))
    axes = np.linalg.eigh(products - np.outer(mean, mean))[1].T[::-1]
    assert_allclose(abs(axes), abs(PCA().fit(colours[chosen].astype(float)).components_), atol=1e-6)


def test_moments_of_nothing_are_zero(backend, plane):
    mean, products = backend.moments(backend.upload(plane[None]), backend.upload(np.zeros(plane.shape, bool)))
    assert not mean.any() and not products.any()


def test_clahe_follows_scikit_image(backend, rng):
    smooth = ndimage.gaussian_filter(rng.normal(size=(256, 256)), 2) + np.linspace(0, 0.8, 256)
    plane = (255 * (smooth - smooth.min()) / np.ptp(smooth)).astype(np.uint8)
    equalised = backend.download(backend.clahe(backend.upload(plane), 4, 0.008)) / 255
    expected = equalize_adapthist(plane, 64, 0.008)
    # They share out what they clip differently, and scikit-image stretches its result.
    assert abs(equalised - expected).mean() < 0.03 < 0.5 * abs(plane / 255 - expected).mean()


def test_clahe_is_the_same_on_both_back_ends(backend, plane):
    if backend.name == "cpu":
        pytest.skip("the CPU is the reference")
    plane = (255 * plane**3).astype(np.uint8)
    assert_array_equal(
        backend.download(backend.clahe(backend.upload(plane), 3, 0.02)),
        load_backend("cpu").clahe(plane, 3, 0.02),
    )


def test_glcm_contrast(backend, plane, rng):
    grey, inside = (255 * plane).astype(np.uint8), rng.random(plane.shape) < 0.8
    matrix = graycomatrix(np.where(inside, grey // 4, 64), [1], np.arange(4) * np.pi / 4, 65)[:64, :64]
    contrast = backend.glcm_contrast(backend.upload(grey), backend.upload(inside), 64)
    assert contrast == pytest.approx(graycoprops(matrix, "contrast").mean())


def test_two_means_is_k_means_on_neighbourhoods(backend, rng):
    blobs = ndimage.gaussian_filter(rng.normal(size=(61, 47)), 3) > 0.05
    plane, inside = (
        (0.8 * blobs + rng.normal(0, 0.1, blobs.shape)).astype(np.float32),
        np.ones(blobs.shape, bool),
    )
    inside[:9] = False
    vectors = np.lib.stride_tricks.sliding_window_view(np.pad(plane, 1, mode="edge"), (3, 3)).reshape(
        *plane.shape, 9
    )
    fit = KMeans(2, init=np.array([np.zeros(9), np.ones(9)]), n_init=1, tol=0).fit(
        vectors[inside].astype(float)
    )
    margin, level = backend.two_means(backend.upload(plane), backend.upload(inside), plane.size, 20)
    assert_array_equal(backend.download(margin)[inside] > 0, fit.labels_)
    assert 0.3 < level < 0.5


def test_two_means_leaves_a_flat_plane_whole(backend, shape):
    margin, _ = backend.two_means(
        backend.upload(np.zeros(shape, np.float32)), backend.upload(np.ones(shape, bool)), 1000, 8
    )
    assert (backend.download(margin) < 0).all()
