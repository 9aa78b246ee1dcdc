"""Holes in a monolayer or a lawn."""

from dataclasses import replace

import pytest

from colonykit import ParameterError, Params, segment
from colonykit.synthetic import Lawn, Recipe, Strain
from helpers import f1, plate

PLAQUES = {"target": "plaques"}
PLASTIC = (0.8, 0.8, 0.86)
HOLE = Strain(count=9, radius=0.04, colour=PLASTIC, opacity=0.7, softness=0.1, grain=0.1, closest=0.8, seam=0)
# The first well is intact, and the last is lysed.
WELLS = Recipe(
    size=(1300, 900),
    vessel="6-well",
    medium=(0.35, 0.08, 0.7),
    bench=PLASTIC,
    dry=True,
    confined=True,
    strains=(replace(HOLE, crowding=-0.5),),
    empty=(0,),
    lawn=Lawn(HOLE, depth=6, spared=(0, 1, 2, 3, 4)),
    flaws=("scrapes",),
)


def test_an_intact_well_is_zero_and_a_lysed_one_uncountable():
    made = plate(WELLS)
    result = segment(made.image, PLAQUES)
    intact, *counted, lysed = (region.count for region in result.regions)
    assert (intact, lysed) == (0, None)
    assert counted == pytest.approx(made.counts[1:5], abs=1)
    assert any("lysed" in notice.message and notice.region == "B3" for notice in result.warnings)


def test_without_the_target_a_monolayer_suggests_it():
    result = segment(plate(WELLS).image)
    suggested = {notice.region for notice in result.warnings if "--target plaques" in notice.message}
    assert suggested >= {"A1", "A2", "A3", "B1", "B2"}
    assert result.regions[0].count is None


def test_an_intact_monolayer_covers_its_well():
    assert segment(plate(WELLS).image).regions[0].coverage > 80


def test_dark_plaques_in_a_bacterial_lawn():
    clearing = Strain(count=70, radius=0.014, colour=(0.15, 0.14, 0.1), softness=0.12, dome=0.1)
    made = plate(Recipe(size=(900, 850), medium=(0.55, 0.5, 0.36), strains=(clearing,), flaws=("mottle",)))
    assert f1(segment(made.image, PLAQUES), made) > 0.95


def test_the_method_of_the_paper_counts_no_plaques():
    with pytest.raises(ParameterError, match="colonies only"):
        Params(method="paper", preset="t47d", target="plaques")
