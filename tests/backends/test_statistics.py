import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage
from sklearn.cluster import KMeans
from sklearn.decomposition import PCA


def test_maximum(backend, plane):
    for values in (plane, plane - 2):
        assert backend.download(backend.maximum(backend.upload(values)[:, ::2])) == values[:, ::2].max()


def test_average(backend, plane, rng):
    values, weights = np.stack([plane, 3 * plane]), rng.random(plane.shape, np.float32)
    plain = backend.average(backend.upload(values))
    weighted = backend.average(backend.upload(values), backend.upload(weights))
    assert_allclose(backend.download(plain), values.mean(axis=2), rtol=1e-6)
    assert_allclose(
        backend.download(weighted), (values * weights).sum(axis=2) / weights.sum(axis=1), rtol=1e-6
    )


@pytest.mark.parametrize("kept", [None, 0.0, 0.3])
def test_quantiles(backend, plane, rng, kept):
    values, shares = np.stack([plane, -plane]), np.array([0, 0.5, 0.99])
    inside = rng.random(plane.shape) < (1 if kept is None else kept)
    mask = None if kept is None else backend.upload(inside)
    found = backend.download(backend.quantiles(backend.upload(values), shares, mask, fewest=12))
    for channel, row in np.ndindex(values.shape[:2]):
        ranked = np.sort(values[channel, row, inside[row]])
        assert_array_equal(
            found[channel, row], ranked[(shares * len(ranked)).astype(int)] if len(ranked) >= 12 else 0
        )


def test_quantiles_of_nothing_are_zero(backend):
    nothing = backend.upload(np.zeros(0, np.float32))
    assert backend.download(backend.quantiles(nothing, np.array([0.5]))).tolist() == [0]


def test_moments_give_the_principal_components(backend, image, rng):
    colours, chosen = (image @ rng.random((3, 3))).astype(np.float32), rng.random(image.shape[:2]) < 0.7
    moments = backend.moments(backend.upload(np.moveaxis(colours, -1, 0)), backend.upload(chosen))
    mean, products = backend.download_all(*moments)
    axes = np.linalg.eigh(products - np.outer(mean, mean))[1].T[::-1]
    assert_allclose(abs(axes), abs(PCA().fit(colours[chosen].astype(float)).components_), atol=1e-6)


def test_moments_of_nothing_are_zero(backend, plane):
    moments = backend.moments(backend.upload(plane[None]), backend.upload(np.zeros_like(plane)))
    mean, products = backend.download_all(*moments)
    assert not mean.any() and not products.any()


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
    margin = backend.two_means(backend.upload(plane), backend.upload(inside), plane.size, 20)
    dark, light = fit.cluster_centers_
    assert_array_equal(backend.download(margin)[inside] > 0, fit.labels_)
    expected = (vectors - (dark + light) / 2) @ (light - dark) / (light - dark).sum()
    assert_allclose(backend.download(margin), expected, atol=1e-6)


def test_two_means_leaves_a_flat_plane_whole(backend, shape):
    margin = backend.two_means(
        backend.upload(np.zeros(shape, np.float32)), backend.upload(np.ones(shape, bool)), 1000, 8
    )
    assert (backend.download(margin) < 0).all()
