import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage
from skimage.measure import perimeter_crofton
from skimage.morphology import local_maxima
from skimage.segmentation import watershed

from colonykit.compute.backend import Pooled


@pytest.fixture(params=[0.0, 0.45, 1.1], ids=["full", "patchy", "empty"])
def mask(request, rng, shape):
    return ndimage.uniform_filter(rng.random(shape), 3) >= request.param


def test_label(backend, mask):
    labels, count = backend.label(backend.upload(mask))
    assert_array_equal(backend.download(labels), ndimage.label(mask)[0])
    assert count == ndimage.label(mask)[1]


def test_distance(backend, mask):
    expected = ndimage.distance_transform_edt(np.pad(mask, 1))[1:-1, 1:-1]
    assert_allclose(backend.download(backend.distance(backend.upload(mask))), expected, rtol=1e-6)


def test_distance_to_markers_sees_only_those_of_its_label(backend, rng):
    rows, columns = np.indices((40, 51))
    labels = ((1 + rows // 20 * 3 + columns // 17) * (rng.random(rows.shape) < 0.8)).astype(np.int32)
    markers = (rng.random(rows.shape) < 0.02) & (labels > 0)
    expected = sum(
        ndimage.distance_transform_edt(~(markers & (labels == k))) * (labels == k) for k in range(1, 7)
    )
    found = backend.distance_to_markers(backend.upload(markers), backend.upload(labels))
    assert set(labels[markers]) == set(range(1, 7))
    assert_allclose(backend.download(found), expected, rtol=1e-6)


def test_basins_are_the_watershed_from_every_peak(backend, mask, rng):
    relief = rng.permutation(mask.size).reshape(mask.shape).astype(np.float32) + 1
    peaks = local_maxima(np.pad(relief * mask, 1))[1:-1, 1:-1] & mask
    expected = watershed(-relief, ndimage.label(peaks)[0], connectivity=2, mask=mask)
    labels, count = backend.basins(backend.upload(relief), backend.upload(mask))
    assert_array_equal(backend.download(labels), expected)
    assert count == peaks.sum()


def test_a_plateau_drains_to_its_first_pixel(backend, shape):
    labels, count = backend.basins(
        backend.upload(np.ones(shape, np.float32)), backend.upload(np.ones(shape, bool))
    )
    assert count == 1 and (backend.download(labels) == 1).all()


def test_region_sums(backend, mask, rng):
    (labels, count), values = ndimage.label(mask), rng.normal(size=(2, *mask.shape)).astype(np.float32)
    y, x = np.indices(mask.shape)
    index = np.arange(1, count + 1)
    expected = [
        ndimage.sum_labels(term, labels, index) for term in (mask, x, y, x * x, x * y, y * y, *values)
    ]
    table = backend.region_sums(backend.upload(labels), count, list(backend.upload(values)))
    assert_allclose(table[1:].T, [*expected, [values[0][labels == k].max() for k in index]], atol=2e-3)
    assert not table[0].any()


def test_region_sums_read_a_pooled_plane_as_if_it_were_spread(backend, plane, rng):
    labels = backend.upload(rng.integers(0, 4, plane.shape, np.uint16))
    cells = backend.pool(backend.upload(plane - 0.9), 2)
    expected = backend.region_sums(labels, 4, [backend.spread(cells, 2, plane.shape)])
    assert_array_equal(backend.region_sums(labels, 4, [Pooled(cells, 2)]), expected)
    assert not expected[4].any()


def test_borders_add_up_to_the_crofton_perimeter(backend, mask):
    labels = np.pad(mask * (1 + np.indices(mask.shape).sum(0) // 9 % 3), 1).astype(np.int32)
    table = backend.borders(backend.upload(labels), 3, backend.upload(np.zeros(labels.shape, np.float32)))
    for label in (1, 2, 3):
        own = (table[:, :2] == label).any(axis=1)
        assert table[own, 2].sum() == pytest.approx(perimeter_crofton(labels == label), rel=1e-4)


def test_scattered_labels_have_more_borders_than_a_map(backend, rng):
    labels = rng.integers(0, 30, (50, 60), np.int32)
    table = backend.borders(backend.upload(labels), 29, backend.upload(np.zeros(labels.shape, np.float32)))
    assert_array_equal(table[:, :2].T, np.triu_indices(30, 1))


def test_a_saddle_is_the_highest_crossing(backend):
    labels, relief = np.array([[1, 2]] * 3, np.int32), np.array([[-9, -1], [-2, -7], [-8, -6]], np.float32)
    ((low, high, _, saddle),) = backend.borders(backend.upload(labels), 2, backend.upload(relief))
    assert (low, high, saddle) == (1, 2, -2)


def test_fill_holes(backend, mask):
    filled = backend.fill_holes(backend.upload(mask.astype(np.int32)))
    assert_array_equal(backend.download(filled), ndimage.binary_fill_holes(mask))


def test_a_gap_between_two_labels_is_no_hole(backend):
    labels = np.array([[1, 1, 2, 2, 2], [1, 0, 2, 0, 2], [1, 1, 2, 2, 2]], np.int32)
    assert backend.download(backend.fill_holes(backend.upload(labels)))[1].tolist() == [1, 0, 2, 2, 2]


@pytest.mark.parametrize("count", [0, 1, 30])
def test_nearest_disc_measures_in_radii(backend, shape, rng, count):
    x, y, radius = discs = (
        rng.random((3, count)) * [[shape[1]], [shape[0]], [8]] + [[-3], [-3], [1]]
    ).astype(np.float32)
    rows, columns = np.indices(shape, np.float32)[..., None]
    away = np.dstack([np.full(shape, 1.5), np.hypot(columns - x, rows - y) / radius])
    labels, distances = map(backend.download, backend.nearest_disc(shape, discs, 1.5))
    assert_array_equal(labels, away.argmin(axis=2))
    assert_allclose(distances, away.min(axis=2), rtol=1e-5)
