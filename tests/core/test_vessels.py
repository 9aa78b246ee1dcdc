from dataclasses import replace
from functools import cache, partial

import cv2
import numpy as np
import pytest

from colonykit import segment
from colonykit.compute.backend import load_backend
from colonykit.images.scale import find_scale
from colonykit.images.tags import FileScale
from colonykit.synthetic import STAINED, Lawn, Membrane
from colonykit.synthetic.benches import labware
from colonykit.synthetic.benches.canvas import Canvas, View, grid
from colonykit.vessels import choosing, wells
from colonykit.vessels.classifying import CLASSES, OUTLINES, Candidate
from colonykit.vessels.deciding import Decision, decide, explain_marks
from colonykit.vessels.lattice import STANDARD_PLATES, find_lattices
from colonykit.vessels.marking import Marks
from colonykit.vessels.plate_layout import find_layout
from colonykit.vessels.vessel import RAYS, TURNS, Vessel
from colonykit.vessels.wall_fitting import fit_wall
from helpers import APART, codes, f1, plate

FEW = (replace(STAINED.strains[0], count=7, radius=0.03, ragged=0.03, touching=0, closest=1.3, spread=0.15),)


def layout_of(image, kind="auto"):
    return find_layout(load_backend("cpu"), np.atleast_3d(image), kind, None)


def names(layout):
    return [region.name for region in layout.regions]


def messages(layout):
    return {notice.code: notice.message for notice in layout.warnings}


def painted(paint, size=(900, 700), scale=4.0, tilt=0.0, turn=0.0, ground=225):
    """The image of what `paint` puts on a plain bench at `scale` pixels a millimetre, and its items."""
    view = View(turn, tilt, distance=400, scale=scale, middle=complex(*size) / 2)
    canvas = Canvas(np.random.default_rng(1), size, view)
    canvas.colours[:] = ground
    items = paint(canvas)
    return (canvas.flattened().clip(0, 1) * 255).astype(np.uint8), items


def plates(wells, *places):
    return lambda canvas: [
        item for at in places for item in labware.paint_plate(canvas, at, 1, wells, is_bare=False)
    ]


@pytest.mark.parametrize(
    ("vessel", "changes"),
    [
        ("dish", {}),
        ("dish", {"tilt": 35, "turn": 20}),
        ("square", {"turn": 12}),
        ("flask", {"size": (900, 640)}),
        ("flask", {"size": (700, 900), "turn": 95}),
    ],
)
def test_one_vessel(vessel, changes):
    made = plate(**{"vessel": vessel, "size": (700, 640), **changes})
    result = segment(made.image)
    assert [region.vessel for region in result.regions] == [vessel]
    assert f1(result, made) == 1 and not codes(result)


LAST_WELLS = {"6-well": "B3", "12-well": "C4", "24-well": "D6", "dishes": "A2"}


@cache
def with_an_empty_well(vessel):
    made = plate(STAINED, vessel=vessel, size=(1800, 1250), strains=FEW, empty=(1,), turn=4)
    return made, segment(made.image, {"quality": "accurate"})


@pytest.mark.parametrize("vessel", LAST_WELLS)
def test_each_well_has_its_row_even_if_empty(vessel):
    made, result = with_an_empty_well(vessel)
    assert result.regions[-1].name == LAST_WELLS[vessel] and len(result.regions) == len(made.counts)
    assert result.regions[1].count == 0 and f1(result, made) > 0.98


@pytest.mark.parametrize("vessel", LAST_WELLS)
def test_each_well_has_its_exact_count(vessel):
    made, result = with_an_empty_well(vessel)
    assert [region.count for region in result.regions] == list(made.counts)


def test_a_pale_confluent_well_is_not_taken_for_the_bare_floor_of_its_neighbours():
    confluent = Lawn(replace(FEW[0], opacity=0.4), depth=8, spared=(0, 1, 2, 3, 4))
    made = plate(STAINED, vessel="6-well", size=(1800, 1250), strains=FEW, empty=(1,), lawn=confluent, seed=1)
    assert [region.count for region in segment(made.image).regions] == [7, 0, 7, 7, 7, None]


