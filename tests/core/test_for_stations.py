"""What a station needs: millimetres, Bayer frames, barcodes, and a preview."""

from dataclasses import replace

import cv2
import numpy as np
import pytest
from scipy import ndimage

from colonykit import Frame, ImageError, Params, segment
from colonykit.compute.backend import load_backend
from colonykit.images.limits import Limits
from colonykit.measure import run_length
from colonykit.measure.positions import position_columns_mm
from colonykit.previewing import preview
from colonykit.synthetic import STAINED, Strain
from colonykit.vessels.plate_layout import Layout
from colonykit.vessels.vessel import RAYS, Vessel
from helpers import APART, plate, two_coded_dishes, with_code


@pytest.mark.parametrize("seed", range(4))
def test_a_gap_is_that_of_a_distance_transform(seed):
    rng, labels = np.random.default_rng(seed), np.zeros((300, 300), np.int32)
    for label in range(1, 31):
        centre = complex(150, 150) + 125 * rng.random() ** 0.5 * np.exp(2j * np.pi * rng.random())
        axes = rng.integers(1, 9, 2) * (5 if label == 1 else 1)
        cv2.ellipse(
            labels, (round(centre.real), round(centre.imag)), axes, rng.uniform(0, 180), 0, 360, label, -1
        )
    vessel = Vessel("dish", np.array([150.0, 150.0]), np.full(RAYS, 130.0), np.full(RAYS, 140.0))
    is_growth = np.arange(31) % 7 > 0  # The others are flaws, which a needle need not mind.
    centres = np.full(31, 153 + 146j)
    layout = Layout([vessel], [], None, None, [])
    columns = position_columns_mm(run_length.encode(labels), centres, is_growth, layout, 0.5)
    to_wall = 130 - np.hypot(*np.indices(labels.shape) - 150) - 0.5
    for label in filter(is_growth.__getitem__, np.unique(labels)):
        others = ndimage.binary_dilation(is_growth[labels] & (labels != label), np.ones((3, 3)))
        gap = np.minimum(ndimage.distance_transform_edt(~others), to_wall)[labels == label].min()
        assert columns["gap_mm"][label] == pytest.approx(0.5 * max(gap, 0), abs=0.01)
    assert (columns["x_mm"][1], columns["y_mm"][1]) == (1.5, -2)


def test_each_colony_lies_from_the_centre_of_its_own_well_whatever_the_size_limit():
    made = plate(
        STAINED,
        vessel="6-well",
        size=(960, 660),
        strains=(replace(STAINED.strains[0], count=8, radius=0.03),),
    )
    result = segment(made.image, {"mm_per_pixel": 0.1})
    middles = np.array([(each.min(axis=0) + each.max(axis=0)) / 2 for each in made.outlines])
    for colony in result.colonies:
        centre = np.array([colony.x - 10 * colony.x_mm, colony.y - 10 * colony.y_mm])
        assert np.linalg.norm(middles - centre, axis=1).min() < 4
    least = np.median([each.diameter_mm for each in result.colonies])
    limited = segment(made.image, {"mm_per_pixel": 0.1, "min_diameter_mm": least})
    assert {(each.x, each.gap_mm) for each in limited.colonies} < {
        (each.x, each.gap_mm) for each in result.colonies
    }
    assert {(each.x_mm, each.gap_mm) for each in segment(plate().image).colonies} == {(None, None)}


@pytest.mark.parametrize("bits", [8, 12, 16])
@pytest.mark.parametrize("pattern", ["RGGB", "GRBG", "GBRG", "BGGR"])
def test_a_bayer_frame_has_the_colours_of_its_picture(pattern, bits):
    image = plate().image.astype(np.uint16) << (bits - 8)
    mosaic = np.zeros((440, 488), np.uint8 if bits == 8 else "<u2")  # Its rows are padded.
    for (row, column), colour in zip(np.ndindex(2, 2), pattern, strict=True):
        mosaic[row::2, column:480:2] = image[row::2, column::2, "RGB".index(colour)]
    frame = Frame(mosaic.tobytes(), 480, 440, f"Bayer{pattern[:2]}{bits}", mosaic.strides[0])
    assert abs(frame.pixels(Limits()).astype(float) - image).mean() < 0.015 * 2**bits


def test_a_frame_of_16_bits_does_not_pass_for_one_of_12():
    with pytest.raises(ImageError, match="is it BayerRG16"):
        segment(Frame(np.full((32, 32), 5000, "<u2").tobytes(), 32, 32, "BayerRG12"))


@pytest.mark.parametrize("kind", ["QRCode", "DataMatrix", "Code128", "Code39"])
@pytest.mark.parametrize("change", [np.copy, np.rot90, np.fliplr], ids=["upright", "turned", "from below"])
def test_a_code_beside_a_dish_is_read(kind, change):
    image = change(with_code(plate(size=(1000, 440)).image, "P-0042", 4, 4, kind)).astype(np.uint16) << 4
    result = segment(image)
    assert [(code.text, code.format, code.region) for code in result.barcodes] == [("P-0042", kind, None)]


def test_each_of_several_dishes_has_the_code_beside_it_and_rows_of_colonies_are_none():
    assert {(code.text, code.region) for code in segment(two_coded_dishes()).barcodes} == {
        ("first", "A1"),
        ("last", "A2"),
    }
    array = plate(size=(900, 640), vessel="tray", strains=(Strain(count=384, radius=0.008, pattern="array"),))
    assert segment(array.image).barcodes == ()


def look(image, **params):
    return preview(image, Params(**params), load_backend("cpu"), mask=None, page=None, limits=Limits())


def test_a_preview_has_the_regions_and_the_scale_of_the_count():
    image = plate(STAINED, vessel="6-well", size=(960, 660)).image
    found, counted = look(image, mirror=True), segment(image, {"mirror": True})
    assert [(each.name, each.outline.tolist()) for each in found.regions] == [
        (each.name, each.outline.tolist()) for each in counted.regions
    ]
    assert (found.mm_per_pixel, found.scale_source) == (counted.mm_per_pixel, "plate")
    assert {(each.status, each.count) for each in found.regions} == {("not_counted", None)}


def faults_after(change):
    found = look(change(plate(size=(800, 760), strains=(replace(APART, sparkle=1, shine=0.3),)).image))
    return {name for name in ("blurred", "clipped", "glaring") if getattr(found, f"is_{name}")}


def test_a_preview_names_the_fault_of_a_frame():
    assert faults_after(np.copy) == set()
    assert faults_after(lambda image: cv2.GaussianBlur(image, (0, 0), 5)) == {"blurred"}
    assert faults_after(lambda image: cv2.convertScaleAbs(image, alpha=9)) == {"clipped"}
    assert "glaring" in faults_after(lambda image: cv2.circle(image.copy(), (400, 300), 24, (255,) * 3, -1))
