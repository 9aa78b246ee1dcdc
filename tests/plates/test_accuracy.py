"""A generated plate for each kind of fault."""

from dataclasses import replace

import cv2
import numpy as np
import pytest

from colonykit import segment
from colonykit.synthetic import CRYSTAL_VIOLET, STAINED, Recipe, Strain
from helpers import APART, codes, f1, plate

AGAR = Recipe(size=(900, 850), strains=(Strain(count=60),))
BROWN = Strain(count=60, colour=(0.62, 0.45, 0.15))
BACKLIT = replace(AGAR, medium=(0.85, 0.86, 0.72), bench=(0.9, 0.9, 0.9), strains=(BROWN,))
FLAWS = ["print", "pen", "scratches", "dust", "bubbles", "glare", "shadows", "mottle", "banding", "moulding"]
FLAWS += ["smudges", "diodes"]


@pytest.mark.parametrize("recipe", [AGAR, BACKLIT], ids=["light", "dark"])
@pytest.mark.parametrize("flaw", FLAWS)
def test_flaws_are_not_colonies(recipe, flaw):
    made = plate(recipe, flaws=(flaw,), jpeg=92)
    assert f1(segment(made.image), made) > 0.95


@pytest.mark.parametrize("recipe", [AGAR, BACKLIT], ids=["dark agar", "pale agar"])
@pytest.mark.parametrize("flaw", [None, *FLAWS])
def test_an_empty_plate_is_zero(recipe, flaw):
    assert (
        segment(plate(recipe, strains=(), flaws=(flaw,) if flaw else (), wall_clutter=0.6).image).count == 0
    )


@pytest.mark.parametrize("recipe", [AGAR, BACKLIT], ids=["dark agar", "pale agar"])
@pytest.mark.parametrize("flaw", ["print", "dust", "bubbles", "diodes"])
def test_a_count_on_an_empty_plate_asks_for_a_review(recipe, flaw):
    (region,) = segment(plate(recipe, strains=(), flaws=(flaw,), wall_clutter=0.6).image).regions
    assert region.count == 0 or region.review == "yes"


@pytest.mark.parametrize("count", [1, 2, 3])
def test_a_lone_colony_is_found(count):
    assert segment(plate(AGAR, strains=(replace(APART, count=count),)).image).count == count


def test_a_stroke_of_the_opposite_colour_is_no_chain():
    made = plate(
        BACKLIT,
        medium=(0.72, 0.78, 0.82),
        strains=(replace(BROWN, colour=(0.7, 0.66, 0.66)),),
        flaws=("pen",),
    )
    image = cv2.line(made.image.copy(), (250, 300), (600, 420), (255, 255, 255), 20)
    assert 0.8 * len(made.marks) <= segment(image).count <= len(made.marks)  # The stroke hides a few.


def test_what_is_dropped_has_a_reason_and_an_outline():
    result = segment(plate(BACKLIT, flaws=("pen", "bubbles", "scratches"), grey=True).image)
    assert len({rejected.reason for rejected in result.rejected}) > 1
    assert all(rejected.reason and len(rejected.outline) for rejected in result.rejected)


@pytest.mark.parametrize(
    ("strain", "least"),
    [
        (Strain(count=90, touching=0.6, chains=0.9, closest=0.65), 0.95),
        (Strain(count=90, touching=0.6, closest=0.65, seam=0), 0.94),
        (Strain(count=25, radius=0.035, ring=0.45, dome=0.02, opacity=0.25), 0.95),
        (Strain(count=25, radius=0.035, core=0.7, opacity=0.4), 0.95),
        (Strain(count=60, halo=0.3, shine=0.3), 0.97),
        (Strain(count=300, radius=0.004), 0.97),
        (Strain(count=60, opacity=0.1), 0.93),
    ],
    ids=["chains", "clumps", "rings", "cores", "halos", "pinpoints", "faint"],
)
def test_kinds_of_growth(strain, least):
    made = plate(AGAR, strains=(strain,))
    assert f1(segment(made.image), made) > least


def test_sharp_dots_of_print_on_an_empty_plate_are_no_pinpoints():
    image = plate(BACKLIT, strains=()).image.copy()
    glyphs = cv2.putText(
        np.zeros((30, 80), np.uint8), "TSA LOT 0457", (0, 10), cv2.FONT_HERSHEY_SIMPLEX, 0.36, 255
    )
    for row, column in np.argwhere(glyphs > 110).tolist():
        cv2.circle(image, (220 + 7 * column, 380 + 7 * row), 2, (90, 90, 80), -1, cv2.LINE_AA)
    assert segment(image).count == 0


