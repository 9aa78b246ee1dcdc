import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from colonykit.auto.centres import find_centres
from colonykit.auto.network import Scene, predict_maps
from colonykit.compute.backend import load_backend
from colonykit.compute.layers import pack_weights
from colonykit.synthetic import Recipe, Strain, generate

LIMIT = 32767


def plain_sums(values, weights, biases, stride):
    side = weights.shape[1]
    padded = np.pad(values.astype(np.int64), [(side // 2,), (side // 2,), (0,)])
    windows = sliding_window_view(padded, (side, side), (0, 1))[::stride, ::stride]
    return np.einsum("yxivu,ovui->yxo", windows, weights) + biases


def random_layer(rng, shape, inputs, outputs, side):
    values = rng.integers(-LIMIT, LIMIT, (*shape, inputs), np.int16, endpoint=True)
    weights = rng.integers(-500, 500, (outputs, side, side, inputs), np.int16)
    return values, weights, rng.integers(-(2**24), 2**24, outputs, np.int32)


@pytest.mark.parametrize(
    ("inputs", "outputs", "side", "stride", "least"),
    [(4, 16, 3, 2, 0), (6, 48, 3, 1, 0), (48, 16, 1, 1, -LIMIT)],
)
def test_convolve(backend, rng, shape, inputs, outputs, side, stride, least):
    values, weights, biases = random_layer(rng, shape, inputs, outputs, side)
    arrays = map(backend.upload, (values, pack_weights(weights), biases))
    found = backend.download(backend.convolve(*arrays, 10, stride, least, None))
    expected = np.clip(plain_sums(values, weights, biases, stride) >> 10, least, LIMIT)
    assert (expected.min(), expected.max()) == (least, LIMIT)
    np.testing.assert_array_equal(found, expected.astype(np.int16), strict=True)


def test_convolve_doubles_the_size_onto_a_skip(backend, rng, shape):
    values, weights, biases = random_layer(rng, shape, 8, 4 * 24, 1)
    skip = rng.integers(0, LIMIT, (2 * shape[0], 2 * shape[1], 24), np.int16)
    arrays, uploaded_skip = (
        map(backend.upload, (values, pack_weights(weights), biases)),
        backend.upload(skip.copy()),
    )
    found = backend.download(backend.convolve(*arrays, 10, 1, 0, uploaded_skip))

    quarters = np.split(np.maximum(plain_sums(values, weights, biases, 1) >> 10, 0), 4, axis=2)
    expected = skip.astype(np.int64)
    for (down, across), quarter in zip(np.ndindex(2, 2), quarters, strict=True):
        expected[down::2, across::2] += quarter
    np.testing.assert_array_equal(found, np.minimum(expected, LIMIT))
    np.testing.assert_array_equal(backend.download(uploaded_skip), skip)


@pytest.mark.parametrize("channels", [1, 3])
def test_the_network_gives_the_same_bits_on_the_gpu(gpu, channels):
    image = generate(Recipe(size=(70, 61), vessel="none", strains=(Strain(count=5, radius=0.07),))).image
    planes = np.ascontiguousarray(image.transpose(2, 0, 1)[:channels], np.float32)

    def results(backend):
        floor = backend.upload(planes[0] > 0)
        maps = predict_maps(backend, backend.upload(planes), floor, ~floor, Scene(diameter=400))
        centres = find_centres(backend, maps, 0.3)
        assert len(centres) > 0
        assert len(find_centres(backend, maps, 1.1)) == 0
        return [
            *map(backend.download, (maps.centre, maps.radius, maps.growth, maps.sheet)),
            *vars(centres).values(),
        ]

    for found, expected in zip(results(gpu), results(load_backend("cpu")), strict=True):
        np.testing.assert_array_equal(found, expected, strict=True)