def test_a_dish_cut_by_the_frame_says_so():
    made = plate(size=(700, 640), shift=(0.25, 0))
    result = segment(made.image)
    assert result.regions[0].vessel == "dish" and "vessel_cut" in codes(result)
    assert f1(result, made) > 0.95


def test_a_clear_lid_vouches_for_a_faint_dish():
    image = np.full((640, 640), 200, np.uint8)
    cv2.ellipse(image, (320, 320), (305, 305), 0, 0, 300, 170, 2, cv2.LINE_AA)
    for radius in (256, 263, 270):
        for start in (0, 120, 240):
            cv2.ellipse(image, (320, 320), (radius, radius), 0, start, start + 62, 170, 2, cv2.LINE_AA)
    assert [region.vessel for region in segment(image).regions] == ["dish"]


def test_no_vessel_is_a_warning_unless_stated():
    made = plate(vessel="none")
    guessed, stated = segment(made.image), segment(made.image, {"vessel": "none"})
    assert (codes(guessed), codes(stated)) == ({"vessel_guessed"}, set())
    assert f1(guessed, made) == 1


def test_a_vessel_that_is_not_there_is_a_warning():
    assert "no 6-well plate was found" in segment(plate().image, {"vessel": "6-well"}).warnings[0].message


def test_colonies_are_counted_up_to_the_wall():
    made = plate(
        size=(900, 850), strains=(replace(APART, count=60, radius=0.012, crowding=4),), wall_clutter=0.6
    )
    assert f1(segment(made.image), made) > 0.96


@pytest.mark.parametrize("wall", [0.04, 0.08, 0.14])
def test_the_outside_of_a_wall_is_found_to_half_a_percent(wall):
    made = plate(size=(900, 850), wall=wall, tilt=15)
    (dish,) = layout_of(made.image).vessels
    assert abs(dish.level(made.outlines[0] @ (1, 1j)) - 1).mean() < 0.007
    assert (dish.floor / dish.outside).mean() == pytest.approx(1 - wall, abs=0.03)


def test_large_colonies_in_rows_are_no_wells():
    image = np.full((600, 800, 3), (95, 80, 40), np.uint8)
    for spot in 400 + 300j + 150 * grid(3, 4):
        cv2.circle(image, (int(spot.real), int(spot.imag)), 45, (230, 220, 180), -1, cv2.LINE_AA)
    assert [vessel.kind for vessel in layout_of(image).vessels] == ["frame"]


@pytest.mark.parametrize(("wells", "last"), [(6, "B3"), (12, "C4"), (24, "D6"), (48, "F8"), (96, "H12")])
def test_a_plate_gives_names_and_a_scale(wells, last):
    image, items = painted(plates(wells, 0), turn=0.15)
    layout = layout_of(image)
    assert names(layout)[-1] == last and not layout.warnings
    centres = [complex(*vessel.centre) for vessel in layout.vessels]
    assert centres == pytest.approx([item.floor.mean() for item in items], abs=2)
    assert find_scale({}, layout.vessels, None) == (pytest.approx(0.25, rel=0.02), "plate", [])


def test_a_plate_in_strong_perspective_is_found_but_gives_no_scale():
    layout = layout_of(painted(plates(24, 0), tilt=0.7, turn=np.pi / 2)[0])
    assert names(layout)[-1] == "F4" and len(layout.vessels) == 24
    assert find_scale({}, layout.vessels, None)[0] is None


def test_a_scale_that_is_given_goes_before_that_of_the_plate():
    wells = layout_of(painted(plates(6, 0))[0]).vessels
    assert find_scale({"mm_per_pixel": 0.3}, wells, None) == (0.3, "mm_per_pixel", [])
    assert find_scale({}, wells, FileScale(0.254, 0.254, "scanner")) == (0.254, "scanner", [])
    scale, _, (warning,) = find_scale({}, wells, FileScale(0.127, 0.127, "scanner"))
    assert scale == 0.127 and "standard plate" in warning.message


