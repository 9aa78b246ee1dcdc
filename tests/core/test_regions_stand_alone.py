"""A mask only shares out the colonies of the vessels, so a change to one region changes no other."""

from dataclasses import replace
from functools import cache

import cv2
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from colonykit import segment
from colonykit.synthetic import CRYSTAL_VIOLET, STAINED, Strain
from helpers import codes, plate

CROWDED = plate(strains=(Strain(count=90, radius=0.018),))
WELLS = plate(STAINED, vessel="6-well", size=(900, 600), strains=(replace(CRYSTAL_VIOLET, count=14),))
# What the app sends: a region that leaves its well is counted where it was put.
AS_DRAWN = {"mask_in_vessel": 0.9}


@cache
def unmasked(name):
    return segment({"crowded": CROWDED, "wells": WELLS}[name].image)


def mask_of(outlines, made):
    mask = np.zeros(made.owners.shape, np.uint8)
    for value, outline in enumerate(outlines, start=1):
        cv2.fillPoly(mask, [np.rint(outline).astype(np.int32)], value)
    return mask


def sectors(within, centre, number, start):
    rows, columns = np.indices(within.shape)
    turns = np.angle(columns + 1j * rows - centre) / (2 * np.pi) + start
    return (within != 0) * (1 + (turns % 1 * number).astype(np.uint8) % number)


def findings(result, point):
    """Of the region that is nearest to a point."""
    region = min(result.regions, key=lambda each: np.hypot(*(each.outline.mean(axis=0) - point)))
    colonies = [(each.x, each.y, each.area_px) for each in result.colonies if each.region == region.name]
    return colonies, region.coverage, region.count_low, region.count_high, region.review


def test_a_mask_that_traces_the_wells_gives_their_results_and_their_scale():
    found = unmasked("wells")
    result = segment(WELLS.image, mask=mask_of([region.outline for region in found.regions], WELLS))
    middles = [region.outline.mean(axis=0) for region in found.regions]
    assert [findings(result, each) for each in middles] == [findings(found, each) for each in middles]
    assert found.count > 60 and result.mm_per_pixel == found.mm_per_pixel


@settings(max_examples=8)
@given(st.integers(0, 5), st.none() | st.tuples(st.integers(-25, 25), st.floats(0.4, 1)))
def test_moving_shrinking_or_deleting_a_well_changes_no_other(index, change):
    found = unmasked("wells")
    outlines = [region.outline for region in found.regions]
    edited = outlines.pop(index)
    middle = edited.mean(axis=0)
    moved = [middle + (edited - middle) * change[1] + (0, change[0])] if change else []
    result = segment(WELLS.image, AS_DRAWN, mask=mask_of([*moved, *outlines], WELLS))
    middles = [outline.mean(axis=0) for outline in outlines]
    assert [findings(result, each) for each in middles] == [findings(found, each) for each in middles]


@settings(max_examples=8)
@given(st.integers(2, 12), st.floats(0, 1), st.sampled_from(["auto", "none"]))
def test_sectors_add_up_to_their_dish(number, start, vessel):
    (dish,) = unmasked("crowded").regions
    whole, centre = mask_of([dish.outline], CROWDED), complex(*dish.outline.mean(axis=0))
    (one,) = segment(CROWDED.image, {"vessel": vessel}, mask=whole).regions
    parts = segment(CROWDED.image, {"vessel": vessel}, mask=sectors(whole, centre, number, start)).regions
    assert len(parts) == number and sum(part.count for part in parts) == one.count > 60
    assert sum(part.coverage * part.area_px for part in parts) == pytest.approx(one.coverage * one.area_px)


def test_sectors_that_lines_part_add_up_too():
    (dish,) = unmasked("crowded").regions
    mask = mask_of([dish.outline], CROWDED)
    mask[220] = mask[:, 240] = 0
    assert segment(CROWDED.image, mask=mask).count == dish.count


def test_a_hole_takes_away_what_lies_mostly_in_it_and_nothing_else():
    found = unmasked("crowded")
    mask = cv2.circle(mask_of([found.regions[0].outline], CROWDED), (200, 200), 70, 0, -1)
    hidden = np.bincount(found.labels[mask == 0], minlength=found.count + 1)
    result = segment(CROWDED.image, mask=mask)
    assert result.count == sum(2 * hidden[each.id] <= each.area_px for each in found.colonies) < found.count
    untouched = {(each.x, each.y, each.area_px) for each in found.colonies if not hidden[each.id]}
    assert untouched <= {(each.x, each.y, each.area_px) for each in result.colonies}
    assert not result.labels[mask == 0].any()


def test_each_sector_of_a_lawn_is_uncountable():
    lawn = plate(strains=(Strain(count=900, radius=0.015, closest=0.1),))
    (dish,) = segment(lawn.image).regions
    mask = sectors(mask_of([dish.outline], lawn), complex(*dish.outline.mean(axis=0)), 3, 0)
    assert [region.status for region in segment(lawn.image, mask=mask).regions] == ["uncountable"] * 3


def test_a_region_beside_the_vessels_is_counted_by_itself_and_joins_their_result():
    bare = plate(vessel="none")
    image, width = np.hstack([bare.image, CROWDED.image]), bare.image.shape[1]
    found = segment(image, {"vessel": "dish"})
    mask = np.zeros(image.shape[:2], np.uint8)
    cv2.fillPoly(mask, [found.regions[0].outline], 1)
    mask[:, : width - 2] = 2
    result = segment(image, {"vessel": "dish"}, mask=mask)
    assert [region.count for region in result.regions] == [len(bare.marks), found.count]
    assert [colony.id for colony in result.colonies] == list(range(1, result.count + 1))
    assert np.bincount(result.labels.ravel())[1:].tolist() == [each.area_px for each in result.colonies]
    assert result.regions[1].look_at == tuple(len(bare.marks) + each for each in found.regions[0].look_at)
    assert "mask_outside_vessel" not in codes(result)
