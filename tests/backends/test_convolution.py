import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import maximum_filter

from colonykit.auto import network
from colonykit.auto.centres import find_centres
from colonykit.auto.detector import shipped_detector
from colonykit.auto.network import Scene, predict_maps
from colonykit.compute.backend import Pooled, load_backend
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


def convolved(backend, values, weights, biases, *others):
    arrays = backend.upload(values), backend.pack_weights(weights), backend.upload(biases)
    return backend.download(backend.convolve(*arrays, *others))


@pytest.mark.parametrize(
    ("inputs", "outputs", "side", "stride", "least"),
    [
        (4, 16, 3, 2, 0),
        (4, 32, 7, 2, 0),
        (16, 16, 7, 1, 0),
        (12, 48, 3, 1, 0),
        (32, 16, 3, 2, 0),
        (16, 32, 1, 2, -LIMIT),
        (48, 16, 1, 1, -LIMIT),
    ],
)
def test_convolve(backend, rng, shape, inputs, outputs, side, stride, least):
    values, weights, biases = random_layer(rng, shape, inputs, outputs, side)
    found = convolved(backend, values, weights, biases, 10, stride, least, None)
    expected = np.clip(plain_sums(values, weights, biases, stride) >> 10, least, LIMIT)
    assert (expected.min(), expected.max()) == (least, LIMIT)
    np.testing.assert_array_equal(found, expected.astype(np.int16), strict=True)


def test_convolve_on_values_as_small_as_a_networks(backend, rng, shape):
    values, weights, biases = random_layer(rng, shape, 48, 32, 3)
    values = abs(values) // 8
    found = convolved(backend, values, weights, biases, 10, 1, 0, None)
    np.testing.assert_array_equal(found, np.clip(plain_sums(values, weights, biases, 1) >> 10, 0, LIMIT))


@pytest.mark.parametrize("side", [1, 3])
def test_convolve_may_overwrite_values_of_which_a_few_rows_are_large(backend, rng, shape, side):
    values, weights, biases = random_layer(rng, shape, 16, 16, side)
    values = abs(values) // 8
    values[5::11] *= 8
    found = convolved(backend, values.copy(), weights, biases, 10, 1, 0, None, True)
    np.testing.assert_array_equal(found, np.clip(plain_sums(values, weights, biases, 1) >> 10, 0, LIMIT))


def test_convolve_doubles_the_size_onto_a_skip(backend, rng, shape):
    values, weights, biases = random_layer(rng, shape, 8, 4 * 24, 1)
    skip = rng.integers(0, LIMIT, (2 * shape[0], 2 * shape[1], 24), np.int16)
    found = convolved(backend, values, weights, biases, 10, 1, 0, backend.upload(skip.copy()))

    quarters = np.split(np.maximum(plain_sums(values, weights, biases, 1) >> 10, 0), 4, axis=2)
    expected = skip.astype(np.int64)
    for (down, across), quarter in zip(np.ndindex(2, 2), quarters, strict=True):
        expected[down::2, across::2] += quarter
    np.testing.assert_array_equal(found, np.minimum(expected, LIMIT))


@pytest.mark.parametrize("divisor", [1, 8], ids=["large values", "small values"])
def test_convolve_adds_a_residual_before_its_floor(backend, rng, shape, divisor):
    values, weights, biases = random_layer(rng, shape, 16, 32, 3)
    values = abs(values) // divisor
    residual = rng.integers(-LIMIT, LIMIT, (*shape, 32), np.int16)
    found = convolved(backend, values, weights, biases, 10, 1, 0, backend.upload(residual.copy()))
    expected = np.clip((plain_sums(values, weights, biases, 1) >> 10) + residual, 0, LIMIT)
    np.testing.assert_array_equal(found, expected)


def test_max_pool(backend, rng, shape):
    values = rng.integers(-LIMIT, LIMIT, (*shape, 20), np.int16)
    expected = maximum_filter(values, (3, 3, 1), mode="nearest")[::2, ::2]
    np.testing.assert_array_equal(
        backend.download(backend.max_pool(backend.upload(values))), expected, strict=True
    )


@pytest.mark.parametrize("highest", [LIMIT // 4, LIMIT // 4 + 2, LIMIT])
@pytest.mark.parametrize("heaviest", [2**11 - 40, 2**12 - 40])
def test_convolve_is_exact_at_the_limits_of_its_sums(backend, rng, shape, highest, heaviest):
    """The CPU takes Winograd's shortcut, unless values or weights leave no room for it."""
    values = rng.choice(np.array([0, highest - 1, highest], np.int16), (*shape, 16))
    weights = rng.integers(-2, 3, (16, 3, 3, 16), np.int16)
    heavy = np.s_[..., : 7000 // heaviest]
    weights[heavy] += heaviest * rng.choice([-1, 1], (16, 1, 1, 1)).astype(np.int16)
    biases = rng.integers(-(2**24), 2**24, 16, np.int32)
    found = convolved(backend, values, weights, biases, 16, 1, -LIMIT, None)
    np.testing.assert_array_equal(found, plain_sums(values, weights, biases, 1) >> 16)


@pytest.mark.parametrize("channels", [1, 3])
def test_normalise_contrast_is_the_coding_that_the_network_was_fitted_to(backend, rng, shape, channels):
    planes = 5 * rng.random((channels, *shape), np.float32) ** 3
    cells = backend.pool(backend.upload(planes), 3)
    background = backend.download(backend.spread(cells, 3, shape))
    coding = np.array([0.2, network.FAINT_CONTRAST, network.CONTRAST_STEPS, network.MOST_STEPS], np.float32)
    padded = shape[0] + 3, shape[1] + 2
    coded = backend.normalise_contrast(backend.upload(planes), Pooled(cells, 3), 0.5, coding, padded)

    colours = np.broadcast_to(planes, (3, *shape))
    local = network.contrast(colours, background, coding[0])
    overall = network.contrast(sum(colours) / 3, np.float32(0.5), coding[0])
    expected = np.pad(np.dstack([*local, overall]), [(0, 3), (0, 2), (0, 0)])
    np.testing.assert_array_equal(backend.download(coded), expected.astype(np.int16), strict=True)


@pytest.mark.parametrize("channels", [1, 3])
def test_the_network_gives_the_same_bits_on_the_gpu(gpu, channels):
    image = generate(Recipe(size=(131, 118), vessel="none", strains=(Strain(count=12, radius=0.04),))).image
    planes = np.ascontiguousarray(image.transpose(2, 0, 1)[:channels], np.float32)

    def results(backend):
        floor = backend.upload(planes[0] > 0)
        maps = predict_maps(
            backend,
            backend.upload(planes),
            floor,
            ~floor,
            Scene(diameter=400),
            shipped_detector("accurate").networks,
        )
        (centres,) = find_centres(backend, [maps], 0.3)
        assert len(centres) > 0
        assert len(find_centres(backend, [maps], 1.1)[0]) == 0
        return [
            *map(backend.download, (maps.centre, maps.radius, maps.growth, maps.sheet)),
            *vars(centres).values(),
        ]

    for found, expected in zip(results(gpu), results(load_backend("cpu")), strict=True):
        np.testing.assert_array_equal(found, expected, strict=True)