def test_part_of_a_plate_gives_no_scale():
    """Twelve wells of twenty-four look like a 12-well plate, whose pitch is another."""
    image, _ = painted(plates(24, 9.65j), size=(624, 468), scale=8)
    layout = layout_of(image)
    assert len(layout.vessels) == 12 and find_scale({}, layout.vessels, None)[0] is None


def test_two_strays_in_step_do_not_hide_a_large_plate():
    wells = 400 + 400j + 30 * grid(8, 12)
    centres = np.append(wells, wells[[0, 1]] - 30j)
    (lattice,) = find_lattices(centres, np.full(98, 11.0), STANDARD_PLATES)
    assert lattice.members.ravel().tolist() == list(range(96))


def test_a_large_plate_whose_wells_are_seen_inexactly_is_not_broken_up():
    scatter = np.random.default_rng(0).normal(0, 0.045, (96, 2)) @ (1, 1j)
    (lattice,) = find_lattices(400 + 400j + 30 * (grid(8, 12) + scatter), np.full(96, 11.0), STANDARD_PLATES)
    assert lattice.members.ravel().tolist() == list(range(96))


@pytest.mark.parametrize(("of_plate", "is_flagged"), [(0.02, False), (0.3, True)])
def test_dishes_that_may_be_a_plate_say_so(monkeypatch, of_plate, is_flagged):
    def classifier(candidates):
        wells = [of_plate * each.features["is lattice"] for each in candidates]
        return [dict.fromkeys(CLASSES + OUTLINES, 0.0) | {"well": each, "vessel": 1 - each} for each in wells]

    monkeypatch.setattr(choosing, "decide", partial(decide, classifier=classifier))
    layout = layout_of(painted(plates(6, 0))[0])
    assert [vessel.kind for vessel in layout.vessels] == ["dish"] * 6
    assert ("set vessel to 6-well" in messages(layout).get("vessel_guessed", "")) == is_flagged


def test_plates_that_touch_are_named_apart():
    image, items = painted(plates(6, -42.8j, 42.8j), size=(700, 900))
    layout = layout_of(image)
    assert names(layout) == [f"P{plate}-{row}{column}" for plate in "12" for row in "AB" for column in "123"]
    assert complex(*layout.vessels[6].centre) == pytest.approx(items[6].floor.mean(), abs=3)


def test_a_lid_is_no_region_but_is_mentioned():
    def paint(canvas):
        return plates(12, 43j)(canvas) + labware.paint_plate_lid(canvas, -43j, 1, 12)

    layout = layout_of(painted(paint, size=(900, 1200), scale=3.2)[0])
    assert names(layout)[-1] == "C4" and all(vessel.centre[1] > 600 for vessel in layout.vessels)
    assert "lid (1)" in messages(layout)["vessel_skipped"]


def test_dishes_in_rows_are_dishes_whatever_their_size():
    radii = [45, 45, 28, 45, 28, 45]

    def paint(canvas):
        for at, radius in zip(100 * grid(2, 3), radii, strict=True):
            labware.paint_dish(canvas, at, radius, "agar", np.array([0.5, 0.4, 0.2]))

    dishes = layout_of(painted(paint, scale=2.8, ground=25)[0]).vessels
    assert {dish.kind for dish in dishes} == {"dish"}
    assert [dish.diameter / 5.6 for dish in dishes] == pytest.approx(radii, rel=0.04)
    assert find_scale({"dish_mm": 90}, dishes, None)[0] == pytest.approx(1 / 2.8, rel=0.02)


def test_a_membrane_is_the_region_and_its_dish_gives_the_scale():
    made = plate(size=(700, 640), membrane=Membrane(0.6), flaws=("grid",))
    (membrane,), (dish,) = layout_of(made.image).vessels, layout_of(made.image, "dish").vessels
    assert (membrane.kind, dish.kind) == ("membrane", "dish")
    assert membrane.diameter / dish.diameter == pytest.approx(0.6, abs=0.02)
    assert find_scale({"dish_mm": 90}, [membrane], None)[0] == pytest.approx(90 / dish.diameter)


