import cv2
import numpy as np
import pytest

from colonykit import ImageError, segment
from helpers import encode, plate

MADE = plate()
X, Y, RADIUS = MADE.marks.T
# A column that cuts no colony.
CUT = max(range(200, 280), key=lambda column: (abs(X - column) - RADIUS).min())
LEFT = np.zeros(MADE.owners.shape, np.uint8)
LEFT[:, :CUT] = 1


@pytest.mark.parametrize(
    "mask",
    [
        LEFT,
        LEFT.astype(bool),
        encode(255 * LEFT),
        encode(LEFT[..., None] * np.array([255, 0, 0], np.uint8)),
        encode(cv2.GaussianBlur(255 * LEFT, (0, 0), 1)),
        encode(255 * LEFT, "JPEG", quality=70),
        encode(np.dstack([0 * LEFT, 255 * LEFT])),
    ],
    ids=["0/1", "bool", "0/255", "red", "soft", "jpeg", "black on transparent"],
)
def test_two_valued_masks(mask):
    result = segment(MADE.image, mask=mask)
    assert [(region.vessel, region.count) for region in result.regions] == [("mask", (X < CUT).sum())]
    assert not result.labels[:, CUT + 1 :].any()


@pytest.mark.parametrize(
    "values",
    [
        np.array([3, 200], np.uint8),
        np.array([2, 1], np.uint16),
        np.array([(255, 0, 0), (0, 255, 0)], np.uint8),
    ],
)
def test_each_value_is_a_region(values):
    result = segment(MADE.image, mask=values[LEFT])
    assert [(region.name, region.count) for region in result.regions] == [
        ("A1", (X < CUT).sum()),
        ("A2", (X > CUT).sum()),
    ]


def test_separate_parts_are_regions():
    mask = np.ones_like(LEFT)
    mask[:, CUT] = 0
    assert [region.count for region in segment(MADE.image, mask=mask).regions] == [
        (X < CUT).sum(),
        (X > CUT).sum(),
    ]


def test_a_mask_serves_where_there_is_no_vessel():
    made = plate(vessel="none")
    inside = cv2.circle(np.zeros_like(LEFT), (240, 220), 150, 1, -1)
    gaps = np.hypot(*(made.marks[:, :2] - (240, 220)).T) - 150
    result = segment(made.image, mask=inside)
    assert (gaps < -made.marks[:, 2]).sum() <= result.count <= (gaps < made.marks[:, 2]).sum()
    assert not result.labels[inside == 0].any()


@pytest.mark.parametrize(
    ("mask", "cause"),
    [
        (LEFT[:100, :200], "200 x 100 pixels, but the image is 480 x 440"),
        (0 * LEFT, "empty"),
        (b"text", "the mask: .*not an image"),
        (MADE.image, "values"),
    ],
    ids=["size", "empty", "text", "photo"],
)
def test_bad_masks(mask, cause):
    with pytest.raises(ImageError, match=cause):
        segment(MADE.image, mask=mask)
