import numpy as np
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage
from skimage.feature import graycomatrix, graycoprops

from colonykit.acc.pca import grey_weights
from colonykit.measure import run_length
from colonykit.measure.texture import MIDDLE_LEVEL, texture_columns


def test_enlarge_takes_the_label_with_most_votes(backend, shape, rng):
    labels = rng.integers(0, 4, shape, np.int32).repeat(2, 1)[:, : shape[1]]
    margin = rng.uniform(-1, 1, shape).astype(np.float32)
    votes, full = abs(margin).clip(0.1, 0.8), (int(2.7 * shape[0]) + 9, int(2.7 * shape[1]) + 2)
    y, x = (np.indices(full) + 0.5 - np.array([3, 1])[:, None, None]) / 2.7 + 0.5
    padded, weights = np.pad(labels, 1), np.pad(votes, 1, mode="edge")
    totals = np.array([ndimage.map_coordinates((padded == k) * weights, [y, x], order=1) for k in range(4)])
    table = backend.download(
        backend.enlarge(backend.upload(labels), backend.upload(margin), (0.1, 0.8), (1, 3), 2.7, full)
    )
    found = run_length.paint(table, full)
    assert_allclose(np.choose(found, totals), totals.max(axis=0), atol=1e-5)  # Votes at a bound may tie.
    assert_array_equal(table, run_length.encode(found))


def test_enlarging_nothing_gives_no_runs(backend, plane):
    nothing = backend.upload(np.zeros(plane.shape, np.int32))
    assert backend.enlarge(nothing, backend.upload(plane), (0.1, 0.8), (0, 0), 1.0, plane.shape).shape == (
        0,
        4,
    )


def test_colour_sums_are_exact(backend, image, rng):
    labels = rng.integers(0, 3, image.shape[:2]).repeat(3, 1)[:, : image.shape[1]]
    sums = backend.colour_sums(backend.upload(image), backend.upload(run_length.encode(labels)), 3)
    terms = np.dstack([np.ones(labels.shape, np.int64), image])
    assert_array_equal(
        backend.download(sums)[1:], [terms[labels == k].T @ terms[labels == k] for k in (1, 2, 3)]
    )


def test_texture_is_that_of_scikit_image(backend, image, rng):
    labels = rng.integers(0, 3, image.shape[:2]).repeat(3, 1).repeat(2, 0)[: len(image), : image.shape[1]]
    lighter = np.array([1, 0.3, 0.8]) * np.iinfo(image.dtype).max
    found = texture_columns(backend, backend.upload(image), run_length.encode(labels), lighter)
    for label in (1, 2):
        weights = (MIDDLE_LEVEL / lighter[label] * grey_weights(image.shape[2])).astype(np.float32)
        levels = np.minimum(sum(np.moveaxis(image * weights, 2, 0)), 255).astype(np.uint16)
        angles = np.pi / 4 * np.arange(4)
        matrices = graycomatrix(np.where(labels == label, levels, 256), [1], angles, 257, symmetric=True)
        matrix = matrices[:256, :256].sum(axis=3, keepdims=True)
        for name in ("contrast", "homogeneity", "correlation"):
            expected = graycoprops(matrix, name).item() if matrix.any() else np.nan
            assert_allclose(found[f"glcm_{name}"][label], expected, rtol=1e-6, atol=1e-7)
