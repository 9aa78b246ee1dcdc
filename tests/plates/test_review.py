"""Plates on which a rule for the whole plate would go wrong, and what `review` says."""

from dataclasses import replace

import numpy as np
import pytest

from colonykit import segment
from colonykit.synthetic import CRYSTAL_VIOLET, STAINED, Lawn, Membrane, Recipe, Strain
from helpers import codes, f1, plate

APART = Strain(count=50, touching=0, closest=1.2, crowding=-0.3)
AGAR = Recipe(size=(900, 850), strains=(APART,))


def reviews(result):
    return [region.review for region in result.regions]


def test_a_clear_plate_needs_no_review():
    (region,) = segment(plate(AGAR).image).regions
    assert (region.count, region.review, region.review_reason) == (50, "no", "")


def test_a_clear_plate_has_a_narrow_range():
    (region,) = segment(plate(AGAR).image).regions
    assert region.count_high - region.count_low <= 3


@pytest.mark.parametrize(
    "changes",
    [
        {"medium": (0.35, 0.15, 0.55)},
        {"flaws": ("texture",)},
        {"flaws": ("lot number", "handwriting")},
        {"size": (260, 250), "strains": (replace(APART, radius=0.009),)},
        {
            "membrane": Membrane(0.8, (0.85, 0.85, 0.85)),
            "flaws": ("grid",),
            "strains": (replace(APART, colour=(0.6, 0.1, 0.1), radius=0.008),),
        },
    ],
    ids=["purple agar", "textured floor", "print", "small image", "membrane"],
)
def test_a_countable_plate_is_counted(changes):
    made = plate(AGAR, **changes)
    result = segment(made.image)
    assert f1(result, made) > 0.93 and result.regions[0].coverage < 10


@pytest.mark.parametrize("rare", [1, 3, 8])
@pytest.mark.parametrize("seed", range(2))
def test_a_few_white_colonies_among_blue_are_found(rare, seed):
    blue, white = (
        replace(APART, count=90, colour=(0.1, 0.2, 0.5)),
        replace(APART, count=rare, colour=(0.93, 0.92, 0.85)),
    )
    made = plate(AGAR, seed, medium=(0.6, 0.52, 0.3), strains=(blue, white))
    x, y = np.rint(made.marks[-rare:, :2]).astype(int).T
    assert segment(made.image).labels[y, x].all()


def test_one_white_colony_among_hundreds_has_its_outline_without_a_plane_of_its_own():
    blue = replace(APART, count=600, radius=0.006, colour=(0.1, 0.2, 0.5))
    white = replace(blue, count=1, colour=(0.93, 0.92, 0.85))
    made = plate(AGAR, 1, medium=(0.6, 0.52, 0.3), strains=(blue, white))
    result = segment(made.image)
    x, y, radius = made.marks[-1]
    colony = result.colonies[result.labels[round(y), round(x)] - 1]
    assert len(result.kinds) == 1 and np.hypot(colony.x - x, colony.y - y) < 1
    assert colony.area_px == pytest.approx(np.pi * radius**2, rel=0.25)


def test_loose_colonies_stay_whole():
    loose = replace(CRYSTAL_VIOLET, count=25, radius=0.025, cells=200, packing=0.8, touching=0, closest=1.4)
    made = plate(STAINED, strains=(loose,), flaws=("stray cells",))
    assert f1(segment(made.image), made) > 0.93


def test_a_size_limit_filters_and_changes_nothing_else():
    image = plate(STAINED).image
    whole = segment(image)
    limit = np.median([colony.area_px for colony in whole.colonies])
    limited = segment(image, {"min_area": limit})
    kept = [colony for colony in whole.colonies if colony.area_px >= limit]
    assert [replace(colony, id=0) for colony in limited.colonies] == [
        replace(colony, id=0) for colony in kept
    ]
    assert limited.regions[0].coverage == whole.regions[0].coverage


@pytest.mark.parametrize("form", ["patches", "streaks"])
def test_the_coverage_of_a_sheet_is_measured_and_asks_for_a_review(form):
    made = plate(AGAR, lawn=Lawn(replace(APART, radius=0.006), form, 0.3, 8))
    (region,) = segment(made.image).regions
    assert region.coverage == pytest.approx(
        100 * (made.sheet | (made.owners > 0)).sum() / region.area_px, abs=6
    )
    assert region.review == "yes" and region.review_reason


def test_each_region_has_its_own_review():
    sparse = replace(CRYSTAL_VIOLET, count=8, radius=0.03, touching=0, closest=1.4, crowding=-1)
    clear = plate(STAINED, vessel="6-well", size=(1500, 1000), strains=(sparse,))
    crowded = plate(
        STAINED,
        vessel="6-well",
        size=(1500, 1000),
        strains=(replace(sparse, count=130, closest=0.4, touching=0.8),),
    )
    result = segment(np.vstack([clear.image[:500], crowded.image[500:]]))
    assert reviews(result) == ["no"] * 3 + ["yes"] * 3


def test_a_doubtful_count_has_a_range_and_names_the_colonies_to_look_at():
    heaped = replace(APART, count=40, radius=0.018, touching=0.9, closest=0.25, seam=0, dome=0.02)
    made = plate(AGAR, strains=(heaped, replace(APART, count=10, radius=0.018)))
    result = segment(made.image)
    (region,) = result.regions
    assert region.review == "yes" and region.count_low <= region.count < region.count_high
    assert np.mean([result.colonies[number - 1].touching for number in region.look_at]) > 0.7


def test_a_vessel_that_the_frame_cuts_asks_for_a_review():
    result = segment(plate(AGAR).image[:, :700])
    assert "vessel_cut" in codes(result) and reviews(result) == ["yes"]
    assert "outside the frame" in result.regions[0].review_reason
