"""Where a grid is laid, and what its positions hold."""

from dataclasses import replace

import cv2
import numpy as np
import pytest

from colonykit import ParameterError, Params, segment
from colonykit.synthetic import Recipe, Strain
from colonykit.synthetic.laid_out import drop_plate
from helpers import PAPER, SHARED, codes, needs_plates, plate, rows
from layouts import drops, pinned, sizes


def counts(result):
    return [region.count for region in result.regions]


def offsets(result, made):
    """Of each position from its true centre, in pixels."""
    return abs(
        np.array([region.outline.mean(axis=0) @ (1, 1j) for region in result.regions]) - made.centres.ravel()
    )


def areas(result):
    return np.array([region.growth_px for region in result.regions])


@pytest.mark.parametrize("turn", [0, 7, -11])
def test_each_drop_gets_its_count(turn):
    made = drops(turn=turn)
    result = segment(made.image, {"grid": "3x3"})
    assert [region.name for region in result.regions] == [
        f"{row}{column}" for row in "ABC" for column in "123"
    ]
    assert counts(result) == made.counts and "grid_guessed" not in codes(result)
    assert {colony.region for colony in result.colonies} == {"A2", "A3", "B2", "B3", "C2", "C3"}
    assert [region.growth_px > 5000 for region in result.regions] == [True, False, False] * 3


def test_drops_that_are_all_confluent_are_not_one_colony_each():
    assert counts(segment(drops(((5000,) * 3,) * 3).image, {"grid": "3x3"})) == [None] * 9


def test_96_drops_are_neither_wells_nor_an_array():
    recipe = Recipe(size=(2100, 1400), vessel="tray", medium=(0.8, 0.76, 0.6))
    strain = Strain(radius=0.0028, colour=(0.45, 0.35, 0.2), closest=1.2)
    made = drop_plate(replace(recipe, strains=(strain,)), np.tile([9000] * 10 + [12, 3], (8, 1)), drop=0.72)
    result = segment(made.image, {"grid": "8x12"})
    assert result.params["grid_kind"] == "drops" and np.mean(np.equal(counts(result), made.counts)) > 0.95


def test_max_coverage_alone_decides_what_is_confluent():
    result = segment(drops().image, {"grid": "3x3", "max_coverage": 100})
    assert None not in counts(result)


def test_an_empty_row_in_the_middle_is_0_and_shifts_no_name():
    made = drops(((5000, 14, 4), (0, 0, 0), (5000, 12, 5)))
    result = segment(made.image, {"grid": "3x3"})
    assert counts(result) == made.counts and "grid_guessed" not in codes(result)


def test_an_empty_edge_with_room_beyond_it_asks_for_a_review_until_corners_are_given():
    made = drops(((0, 5000, 9, 4, 0),) * 2, strains=(Strain(radius=0.005, closest=1.1),))
    guessed = segment(made.image, {"grid": "2x4"})
    assert {region.review for region in guessed.regions} == {"yes"} and "grid_guessed" in codes(guessed)
    half = (made.centres[0, 4] - made.centres[0, 0]).real / 8
    corners = made.centres[[0, 0, 1, 1], [1, 4, 4, 1]] + half * np.array([-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j])
    given = segment(
        made.image, {"grid": "2x4", "grid_corners": " ".join(f"{z.real:.0f},{z.imag:.0f}" for z in corners)}
    )
    assert counts(given) == [None, 9, 4, 0] * 2 and "grid_guessed" not in codes(given)


@pytest.mark.parametrize(
    ("image", "grid"),
    [
        (plate().image, "4x4"),
        (plate(strains=()).image, "4x4"),
        (pinned(sizes()).image, "12x8"),
        (drops().image, "2x3"),
    ],
    ids=["scattered", "empty", "transposed", "too small"],
)
def test_a_grid_that_does_not_fit_asks_for_a_review(image, grid):
    result = segment(image, {"grid": grid})
    assert "grid_guessed" in codes(result) and {region.review for region in result.regions} == {"yes"}


def test_an_array_is_measured_and_its_dead_edge_shifts_no_name():
    of_sizes = sizes()
    of_sizes[0], of_sizes[4], of_sizes[2, 7] = 0, 0, 0
    made = pinned(of_sizes, turn=3)
    result = segment(made.image, {"grid": "8x12", "mm_per_pixel": 0.1})
    assert result.params["grid_kind"] == "array" and offsets(result, made).max() < 8
    assert counts(result) == made.counts and areas(result) == pytest.approx(made.areas.ravel(), rel=0.12)
    median = np.median(areas(result)[areas(result) > 0])
    assert [region.relative_area for region in result.regions] == pytest.approx(areas(result) / median)
    assert [region.growth_mm2 for region in result.regions] == pytest.approx(areas(result) / 100)


def test_the_empty_positions_of_a_dense_array_are_no_sheet():
    rng = np.random.default_rng(4)
    of_sizes = rng.normal(0.75, 0.15, (16, 24)).clip(0.25, 1.1) * (rng.random((16, 24)) > 0.1)
    made = pinned(of_sizes, size=(1800, 1250), medium=(0.45, 0.08, 0.08))
    assert counts(segment(made.image, {"grid": "16x24"})) == made.counts


