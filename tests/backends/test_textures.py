import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage
from skimage.exposure import equalize_adapthist
from skimage.feature import graycomatrix, graycoprops

from colonykit.compute.backend import load_backend


def test_clahe_follows_scikit_image(backend, rng):
    smooth = ndimage.gaussian_filter(rng.normal(size=(256, 256)), 2) + np.linspace(0, 0.8, 256)
    plane = (255 * (smooth - smooth.min()) / np.ptp(smooth)).astype(np.uint8)
    equalised = backend.download(backend.clahe(backend.upload(plane[None]), 4, 0.008))[0] / 255
    expected = equalize_adapthist(plane, 64, 0.008)
    # They share out what they clip differently, and scikit-image stretches its result.
    assert abs(equalised - expected).mean() < 0.03 < 0.5 * abs(plane / 255 - expected).mean()


def test_clahe_is_the_same_on_both_back_ends(backend, plane):
    if backend.name == "cpu":
        pytest.skip("the CPU is the reference")
    planes = (255 * np.stack([plane, plane**3])).astype(np.uint8)
    assert_array_equal(
        backend.download(backend.clahe(backend.upload(planes), 3, 0.02)),
        load_backend("cpu").clahe(planes, 3, 0.02),
    )


def test_glcm_contrast(backend, plane, rng):
    greys, inside = (255 * np.stack([plane, plane**3])).astype(np.uint8), rng.random(plane.shape) < 0.8
    matrices = (
        graycomatrix(np.where(inside, grey // 4, 64), [1], np.arange(4) * np.pi / 4, 65) for grey in greys
    )
    contrasts = backend.glcm_contrast(backend.upload(greys), backend.upload(inside), 64)
    assert_allclose(contrasts, [graycoprops(matrix[:64, :64], "contrast").mean() for matrix in matrices])
