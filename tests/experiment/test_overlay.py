from dataclasses import replace
from functools import cache

import cv2
import numpy as np
import pytest

from colonykit import segment
from colonykit.result import Region
from colonykit.synthetic import Strain
from colonykit_experiment.outputs import overlay
from colonykit_experiment.outputs.badges import with_badges
from helpers import encode, plate

WIDTH, HEIGHT = 1200, 900


@cache
def nothing():
    return segment(np.zeros((16, 16), np.uint8))


def result_with(*outlines, name="A1", count=12):
    status = "uncountable" if count is None else "ok"
    fixed = {"vessel": "well", "status": status, "coverage": 0, "intensity": 0, "ground": 0, "area_px": 1}
    regions = [Region(name=name, count=count, outline=np.array(outline), **fixed) for outline in outlines]
    return replace(nothing(), width=WIDTH, height=HEIGHT, regions=tuple(regions))


def circle(x, y, radius):
    return cv2.ellipse2Poly((x, y), (radius, radius), 0, 0, 360, 3)


def test_the_overlay_is_cropped_to_the_regions_and_the_preview_is_not():
    image = np.zeros((HEIGHT, WIDTH, 3), np.uint8)
    cv2.circle(image, (900, 300), 150, (200, 0, 0), -1)
    result = result_with(circle(900, 300, 150))
    preview = overlay.make_preview(encode(image), None, result)
    drawn = overlay.draw_overlay(preview, result)
    assert preview.shape == image.shape
    assert drawn.shape[:2] == pytest.approx((325, 325), abs=3)
    assert np.argwhere((drawn == overlay.REGION).all(axis=2)).mean(axis=0) == pytest.approx((162, 162), abs=3)
    assert tuple(drawn[162, 162]) == (200, 0, 0)


@pytest.mark.parametrize(
    ("dtype", "ground", "growth"),
    [(np.uint8, 8, 30), (np.uint8, 250, 220), (np.uint16, 40, 900), (np.uint16, 65300, 58000)],
    ids=["dim", "pale", "dim and deep", "pale and deep"],
)
def test_faint_growth_is_stretched_whatever_lies_beside_the_region(dtype, ground, growth):
    image = np.full((HEIGHT, WIDTH), ground, dtype)
    image[:, :100], image[:, 100:200] = 0, np.iinfo(dtype).max
    cv2.circle(image, (900, 300), 20, growth, -1)
    preview = overlay.make_preview(encode(image), None, result_with(circle(900, 300, 150))).astype(int)
    assert (preview[300, 900, 0] - preview[200, 900, 0]) * np.sign(growth - ground) > 150


def test_an_ordinary_photo_is_not_stretched():
    image = np.full((HEIGHT, WIDTH, 3), (120, 110, 60), np.uint8)
    cv2.circle(image, (900, 300), 20, (200, 195, 170), -1)
    assert (overlay.make_preview(encode(image), None, result_with(circle(900, 300, 150))) == image).all()


@pytest.mark.parametrize(
    "outline",
    [
        circle(600, 400, 380),
        circle(600, 400, 20),
        [(0, 0), (60, 0), (60, 500), (700, 500), (700, 800), (0, 800)],
    ],
    ids=["dish", "small well", "bent mask"],
)
def test_a_label_is_legible_and_inside_its_region(outline):
    result = result_with(outline, name="P2-H12", count=None)
    drawn = overlay.draw_overlay(np.full((HEIGHT, WIDTH, 3), 90, np.uint8), result)
    border = (drawn == overlay.LAWN).all(axis=2).astype(np.uint8)
    contour = max(cv2.findContours(border, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE)[0], key=len)
    inside = cv2.drawContours(np.zeros_like(border), [contour], 0, 1, -1)
    letters = drawn[..., 1] > 160
    assert inside[letters].all()
    assert letters.any(axis=1).sum() >= 9 and letters.sum() > 150


@pytest.mark.parametrize("pitch", [60, 16], ids=["a row at the top", "no room at all"])
def test_a_badge_covers_no_colony(pitch):
    rows = [60] if pitch > 20 else range(0, 400, pitch)
    colonies = [circle(x, y, 6) for x in range(0, 400, pitch) for y in rows]
    picture = np.full((400, 400, 3), 90, np.uint8)
    drawn = with_badges(picture.copy(), [("A1", "345")], [circle(200, 220, 180)], colonies)
    is_colony = cv2.fillPoly(np.zeros((400, 400), np.uint8), colonies, 1) > 0
    assert (drawn[:400][is_colony] == 90).all()
    assert (drawn[..., 1] > 160).sum() > 50 and (len(drawn) > 400) == (pitch < 20)


@pytest.mark.parametrize("count", [30, 1600])
def test_where_ids_would_bury_the_colonies_only_those_to_look_at_have_one(count, monkeypatch):
    image = plate(
        size=(900, 850), strains=(Strain(count=count, radius=0.006, touching=0, closest=1.1),)
    ).image
    result, written = segment(image), set()
    monkeypatch.setattr(overlay, "write", lambda _, text, *__: written.add(int(text)))
    overlay.draw_overlay(image, result)
    assert written == set(result.regions[0].look_at if count > 30 else range(1, 31))
