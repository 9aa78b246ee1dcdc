"""Separate vessels are counted each by itself, and come back as one result."""

from dataclasses import replace
from functools import cache

import cv2
import numpy as np
import pytest

from colonykit import segment
from colonykit.measure import run_length
from colonykit.synthetic import STAINED
from helpers import APART, f1, plate

LEFT = plate()
RIGHT = plate(strains=(replace(APART, count=9, radius=0.04, colour=(0.1, 0.1, 0.4)),), medium=(0.8, 0.7, 0.5))
BOTH = np.hstack([LEFT.image, RIGHT.image])


@cache
def unmasked():
    return segment(BOTH)


def places(result):
    return [(each.id, each.x, each.y, each.area_px) for each in result.colonies]


def test_ids_labels_and_kinds_run_through_all_vessels():
    result = unmasked()
    assert [(each.name, each.count) for each in result.regions] == [("A1", 24), ("A2", 9)]
    assert [each.id for each in result.colonies] == list(range(1, 34)) and f1(result, LEFT) > 0.8
    assert np.bincount(result.labels.ravel())[1:].tolist() == [each.area_px for each in result.colonies]
    polarities = {each.region: result.kinds[each.kind - 1].polarity for each in result.colonies}
    assert polarities == {"A1": "light", "A2": "dark"} and result.params["polarity"] == "both"


def test_a_mask_of_the_vessels_or_of_one_changes_no_colony():
    found, mask = unmasked(), np.zeros(BOTH.shape[:2], np.uint8)
    cv2.fillPoly(mask, [found.regions[0].outline], 1)
    assert places(segment(BOTH, mask=mask)) == places(found)[:24]
    cv2.fillPoly(mask, [found.regions[1].outline], 2)
    assert places(segment(BOTH, mask=mask)) == places(found)


def test_a_region_over_two_vessels_has_the_colonies_of_both():
    (region,) = segment(BOTH, mask=np.ones(BOTH.shape[:2], np.uint8)).regions
    assert region.count == 33


def test_a_warning_of_one_vessel_names_it():
    result = segment(BOTH, {"min_area": 400})
    assert [each.region for each in result.warnings if each.code == "unsuitable_settings"] == ["A1"]
    assert [each.count for each in result.regions] == [0, 9]


def test_a_pixel_that_two_vessels_claim_has_one_label():
    runs = np.array([(1, 4, 4, 2), (1, 0, 6, 1), (1, 1, 2, 3), (0, 7, 2, 3)], np.int32)
    assert run_length.without_overlaps(runs, 9).tolist() == [[0, 7, 2, 3], [1, 0, 6, 1], [1, 6, 2, 2]]


def test_a_margin_around_a_flask_moves_its_colonies_and_changes_none():
    stained = replace(APART, colour=(0.2, 0.1, 0.5))
    flask = plate(STAINED, vessel="flask", size=(620, 440), strains=(stained,)).image
    alone, framed = segment(flask), segment(cv2.copyMakeBorder(flask, 37, 0, 53, 11, cv2.BORDER_REPLICATE))
    expected = np.array([(each.x + 53, each.y + 37) for each in alone.colonies])
    assert np.array([(each.x, each.y) for each in framed.colonies]) == pytest.approx(expected, abs=0.1)
    assert framed.params["working_scale"] == alone.params["working_scale"] and alone.count > 20