def test_neighbours_that_touch_are_parted():
    of_sizes = sizes()
    of_sizes[2:5, 3:8] = 1.15
    made = pinned(of_sizes, strains=(Strain(seam=0),))
    result = segment(made.image, {"grid": "8x12"})
    assert counts(result) == [1] * 96 and areas(result) == pytest.approx(made.areas.ravel(), rel=0.15)


def test_a_photo_in_perspective():
    made = pinned(sizes())
    frame = np.float32([(0, 0), (1000, 0), (1000, 700), (0, 700)])
    warp = cv2.getPerspectiveTransform(frame, frame + np.float32([(50, 10), (-50, 10), (0, 0), (0, 0)]))
    image = cv2.warpPerspective(made.image, warp, (1000, 700), borderMode=cv2.BORDER_REPLICATE)
    true = cv2.perspectiveTransform(np.dstack([made.centres.real, made.centres.imag]), warp).reshape(-1, 2)
    result = segment(image, {"grid": "8x12"})
    assert abs(np.array([region.outline.mean(axis=0) for region in result.regions]) - true).max() < 8


def test_the_edge_correction_evens_out_the_outer_rings():
    of_sizes = np.pad(np.full((6, 10), 0.5), 1, constant_values=0.7)
    plain, corrected = (
        [region.relative_area for region in segment(pinned(of_sizes).image, params).regions]
        for params in ({"grid": "8x12"}, {"grid": "8x12", "edge_correction": True})
    )
    assert plain[0] > 1.7 and corrected == pytest.approx([1] * 96, abs=0.15)


def test_a_plate_that_lies_turned_or_mirrored_keeps_its_names():
    image = pinned(sizes()).image

    def by_name(seen, **params):
        return {region.name: region.growth_px for region in segment(seen, {"grid": "8x12"} | params).regions}

    upright = by_name(image)
    assert by_name(np.rot90(image, -1), turn=90) == pytest.approx(upright, rel=0.08)
    assert by_name(image[:, ::-1], mirror=True) == pytest.approx(upright, rel=0.08)


def test_each_dish_on_a_scanner_has_its_own_grid():
    first, second = drops(), drops(((5000, 8, 4),) * 3, turn=6)
    result = segment(np.hstack([first.image, second.image]), {"grid": "3x3"})
    assert counts(result) == first.counts + second.counts and result.regions[9].name == "P2-A1"
    again = segment(
        np.hstack([first.image, second.image]), {"grid": "3x3", "grid_corners": result.params["grid_corners"]}
    )
    assert counts(again) == counts(result)


def test_the_papers_method_takes_a_grid_too():
    made = pinned(sizes())
    assert counts(segment(made.image, PAPER | {"grid": "8x12"})) == made.counts


@pytest.mark.parametrize(
    ("params", "words"),
    [
        ({"grid": "96"}, "ROWSxCOLUMNS, such as 8x12"),
        ({"grid": "0x4"}, "2 to 6,144 positions"),
        ({"grid": "200x2"}, "up to 96 in a line"),
        ({"edge_correction": True}, "needs a grid"),
        ({"grid": "2x2", "grid_corners": "1,2 3,4"}, "four points"),
        ({"grid": "2x2", "grid_corners": "0,0 0,9 9,9 9,0"}, "clockwise"),
        (
            {"grid": "2x2", "grid_corners": "900,900 990,900 990,990 900,990"},
            "where no vessel is without a grid",
        ),
        ({"grid": "9x9", "grid_corners": "200,200 209,200 209,209 200,209"}, "pixels apart"),
    ],
)
def test_bad_parameters(params, words):
    with pytest.raises(ParameterError, match=words):
        segment(plate().image, params)


def test_a_grid_is_spelt_one_way_and_takes_no_mask():
    assert Params(grid=" 8 X 12").grid == Params(grid="8\u00d712").grid == "8x12"
    with pytest.raises(ParameterError, match="takes no mask"):
        segment(plate().image, {"grid": "2x2"}, mask=np.ones((440, 480), np.uint8))


@needs_plates
@pytest.mark.parametrize(("name", "target"), [("drops", "colonies"), ("spots", "plaques")])
def test_the_shared_drops(name, target):
    folder = SHARED / "faults" / name
    result = segment(folder / f"{name}.jpg", {"grid": "4x4", "target": target, "quality": "accurate"})
    true = {
        row["region"]: None if row["count"] == "many" else int(row["count"])
        for row in rows(folder / "truth.csv")
    }
    assert {region.name: region.count for region in result.regions} == {
        name: count and pytest.approx(count, rel=0.1) for name, count in true.items()
    }


@needs_plates
def test_the_shared_arrays():
    folder, params = SHARED / "plates" / "arrays", {"grid": "32x48", "quality": "accurate"}
    whole, with_gaps = (segment(folder / f"pinned_1536{end}.jpg", params) for end in ("", "_gaps"))
    gitter = [float(row["size"]) for row in rows(folder / "pinned_1536.sizes.csv")]
    assert np.corrcoef(gitter, areas(whole))[0, 1] > 0.97 and whole.regions[26 * 48].name == "AA1"
    assert areas(with_gaps).reshape(32, 48).any(axis=1).tolist() == [True, True, False, False] * 8