def test_a_stated_vessel_is_obeyed_or_the_message_says_what_to_do():
    image, _ = painted(plates(6, 0))
    assert [vessel.kind for vessel in layout_of(image, "dish").vessels] == ["dish"] * 6
    assert [vessel.kind for vessel in layout_of(image, "6-well").vessels] == ["well"] * 6
    for kind in ("96-well", "flask"):
        assert "set vessel to auto" in messages(layout_of(image, kind))["vessel_guessed"]


def test_a_lattice_places_a_missing_well_and_leaves_a_stray_out():
    places = grid(3, 4)
    centres = 300 + 200j + 60 * places / (1 + 0.04 * places.imag)
    seen = np.append(np.delete(centres, 5), centres[0] - 45 - 30j)
    (lattice,) = find_lattices(seen, np.full(len(seen), 25.0), STANDARD_PLATES)
    assert lattice.members.ravel().tolist() == [0, 1, 2, 3, 4, -1, *range(5, 11)]
    assert lattice.to_image(lattice.places).ravel() == pytest.approx(centres, abs=0.1)


def test_rows_that_go_on_are_no_standard_plate():
    assert not find_lattices(400 + 400j + 60 * grid(5, 5), np.full(25, 25.0), STANDARD_PLATES)


def test_two_plates_that_touch_are_not_one_of_twice_the_wells():
    """Their rows lie 0.19 of a pitch too far apart, which a 12-well lattice nearly absorbs."""
    centres = np.concatenate([300 + 300j + 60 * (grid(2, 3) + way * 1.08j) for way in (-1, 1)])
    lattices = find_lattices(centres, np.full(12, 26.0), STANDARD_PLATES)
    assert [lattice.members.size for lattice in lattices] == [6, 6]


def test_a_faint_stacking_ring_is_not_the_foot_of_the_wall():
    image = np.full((640, 640, 1), 120, np.uint8)
    for radius, level in ((242, 128), (254, 230), (280, 230)):
        cv2.circle(image, (320, 320), radius, level, 2, cv2.LINE_AA)
    marked = Vessel("dish", np.array([320.0, 320.0]), np.full(RAYS, 248.0), np.full(RAYS, 280.0))
    assert fit_wall(image, marked)[0].floor.mean() == pytest.approx(253, abs=2)


def test_a_plate_that_is_marked_but_not_made_out_is_unexplained():
    marked = np.zeros((48, 64), np.float32)
    marked[5:20, 5:25] = marked[25:40, 5:25] = 1
    marks = Marks({"outside": marked, "plate": marked}, np.empty(0), np.empty(0), np.ones(2))
    upper, lower = (
        Decision(
            Candidate([], np.array([(5, top), (25, top), (25, top + 15), (5, top + 15)]), {}), "well", {}
        )
        for top in (5, 25)
    )
    assert explain_marks([upper, lower], marks) and not explain_marks([upper], marks)


def test_a_dish_that_loses_only_its_wall_to_the_frame_is_not_cut():
    made = plate(size=(700, 640), wall=0.14)
    top = int(made.outlines[0][:, 1].min())
    assert not layout_of(np.ascontiguousarray(made.image[top + 60 :])).warnings


def test_a_trend_across_a_plate_leaves_every_well_a_wall(monkeypatch):
    image = plate(STAINED, vessel="6-well", size=(900, 600), strains=FEW).image

    def lopsided(thumbnail, well):
        """The wall is thick on the right in the last column, and on the left in the others."""
        side = 1 if well.centre[0] > 0.6 * thumbnail.shape[1] else -1
        return replace(well, floor=well.outside * np.where(side * TURNS.real > 0, 0.75, 0.98)), 1.0

    monkeypatch.setattr(wells, "fit_wall", lopsided)
    vessels = layout_of(image, "6-well").vessels
    assert len(vessels) == 6 and all((well.floor < well.outside).all() for well in vessels)
