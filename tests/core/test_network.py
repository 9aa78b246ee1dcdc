"""The shipped network on generated plates, and the reading of its maps."""

import numpy as np
import pytest

from colonykit.auto.centres import find_centres
from colonykit.auto.detector import shipped_detector
from colonykit.auto.network import Maps, Scene, predict_maps
from colonykit.compute.backend import load_backend
from colonykit.synthetic import Lawn, Recipe, Strain, generate

CPU = load_backend("cpu")
SIZE = (450, 420)


def maps_of(image):
    planes = np.ascontiguousarray(np.atleast_3d(image).transpose(2, 0, 1), np.float32)
    rows, columns = np.indices(image.shape[:2])
    out = np.hypot(rows - rows.mean(), columns - columns.mean()) / len(image)
    return predict_maps(
        CPU,
        planes,
        out < 0.4,
        out > 0.46,
        Scene(diameter=0.9 * len(image)),
        shipped_detector("accurate").networks,
    )


@pytest.mark.parametrize(
    "recipe",
    [
        Recipe(
            size=SIZE, strains=(Strain(count=40, radius=0.015, touching=0.3),), flaws=("pen", "scratches")
        ),
        Recipe(size=SIZE, strains=(Strain(count=40, radius=0.015),), grey=True, inverted=True),
        Recipe(size=SIZE, strains=(Strain(count=120, radius=0.01),)),
        Recipe(size=SIZE, strains=(Strain(count=6, radius=0.08),)),
    ],
    ids=["touching", "grey and inverted", "small", "large"],
)
def test_each_colony_gets_one_centre_with_its_radius(recipe):
    plate = generate(recipe)
    (found,) = find_centres(CPU, [maps_of(plate.image)], 0.5)
    x, y, radius = plate.marks.T
    gaps = np.hypot(x[:, None] - found.x, y[:, None] - found.y)
    assert len(found) == pytest.approx(len(plate.marks), rel=0.05)
    assert np.mean(gaps.min(axis=1) < 0.5 * radius) >= 0.9
    assert np.median(found.radius[gaps.argmin(axis=1)] / radius) == pytest.approx(1, abs=0.12)


@pytest.mark.parametrize("form", ["full", "patches"])
def test_a_lawn_is_a_sheet(form):
    plate = generate(Recipe(size=SIZE, strains=(), lawn=Lawn(Strain(radius=0.012), form, 0.4, 3)))
    maps, truth = maps_of(plate.image), plate.sheet[::2, ::2]
    for found in (maps.sheet > 0.5, maps.growth > 0.5):
        assert (found & truth).sum() / (found | truth).sum() > 0.75


def test_a_purple_textured_floor_is_no_lawn():
    recipe = Recipe(size=SIZE, strains=(), medium=(0.45, 0.2, 0.5), flaws=("texture",))
    maps = maps_of(generate(recipe).image)
    assert np.mean(maps.growth > 0.5) < 0.1
    assert len(find_centres(CPU, [maps], 0.5)[0]) == 0


@pytest.mark.parametrize("shape", [(1, 1), (3, 70), (33, 31)])
@pytest.mark.parametrize("level", [0, 200])
def test_a_blank_image_of_any_size_has_no_centres(shape, level):
    nowhere = np.zeros(shape, bool)
    planes = np.full((1, *shape), level, np.float32)
    maps = predict_maps(
        CPU, planes, nowhere, nowhere, Scene(diameter=1000), shipped_detector("accurate").networks
    )
    assert maps.centre.shape == tuple(-(-size // 2) for size in shape)
    assert len(find_centres(CPU, [maps], 0.5)[0]) == 0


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

    (found,) = find_centres(CPU, [maps], 0.5)
    np.testing.assert_allclose(np.column_stack([found.x, found.y]), np.array(peaks)[:3, :2], atol=0.01)
    assert found.radius.tolist() == [6, 6, 30]
