"""The generator's truth agrees with its pictures."""

from dataclasses import replace

import numpy as np
import pytest

from colonykit.synthetic import STAINED, Lawn, Membrane, Recipe, Strain, flaws, generate

STRAIN = Strain(count=12, radius=0.03, touching=0)
SMALL = Recipe(size=(240, 200), vessel="none", strains=(STRAIN,), uneven=0, noise=0)


def growing(**traits):
    return replace(SMALL, strains=(replace(STRAIN, **traits),))


def at_marks(plane, plate):
    columns, rows = np.rint(plate.marks[:, :2]).astype(int).T
    return plane[rows, columns]


def from_centre(points):
    return np.hypot(points[:, 0] - 120, points[:, 1] - 100)


def test_a_seed_keeps_its_plate():
    """Other tests rest on these plates. The values are those of release 0.1.0."""
    recipe = replace(STAINED, size=(240, 200), flaws=("debris", "print", "pen", "glare", "shadows"))
    plate = generate(recipe, seed=3)
    assert plate.marks.sum(axis=0) == pytest.approx([6449.34188, 4812.35122, 117.77513])
    assert plate.image[100, 60:180:20, 1] == pytest.approx([221, 227, 207, 217, 202, 81], abs=1)
    assert not plate.sheet.any()


@pytest.mark.parametrize(
    "traits",
    [
        {"stretch": 0.3},
        {"heart": (0.1, 0.5, 0.2)},
        {"skirt": 0.3},
        {"fuzz": 0.2},
        {"bands": 0.2},
        {"wrinkles": 0.3},
        {"pressed": 0.3, "touching": 0.8},
        {"cells": 60},
        {"relief": 0.3},
        {"sparkle": 1.0},
        {"sparkle": 1.0, "ring_lit": True},
        {"shadow": 0.3},
        {"shadow": 0.3, "lift": 3},
        {"heart": (0.1, 0.5, 0.2), "sectors": 0.4},
        {"lens": 3},
        {"dotted": 1},
        {"pattern": "patches"},
        {"pattern": "swirls"},
        {"pattern": "spiral"},
    ],
    ids=str,
)
def test_each_trait_shows_and_each_mark_owns_its_centre(traits):
    plate = generate(growing(**traits))
    plain = generate(growing(touching=traits.get("touching", 0)))
    assert not np.array_equal(plate.image, plain.image)
    assert plate.counts == (12,)
    assert at_marks(plate.owners, plate).tolist() == list(range(1, 13))


@pytest.mark.parametrize("flaw", flaws.UNDER | flaws.OVER)
def test_each_flaw_shows_and_is_not_marked(flaw):
    empty = growing(count=0)
    plate = generate(replace(empty, flaws=(flaw,)))
    assert not np.array_equal(plate.image, generate(empty).image)
    assert plate.counts == (0,)
    assert not plate.owners.any()


def test_a_zone_is_painted_but_is_not_the_colony():
    plain, zoned = generate(SMALL), generate(growing(zone=(0.7, 0.6, 0.2), zone_size=2.5))
    changed = zoned.image[..., 0] > plain.image[..., 0].astype(int) + 20
    assert changed[zoned.owners == 0].sum() > 2 * np.count_nonzero(zoned.owners)
    assert np.array_equal(zoned.owners, plain.owners)


@pytest.mark.parametrize("form", ["full", "patches", "margin", "streaks"])
def test_a_lawn_is_a_sheet_without_marks(form):
    recipe = replace(growing(count=40, radius=0.015), lawn=Lawn(Strain(radius=0.012), form))
    plate = generate(recipe)
    assert plate.sheet.mean() > (0.3 if form == "full" else 0.03)
    assert np.median(plate.image[plate.sheet, 0]) > 170
    assert not plate.owners[plate.sheet].any()
    assert not at_marks(plate.sheet, plate).any()
    assert sum(plate.counts) == len(plate.marks) < 40


@pytest.mark.parametrize("colour", [(0.05, 0.05, 0.05), (0.9, 0.86, 0.7)])
def test_colonies_under_a_label_lose_their_marks(colour):
    recipe = replace(growing(count=250, radius=0.012, colour=colour), vessel="dish", flaws=("label",))
    everything, seen = generate(recipe), generate(replace(recipe, only_visible=True))
    assert np.array_equal(seen.image, everything.image)
    is_kept = np.isin(everything.marks[:, 0], seen.marks[:, 0])
    assert 200 < is_kept.sum() == seen.counts[0] < 250
    unlabelled = generate(replace(recipe, flaws=()))
    is_covered = (at_marks(seen.image, everything) != at_marks(unlabelled.image, everything)).any(axis=1)
    assert is_covered[~is_kept].all()
    assert at_marks(seen.owners, seen).tolist() == list(range(1, is_kept.sum() + 1))


@pytest.mark.parametrize(("grey", "count"), [(False, 12), (True, 0)])
def test_colonies_that_differ_only_in_hue_are_not_marked_in_grey(grey, count):
    recipe = replace(growing(colour=(0.7, 0.4, 0.49)), medium=(0.5, 0.5, 0.5), grey=grey, only_visible=True)
    assert generate(recipe).counts == (count,)


def test_colonies_keep_to_a_membrane():
    plate = generate(replace(growing(colour=(0.1, 0.1, 0.5)), vessel="dish", membrane=Membrane(size=0.6)))
    assert plate.counts == (12,)
    assert from_centre(plate.marks).max() < 0.6 * 90


def test_colonies_in_the_meniscus_stop_at_the_wall():
    plate = generate(replace(growing(on_wall=1.0, radius=0.06), vessel="dish", confined=True))
    (outline,) = plate.outlines
    assert from_centre(outline) == pytest.approx(90, abs=0.1)
    assert from_centre(plate.marks).min() > 80
    assert from_centre(np.argwhere(plate.owners)[:, ::-1]).max() < 88


def test_an_array_is_evenly_spaced():
    marks = generate(replace(growing(pattern="array", count=96, radius=0.02), vessel="tray")).marks
    gaps = np.linalg.norm(marks[:, None, :2] - marks[:, :2], axis=-1)
    to_neighbour = np.sort(gaps, axis=1)[:, 1]
    assert len(marks) > 60
    assert np.median(to_neighbour) < 1.2 * to_neighbour.min()


def test_an_inverted_and_enlarged_picture_stays_under_its_truth():
    plate = generate(replace(SMALL, inverted=True, enlarged=2.5))
    assert plate.image.shape == (200, 240, 3)
    assert at_marks(plate.image[..., 0], plate).max() < 100 < plate.image[0, 0, 0]


@pytest.mark.parametrize(
    "recipe",
    [growing(pattern="plaid"), replace(SMALL, lawn=Lawn(form="plaid")), replace(SMALL, flaws=("plaid",))],
)
def test_an_unknown_name_is_refused(recipe):
    with pytest.raises(ValueError, match="plaid"):
        generate(recipe)
