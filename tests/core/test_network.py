"""The shipped network on generated plates, and the reading of its maps."""

import numpy as np
import pytest

from colonykit.auto.centres import find_centres
from colonykit.auto.network import Maps, predict_maps
from colonykit.compute.backend import load_backend
from colonykit.synthetic import Recipe, generate

CPU = load_backend("cpu")


def maps_of(image):
    planes = np.ascontiguousarray(np.atleast_3d(image).transpose(2, 0, 1), np.float32)
    rows, columns = np.indices(image.shape[:2])
    floor = np.hypot(rows - rows.mean(), columns - columns.mean()) < 0.4 * len(image)
    return predict_maps(CPU, planes, floor)


@pytest.mark.parametrize("shape", [(1, 1), (3, 70), (33, 31)])
@pytest.mark.parametrize("level", [0, 200])
def test_a_blank_image_of_any_size_has_no_centres(shape, level):
    maps = predict_maps(CPU, np.full((1, *shape), level, np.float32), np.zeros(shape, bool))
    assert maps.centre.shape == tuple(-(-size // 2) for size in shape)
    assert len(find_centres(CPU, maps, 0.5)) == 0


def test_the_unit_of_brightness_does_not_matter():
    image = generate(Recipe(size=(200, 180))).image
    np.testing.assert_array_equal(maps_of(image).centre, maps_of(image * 256.0).centre)


def test_peaks_are_placed_between_cells_and_one_is_kept_to_a_colony():
    y, x = 2 * np.indices((32, 64)) + 0.5
    # Two small colonies that overlap, and two peaks as far apart on a large one.
    peaks = [(20.3, 30.9, 0.9), (28.0, 31.5, 0.8), (90.0, 20.2, 0.7), (98.0, 20.0, 0.6), (50.0, 50.0, 0.4)]
    bells = [height * np.exp(-((x - at_x) ** 2 + (y - at_y) ** 2) / 8) for at_x, at_y, height in peaks]
    centre = np.max([*bells, np.full(x.shape, 1e-6)], axis=0).astype(np.float32)
    maps = Maps(centre, np.where(x < 64, 6.0, 30.0), centre, centre)

    found = find_centres(CPU, maps, 0.5)
    np.testing.assert_allclose(np.column_stack([found.x, found.y]), np.array(peaks)[:3, :2], atol=0.01)
    assert found.radius.tolist() == [6, 6, 30]