@pytest.mark.parametrize("seed", range(6))
def test_a_few_tiny_dark_colonies_are_no_print(seed):
    made = plate(
        BACKLIT, seed, strains=(replace(BROWN, count=4 + seed, radius=0.0042, touching=0, crowding=-0.5),)
    )
    assert segment(made.image).count == 4 + seed


def test_tiny_dark_colonies_under_a_narrow_mask_are_no_print():
    made = plate(BACKLIT, strains=(replace(BROWN, count=500, radius=0.0042),))
    result = segment(made.image, mask=abs(np.indices(made.owners.shape)[0] - 425) < 60)
    assert result.count == pytest.approx((abs(made.marks[:, 1] - 425) < 60).sum(), rel=0.1)


def test_a_drop_of_tiny_dark_colonies_is_no_print():
    image, rng = plate(BACKLIT, strains=()).image.copy(), np.random.default_rng(0)
    spots = [(x, y) for x in range(-96, 97, 16) for y in range(-96, 97, 16) if np.hypot(x, y) < 100]
    for x, y in (np.add(spots, (450, 425)) + rng.integers(-3, 4, (len(spots), 2))).tolist():
        cv2.circle(image, (x, y), 3, (90, 90, 80), -1, cv2.LINE_AA)
    assert segment(cv2.GaussianBlur(image, (0, 0), 0.7)).count == pytest.approx(len(spots), rel=0.03)


@pytest.mark.parametrize("turns", [0, 1])
def test_bands_as_strong_as_the_colonies(turns):
    made = plate(BACKLIT, strains=(replace(BROWN, count=30, radius=0.022, opacity=0.15),), grey=True)
    banded = made.image * (0.95 + 0.05 * np.sin(np.arange(850) / 7))[:, None]
    assert segment(np.rot90(banded.astype(np.uint8), turns)).count == pytest.approx(30, abs=2)


def test_rows_of_colonies_are_no_bands():
    image = np.full((600, 600), 60, np.uint8)
    for x, y in np.ndindex(19, 14):
        cv2.circle(image, (30 + 30 * x, 40 + 40 * y), 13, 180, -1, cv2.LINE_AA)
    assert segment(cv2.GaussianBlur(image, (0, 0), 1), {"vessel": "none"}).count == 19 * 14


def test_large_flat_pale_colonies_among_print():
    flat = replace(BROWN, count=12, radius=0.05, dome=0.01, opacity=0.08, touching=0.5, ring=0.2)
    made = plate(BACKLIT, strains=(flat,), flaws=("print",), jpeg=90)
    assert f1(segment(made.image), made) > 0.9


def test_ragged_grainy_colonies_stay_whole():
    made = plate(
        STAINED,
        strains=(replace(CRYSTAL_VIOLET, radius=0.02, grain=0.3, touching=0, closest=1.4),),
        flaws=("debris",),
    )
    assert f1(segment(made.image), made) > 0.98


@pytest.mark.parametrize(
    "strains",
    [
        (Strain(count=8, radius=0.05, opacity=0.5), Strain(count=50, radius=0.005, closest=1.2)),
        (replace(APART, colour=(0.95, 0.95, 0.9)), replace(APART, colour=(0.1, 0.15, 0.45))),
    ],
    ids=["pinpoint and large", "blue and white"],
)
def test_two_kinds_on_one_plate(strains):
    made = plate(AGAR, strains=strains, medium=(0.55, 0.48, 0.28))
    result = segment(made.image)
    assert f1(result, made) > 0.96 and len({colony.kind for colony in result.colonies}) == 2


@pytest.mark.parametrize("recipe", [AGAR, BACKLIT, STAINED], ids=["light", "dark", "stained"])
@pytest.mark.parametrize(("count", "radius"), [(900, 0.015), (1800, 0.015), (4000, 0.015), (500, 0.035)])
def test_a_lawn_is_never_a_number(recipe, count, radius):
    lawn = replace(recipe.strains[0], count=count, radius=radius, closest=0.1, touching=0, seam=0)
    result = segment(plate(recipe, size=(700, 660), strains=(lawn,)).image)
    assert (result.count, result.regions[0].status, result.colonies) == (None, "uncountable", ())
    assert result.regions[0].coverage > 40 and "uncountable" in codes(result)


