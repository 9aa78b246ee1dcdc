"""Slips of the hand while plates are checked change nothing that was not meant."""

import pytest
from playwright.sync_api import expect

from browsing import (
    BENCH,
    DISH,
    click_at,
    drawn,
    drop,
    free_spot,
    on_screen,
    open_plate,
    press,
    screenshot,
    settle,
    six_wells,
    start_with,
    summary,
    wait_for,
)
from colonykit_experiment.disk.lock import take_turn
from helpers import plate, rows

THREE = {f"{name}.png": plate(seed=seed).image for seed, name in enumerate("abc")}


def ticked(page, folder):
    settle(page)
    return summary(folder, "checked").count(("yes",))


def test_a_double_click_or_a_held_space_ticks_off_one_plate(page, tmp_path):
    def go_on(first, second):
        name = page.locator("#panel h1").inner_text()
        first()
        expect(page.locator("#panel h1")).not_to_have_text(name)
        wait_for(page, f"{BENCH}.isReady")
        second()

    def click_again():
        page.mouse.down(click_count=2)
        page.mouse.up(click_count=2)

    start_with(page, THREE)
    go_on(lambda: page.keyboard.down("Space"), lambda: page.keyboard.down("Space"))
    page.keyboard.up("Space")
    assert ticked(page, tmp_path) == 1
    go_on(page.locator("#check").click, click_again)
    assert ticked(page, tmp_path) == 2


def test_undo_takes_back_the_last_thing_also_if_that_left_the_image_out(page, tmp_path):
    start_with(page, {"a.png": DISH.image})
    click_at(page, *free_spot(page))
    page.keyboard.press("x")
    expect(page.get_by_role("button", name="Take in again")).to_be_visible()
    page.keyboard.press("z")
    settle(page)
    assert summary(tmp_path, "status", "corrections") == [("ok", "1")]


@pytest.mark.parametrize(
    "order", [("remove", "split"), ("split", "remove"), ("remove", "split", "restore")], ids="-".join
)
def test_a_split_on_a_removed_colony_counts(page, tmp_path, order):
    start_with(page, {"a.png": DISH.image})
    colonies = rows(tmp_path / "a.colonies.csv")
    x, y, diameter = (float(colonies[0][key]) for key in ("x", "y", "diameter_px"))
    for step in order:
        if step == "split":
            page.keyboard.down("Shift")
        page.mouse.click(*on_screen(page, x + (0.3 if step == "split" else -0.35) * diameter, y))
        page.keyboard.up("Shift")
        settle(page)
    assert summary(tmp_path, "count") == [(str(len(colonies) + ("restore" in order)),)]
    expect(page.locator("#changes")).to_contain_text("1 added")


def test_a_colony_that_two_tabs_add_counts_once(page, new_page, address, tmp_path):
    start_with(page, {"a.png": DISH.image})
    (x, y), other = free_spot(page), new_page(address)
    open_plate(other, "a.png")
    other.route("**/api/state*", lambda route: route.fulfill(json={"revision": 0, "pieces": {}}))
    click_at(page, x, y)
    settle(page)
    click_at(other, x + 2, y + 1)
    expect(other.get_by_role("alert")).to_contain_text("just added elsewhere")
    assert summary(tmp_path, "corrections") == [("1",)]


def test_a_comma_in_a_number_is_never_dropped(page, tmp_path):
    (tmp_path / "colonykit.toml").write_text("dish_mm = 90")
    start_with(page, {"a.png": DISH.image})
    press(page, "Type a count for A1")
    page.keyboard.type("900,676\n")
    assert "whole number" in page.get_by_label("Count", exact=True).evaluate(
        "field => field.validationMessage"
    )
    press(page, "Cancel")
    page.keyboard.press("s")
    page.get_by_label("Smallest diameter in mm").click()
    page.keyboard.type("0,5\n")
    settle(page)
    assert "min_diameter_mm = 0.5" in (tmp_path / "colonykit.toml").read_text()
    assert summary(tmp_path, "count_source") == [("automatic",)]


def test_a_removal_and_ticks_are_kept_while_another_run_has_the_folder(page, tmp_path):
    start_with(page, THREE)
    with take_turn(tmp_path / "experiment-files", lambda: None):
        press(page, "Remove…")
        press(page, "Remove")
        expect(page.locator(".card")).to_have_count(2)
        page.get_by_role("button", name="b.png is checked").click()
        expect(page.locator("#status")).to_contain_text("Saved")
        page.reload()
        expect(page.locator(".tick[aria-pressed=true]")).to_have_count(1)
    settle(page)
    assert summary(tmp_path, "image", "checked") == [("b.png", "yes"), ("c.png", "no")]


def test_a_long_name_keeps_its_end_the_counts_come_first_and_a_phone_does_not_scroll_sideways(page):
    name = "2027-01-01 clonogenic assay of T-47D with olaparib, second repeat, plate 07.png"
    drop(page, {name: six_wells(60).image})
    settle(page)
    end, card = page.get_by_text("plate 07.png").bounding_box(), page.locator(".card").bounding_box()
    assert card["x"] < end["x"] < end["x"] + end["width"] < card["x"] + card["width"]
    open_plate(page, name)
    expect(page.locator("#regions tbody tr").last).to_be_in_viewport()
    screenshot(page, "warnings")
    page.set_viewport_size({"width": 360, "height": 700})
    widths = "[document.documentElement, document.querySelector('main')].map(each => each.scrollWidth)"
    assert max(page.evaluate(widths)) <= 360
    for view in ("Plates", "Samples", "Results", "Settings"):
        page.locator("#tabs").get_by_text(view).click()
        drawn(page)
        screenshot(page, f"phone-{view}")
        assert max(page.evaluate(widths)) <= 360, view


def test_settings_show_a_folded_mistake_and_take_one_way_to_give_the_scale(page, tmp_path):
    (tmp_path / "colonykit.toml").write_text("dish_mm = 90\nmm_per_pixel = 0.1")
    drop(page, {"a.png": plate().image})
    page.get_by_role("link", name="Settings").click()
    expect(page.get_by_text("This is not used while")).to_be_visible()
    fold = page.get_by_text("Parameters of the method")
    fold.click()
    page.locator("[name=h_min]").fill("7")
    fold.click()
    page.locator("[name=dish_mm]").fill("60")
    expect(page.locator("[name=mm_per_pixel]")).to_have_value("")
    press(page, "Save and apply")
    expect(page.locator("[name=h_min]")).to_be_focused()
    page.locator("[name=h_min]").fill("")
    press(page, "Save and apply")
    settle(page)
    assert summary(tmp_path, "scale_source") == [("dish_mm",)]
