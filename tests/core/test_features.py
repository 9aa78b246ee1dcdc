"""A colony's pixels, and the columns that describe it, against SciPy and scikit-image."""

from dataclasses import replace

import cv2
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage
from skimage import color, measure

from colonykit import segment
from colonykit.compute.backend import load_backend
from colonykit.images.loading import load
from colonykit.measure import run_length
from colonykit.measure.measuring import Measured
from colonykit.measure.tidying import in_one_piece
from helpers import APART, SHARED, needs_plates, plate

RELATIVE = ("relative_grey", "relative_red", "relative_green", "relative_blue")


def blobs(seed, count=5, shape=(40, 50)):
    """Ragged labels, with holes and stray pieces."""
    noise = np.random.default_rng(seed).random((count + 2, *shape))
    return np.maximum(ndimage.gaussian_filter(noise, (0, 1.5, 1.5)).argmax(axis=0) - 1, 0)


def tidied(labels, is_colony):
    runs = in_one_piece(run_length.encode(labels), np.array(is_colony, bool), labels.shape)
    painted = run_length.paint(runs, labels.shape)
    assert_array_equal(runs, run_length.encode(painted))
    return painted


def described(image, labels, is_floor=lambda _, points: np.ones(points.shape, bool)):
    picture, count = load(image), labels.max()
    measured = Measured.of(load_backend("cpu"), picture.pixels, picture, run_length.encode(labels), count)
    return measured.describe([1 + np.arange(count)], is_floor, False, texture=True)


def discs(*circles, shape=(120, 160)):
    labels = np.zeros(shape, np.int32)
    for number, (x, y, radius) in enumerate(circles, start=1):
        cv2.circle(labels, (x, y), radius, number, cv2.FILLED)
    return labels


def dimmed(image):
    """With light that falls to 40% from left to right."""
    return np.rint(image * np.linspace(1, 0.4, image.shape[1])[:, None]).astype(image.dtype)


@pytest.mark.parametrize("seed", range(8))
def test_a_colony_keeps_its_largest_piece_and_what_that_encloses(seed):
    labels = blobs(seed, count=2 + seed % 3)
    is_colony = np.arange(labels.max() + 1) != 2
    expected = np.where(labels == 2, 2, 0)
    for label in np.flatnonzero(is_colony)[1:]:
        pieces, _ = ndimage.label(labels == label)
        expected[pieces == 1 + np.bincount(pieces.ravel())[1:].argmax()] = label
    for label in np.flatnonzero(is_colony)[1:]:
        holes, count = ndimage.label(ndimage.binary_fill_holes(expected == label) & (expected != label))
        for hole in range(1, count + 1):
            if set(expected[holes == hole]) <= {0, 2}:
                expected[holes == hole] = label
    assert_array_equal(tidied(labels, is_colony), expected)


def test_a_colony_within_another_stays_and_a_flaw_there_does_not():
    labels = discs((60, 60, 40), (50, 60, 6), (75, 60, 4))
    assert_array_equal(tidied(labels, [0, 1, 1, 0]), np.where(labels == 3, 1, labels))
    assert not tidied(0 * labels, [0, 1]).any()


@pytest.mark.parametrize("seed", range(4))
def test_shapes_are_those_of_scikit_image(seed):
    labels = tidied(blobs(seed), [1] * 6).astype(np.int32)
    image = np.random.default_rng(seed).integers(1, 200, labels.shape, np.uint8)
    columns = described(image, labels)
    for region in measure.regionprops(labels):
        found = {name: column[region.label] for name, column in columns.items()}
        top, left, bottom, right = region.bbox
        box = [found[f"bbox_{name}"] for name in ("left", "top", "width", "height")]
        assert box == [left, top, right - left, bottom - top]
        assert found["solidity"] == pytest.approx(region.solidity)
        hull = measure.perimeter_crofton(region.image_convex, 4)
        assert found["roughness"] == pytest.approx(region.perimeter_crofton / hull)
        is_central = np.hypot(*(region.coords - region.centroid).T) <= region.equivalent_diameter_area / 4
        levels = image[tuple(region.coords.T)]
        assert found["centre_to_rim"] == pytest.approx(levels[is_central].mean() / levels[~is_central].mean())


def test_the_ground_is_clear_of_neighbours_and_of_the_wall():
    around = [
        (round(80 + 19 * np.cos(turn)), round(60 + 19 * np.sin(turn)), 9) for turn in np.arange(6) * 1.05
    ]
    labels = discs((80, 60, 10), *around)
    image = np.where(labels[..., None] > 0, (200, 150, 50), (100, 100, 100)).astype(np.uint8)
    image[:, :88][labels[:, :88] == 0] = 250
    columns = described(image, labels, lambda _, points: points.real > 89)
    assert_allclose([columns[name][1] for name in RELATIVE[1:]], (2, 1.5, 0.5))
    expected = color.rgb2lab(np.array([200, 150, 50], np.uint8))
    assert_allclose([columns[name][1] for name in ("lab_l", "lab_a", "lab_b")], expected, atol=0.3)


def test_each_doubt_has_its_flag():
    plain = [(x, 100, 4) for x in range(20, 150, 15)]
    labels = discs((0, 20, 4), (30, 20, 4), (150, 20, 4), (90, 40, 15), *plain)
    image = np.select([labels == 2, labels > 0], [255, 180], 90).astype(np.uint8)
    flags = described(image, labels, lambda _, points: points.real < 150)["flags"]
    assert flags[1:].tolist() == [
        ("cut_off",),
        ("saturated",),
        ("on_wall",),
        ("outsized",),
        *[()] * len(plain),
    ]


def test_on_black_there_is_no_relative_colour():
    labels = discs((40, 40, 9))
    columns = described((200 * labels).astype(np.uint8), labels)
    assert columns["flags"][1] == ("no_ground",) and np.isnan(columns["relative_grey"][1])
    assert columns["lab_l"][1] == pytest.approx(80.6, abs=0.3)


def test_a_colony_that_a_mask_cuts_is_flagged():
    made = plate()
    x, y, _ = made.marks[np.hypot(*(made.marks[:, :2] - (240, 220)).T).argmin()]
    colonies = segment(made.image, mask=np.indices((440, 480))[1] > x - 2).colonies
    cut = [each for each in colonies if "cut_off" in each.flags]
    assert min(np.hypot(each.x - x, each.y - y) for each in cut) < 5
    assert all(each.bbox_left == int(x - 1) for each in cut)


def changes_when_dimmed(image, name):
    lit, dim = segment(image).colonies, segment(dimmed(image)).colonies
    pairs = [(a, b) for a in lit for b in dim if np.hypot(a.x - b.x, a.y - b.y) < a.diameter_px / 4]
    assert len(pairs) > 0.8 * len(lit) > 10
    return [
        abs(getattr(b, name) / getattr(a, name) - 1)
        for a, b in pairs
        if getattr(a, name) and getattr(b, name)
    ]


@pytest.mark.parametrize("name", RELATIVE)
def test_falling_light_leaves_relative_colours_as_they_were(name):
    image = plate(strains=(replace(APART, count=30),)).image
    assert np.median(changes_when_dimmed(image, name)) < 0.02
    assert np.median(changes_when_dimmed(image, "mean_grey")) > 0.2


@needs_plates
def test_falling_light_leaves_those_of_a_real_plate_too():
    assert (
        np.median(changes_when_dimmed(load(SHARED / "plates/agar/14581.jpg").pixels, "relative_grey")) < 0.02
    )
