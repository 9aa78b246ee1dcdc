import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from colonykit.acc.pca import project
from colonykit.compute.formulas import as_table, pointwise


def arithmetic(a, b, c):
    return np.rint(100 * np.sqrt(abs(a - b) + 0.1) / (2 - c)) * np.minimum(a, 0.5) + np.maximum(b, c)


def logic(a, b, c):
    return np.where((a < b) & (b >= 0.25) | (c == a), (a <= 0.25) * a, (b > c) * b)


@pytest.mark.parametrize("formula", [arithmetic, logic])
def test_a_formula_gives_the_bits_that_numpy_does(backend, plane, rng, formula):
    planes, row = rng.random((2, *plane.shape), np.float32), plane[:1]
    found = pointwise(backend, formula, backend.upload(plane), backend.upload(planes), backend.upload(row))
    assert_array_equal(backend.download(found), formula(plane, planes, row), strict=True)


def scaled(label, is_kept, factor):
    return label * is_kept * factor


@pytest.mark.parametrize(
    ("kind", "most"), [(np.int32, 2**24), (np.uint16, 2**16), (np.uint8, 256), (bool, 2)]
)
def test_whole_numbers_are_exact_in_long_strided_rows(backend, rng, kind, most):
    labels, is_kept = rng.integers(0, most, (1600, 6), np.int32), rng.random((3, 800)) < 0.7
    found = pointwise(
        backend, scaled, backend.upload(labels).T[::2, ::-2], backend.upload(is_kept), 1, dtype=kind
    )
    assert_array_equal(backend.download(found), (labels.T[::2, ::-2] * is_kept).astype(kind), strict=True)


def test_a_formula_reads_images_of_8_and_16_bits(backend, image):
    assert_array_equal(backend.download(pointwise(backend, np.divide, backend.upload(image), 2)), image / 2)


def test_a_formula_may_write_into_a_part_of_its_operand(backend, plane):
    values = backend.upload(plane.copy())
    pointwise(backend, np.add, values[:, 1:], backend.maximum(values), out=values[:, 1:])
    assert_array_equal(backend.download(values), plane + plane.max() * (np.arange(plane.shape[1]) > 0))


def weighted_entry(weight, table, index):
    return weight * np.take(table, index)


def test_a_formula_takes_entries_of_a_table(backend, plane, rng):
    table, indices = rng.random(2**16, np.float32), rng.integers(0, 2**16, plane.shape, np.uint16)
    operands = backend.upload(plane), as_table(backend.upload(table)), backend.upload(indices)
    assert_array_equal(
        backend.download(pointwise(backend, weighted_entry, *operands)), plane * table[indices]
    )


def test_operands_that_do_not_broadcast_are_refused(backend):
    with pytest.raises(ValueError, match="broadcast"):
        pointwise(backend, np.add, *(backend.upload(np.zeros(size, np.float32)) for size in (3, 4)))


def test_a_formula_cannot_branch(backend, plane):
    with pytest.raises(TypeError, match="where"):
        pointwise(backend, max, backend.upload(plane), 0)


def test_project(backend, image, rng):
    planes, weights = np.moveaxis(image, -1, 0).astype(np.float32) / image.max(), rng.normal(size=(2, 3))
    mixed = backend.download(project(backend, backend.upload(planes), weights))
    assert_allclose(mixed, np.tensordot(weights, planes, 1), atol=1e-5)
