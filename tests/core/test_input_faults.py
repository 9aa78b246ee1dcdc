"""Frames and settings with which a count would look sound, and be wrong."""

import numpy as np
import pytest

from colonykit import ParameterError, Params, segment
from helpers import PAPER, codes, plate


def is_flagged(result, code):
    (region,) = result.regions
    messages = [notice.message for notice in result.warnings if notice.code == code]
    return bool(messages) and region.review == "yes" and messages[0] in region.review_reason


@pytest.mark.parametrize("lost", [np.s_[308:], np.s_[200:230], np.s_[:, :90]], ids=["end", "band", "columns"])
def test_rows_that_a_camera_dropped_ask_for_a_review(lost):
    image = plate().image.copy()
    image[lost] = 0
    assert is_flagged(segment(image), "missing_rows")


def test_black_around_a_dish_or_between_glowing_colonies_is_no_loss():
    made = plate()
    rows, columns = np.indices(made.owners.shape)
    on_black = made.image * (np.hypot(rows - 220, columns - 240) < 199)[..., None]
    in_bars = np.pad(made.image, [(60, 60), (0, 0), (0, 0)])
    glowing = made.image * (made.owners > 0)[..., None]
    for image in (on_black, in_bars, glowing):
        result = segment(image)
        assert result.count and "missing_rows" not in codes(result)


@pytest.mark.parametrize(
    "params", [{"working_scale": 0.05}, {"preset": "pseudomonas"}, {"min_area": 5000}], ids=str
)
def test_settings_under_which_no_colony_shows_ask_for_a_review(params):
    assert is_flagged(segment(plate().image, params), "unsuitable_settings")


@pytest.mark.parametrize("params", [{"working_scale": 1}, {"preset": "t47d"}, {"min_area": 150}], ids=str)
def test_settings_that_suit_the_plate_do_not(params):
    result = segment(plate().image, params)
    assert result.count > 10 and "unsuitable_settings" not in codes(result)


@pytest.mark.parametrize("params", [{}, {"quality": "accurate", "preset": "t47d"}, PAPER], ids=str)
def test_a_result_says_how_to_repeat_it(params, monkeypatch):
    result = segment(plate().image, params)
    monkeypatch.delenv("COLONYKIT_QUALITY")
    again = segment(plate().image, result.repeat_params)
    assert result.count > 10 and (again.colonies, again.params) == (result.colonies, result.params)


def test_the_quality_is_accurate_unless_it_is_stated_or_set(monkeypatch):
    assert segment(plate().image).params["quality"] == "fast"
    monkeypatch.setenv("COLONYKIT_QUALITY", "best")
    with pytest.raises(ParameterError, match="COLONYKIT_QUALITY must be accurate or fast"):
        segment(plate().image)
    monkeypatch.delenv("COLONYKIT_QUALITY")
    assert segment(plate().image).params["quality"] == "accurate"


def test_the_method_of_the_paper_has_no_quality():
    with pytest.raises(ParameterError, match="no network"):
        Params(**PAPER, quality="fast")