@pytest.mark.parametrize("count", [20, 1500])
def test_faint_pinpoints_in_a_flat_image(count):
    faint = Strain(count=count, radius=0.0036, colour=(0.72, 0.72, 0.72), touching=0, dome=0.6, softness=0.2)
    made = plate(AGAR, medium=(0.6, 0.6, 0.6), strains=(faint,), grey=True, bits=16, blur=0.9)
    assert f1(segment(made.image), made) > 0.93


def test_a_crowd_of_pinpoints_is_uncountable():
    crowd = Strain(count=7000, radius=0.004, opacity=0.4, touching=0, closest=0.4, seam=0)
    assert segment(plate(AGAR, strains=(crowd,)).image).count is None


def test_a_few_large_colonies_are_counted_however_much_they_cover():
    large = Strain(count=45, radius=0.056, closest=0.72, touching=0.3, pressed=0.3, seam=0)
    made = plate(AGAR, strains=(large,), confined=True)
    result = segment(made.image)
    assert result.regions[0].coverage > 50 and f1(result, made) > 0.93


def test_ridges_and_print_are_no_lawn():
    made = plate(
        BACKLIT,
        2,
        vessel="square",
        strains=(replace(BROWN, count=6),),
        flaws=("moulding", "print", "scratches"),
        grey=True,
    )
    assert segment(made.image).count is not None


@pytest.mark.parametrize("seed", [2, 3])
def test_a_lawn_with_few_gaps_never_passes_for_empty(seed):
    lawn = replace(BROWN, count=1150, radius=0.024, closest=0.1, touching=0, seam=0, dome=0.02, opacity=0.95)
    assert codes(segment(plate(BACKLIT, seed, size=(700, 660), strains=(lawn,)).image)) & {
        "uncountable",
        "possible_lawn",
    }


def test_a_confluent_well_is_uncountable_beside_countable_ones():
    made = plate(
        STAINED, vessel="6-well", size=(1500, 1000), strains=(replace(CRYSTAL_VIOLET, count=12, radius=0.03),)
    )
    image, well = made.image.copy(), segment(made.image).regions[4].outline
    cv2.fillPoly(image, [(well.mean(0) + 0.93 * (well - well.mean(0))).astype(np.int32)], (105, 80, 160))
    assert [region.status for region in segment(image).regions] == ["ok"] * 4 + ["uncountable", "ok"]


def test_max_coverage_decides_what_is_a_lawn():
    image = plate(AGAR).image
    assert [segment(image, {"max_coverage": limit}).count is None for limit in (1, 100)] == [True, False]


@pytest.mark.parametrize(
    ("changes", "code"),
    [
        ({"blur": 4.0}, "blur"),
        ({"medium": (1.2, 1.2, 1.2), "strains": (BROWN,)}, "clipping"),
        ({"strains": (Strain(count=150, touching=0.9),)}, "merging"),
    ],
)
def test_warnings(changes, code):
    assert code in codes(segment(plate(AGAR, **changes).image)) - codes(segment(plate(AGAR).image))


@pytest.mark.parametrize("recipe", [AGAR, STAINED], ids=["agar", "stained"])
@pytest.mark.parametrize(
    "change",
    [
        np.rot90,
        np.fliplr,
        lambda image: cv2.resize(image, None, fx=0.6, fy=0.6, interpolation=cv2.INTER_AREA),
        lambda image: (0.7 * image).astype(np.uint8),
        np.invert,
        lambda image: cv2.resize(image, None, fx=1.5, fy=1.5, interpolation=cv2.INTER_CUBIC),
    ],
    ids=["turned", "mirrored", "shrunk", "dimmed", "inverted", "enlarged"],
)
def test_the_count_does_not_depend_on_how_the_plate_was_taken(recipe, change):
    image = plate(recipe).image
    count = segment(image).count
    assert abs(segment(change(image)).count - count) <= max(1, 0.03 * count)


def test_the_t47d_preset_on_48_bit_flask_scans():
    strain = replace(CRYSTAL_VIOLET, count=150, radius=0.009)
    plates = [
        plate(STAINED, seed, size=(2125, 2985), vessel="flask", turn=90, bits=16, strains=(strain,))
        for seed in (0, 1)
    ]
    assert np.mean([f1(segment(made.image, {"preset": "t47d"}), made) for made in plates]) >= 0.95
