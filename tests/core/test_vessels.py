from dataclasses import replace

import cv2
import numpy as np
import pytest

from colonykit import segment
from colonykit.synthetic import STAINED
from helpers import APART, codes, f1, plate

FEW = (replace(STAINED.strains[0], count=7, radius=0.03, ragged=0.03, touching=0, closest=1.3, spread=0.15),)


@pytest.mark.parametrize(
    ("vessel", "changes"),
    [
        ("dish", {}),
        ("dish", {"tilt": 35, "turn": 20}),
        ("square", {"turn": 12}),
        ("flask", {"size": (900, 640)}),
        ("flask", {"size": (700, 900), "turn": 95}),
    ],
)
def test_one_vessel(vessel, changes):
    made = plate(**{"vessel": vessel, "size": (700, 640), **changes})
    result = segment(made.image)
    assert [region.vessel for region in result.regions] == [vessel]
    assert f1(result, made) == 1 and not codes(result)


@pytest.mark.parametrize(
    ("vessel", "last"), [("6-well", "B3"), ("12-well", "C4"), ("24-well", "D6"), ("dishes", "A2")]
)
def test_each_well_has_its_row_even_if_empty(vessel, last):
    made = plate(STAINED, vessel=vessel, size=(1800, 1250), strains=FEW, empty=(1,), turn=4)
    result = segment(made.image)
    assert result.regions[-1].name == last
    assert [region.count for region in result.regions] == pytest.approx(made.counts, abs=1)
    assert result.regions[1].count == 0 and f1(result, made) > 0.98


def test_a_dish_cut_by_the_frame_says_so():
    made = plate(size=(700, 640), shift=(0.25, 0))
    result = segment(made.image)
    assert result.regions[0].vessel == "dish" and "vessel_cut" in codes(result)
    assert f1(result, made) > 0.95


def test_a_clear_lid_vouches_for_a_faint_dish():
    image = np.full((640, 640), 200, np.uint8)
    cv2.ellipse(image, (320, 320), (305, 305), 0, 0, 300, 170, 2, cv2.LINE_AA)
    for radius in (256, 263, 270):
        for start in (0, 120, 240):
            cv2.ellipse(image, (320, 320), (radius, radius), 0, start, start + 62, 170, 2, cv2.LINE_AA)
    assert [region.vessel for region in segment(image).regions] == ["dish"]


def test_no_vessel_is_a_warning_unless_stated():
    made = plate(vessel="none")
    guessed, stated = segment(made.image), segment(made.image, {"vessel": "none"})
    assert (codes(guessed), codes(stated)) == ({"vessel_guessed"}, set())
    assert f1(guessed, made) == 1


def test_a_vessel_that_is_not_there_is_a_warning():
    assert "no 6-well plate was found" in segment(plate().image, {"vessel": "6-well"}).warnings[0].message


def test_colonies_are_counted_up_to_the_wall():
    made = plate(
        size=(900, 850), strains=(replace(APART, count=60, radius=0.012, crowding=4),), wall_clutter=0.6
    )
    assert f1(segment(made.image), made) > 0.93
