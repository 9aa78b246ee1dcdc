"""`colonykit open` in real Chromium."""

import json
import subprocess
import zipfile
from contextlib import contextmanager

import numpy as np
import pytest
from playwright.sync_api import expect

from browsing import (
    BENCH,
    DISH,
    HOSTILE,
    click_at,
    drag,
    drop,
    free_spot,
    open_plate,
    paste,
    press,
    screenshot,
    settle,
    six_wells,
    start_with,
    summary,
    wait_for,
    without_rims,
)
from colonykit.synthetic import Strain
from colonykit_experiment.options import Where
from colonykit_web.serving import serving
from helpers import COLONYKIT, plate, rows, save, until

# Gy, cells seeded in a well, and colonies in it.
DOSES = ((0, 40, 20), (2, 80, 19), (4, 250, 18), (6, 900, 14))


@contextmanager
def command(folder, *flags):
    """The real command: its process and its address."""
    arguments = [*COLONYKIT, "open", folder, "--no-browser", *flags]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process, process.stdout.readline().strip()
        finally:
            process.terminate()


def test_from_an_empty_folder_to_a_survival_figure(new_page, tmp_path):
    folder = tmp_path / "T-47D, week 1"
    plates = {f"{dose} Gy.png": six_wells(count, dose) for dose, _, count in DOSES}
    images = {name: made.image for name, made in plates.items()} | {
        "4 Gy.png": without_rims(plates["4 Gy.png"])
    }
    with command(folder) as (_, address):
        page = new_page(address)
        expect(page.get_by_text("Drop your plate images here")).to_be_visible()
        screenshot(page, "empty")
        drop(page, images)
        screenshot(page, "counting")
        settle(page)
        expect(page.locator(".card")).to_have_count(4)
        screenshot(page, "plates")

        open_plate(page, "4 Gy.png")
        assert page.locator("#regions tbody tr").count() != 6
        page.keyboard.press("g")
        page.keyboard.press("w")
        for well in (0, 2, 5):
            click_at(page, *plates["4 Gy.png"].outlines[well].mean(axis=0))
        settle(page)
        screenshot(page, "regions")
        page.keyboard.press("c")
        expect(page.locator("#regions tbody tr")).to_have_count(6)
        mended = [int(count) for image, count in summary(folder, "image", "count") if image == "4 Gy.png"]
        assert mended == pytest.approx(plates["4 Gy.png"].counts, abs=2)

        for _ in plates:
            wait_for(page, f"{BENCH}.isReady")
            name = page.locator("#panel h1").inner_text()
            page.keyboard.press("Space")
            expect(page.locator("#panel h1", has_text=name)).to_have_count(0)
        expect(page.locator(".tick[aria-pressed=true]")).to_have_count(4)

        page.get_by_role("link", name="Samples").click()
        expect(page.locator("#cell")).to_be_focused()
        paste(page, [("T-47D", dose, cells) for dose, cells, _ in DOSES for _ in range(6)])
        expect(page.locator("#verdict")).to_contain_text("0 to 6 Gy")
        screenshot(page, "samples")
        page.get_by_role("link", name="See the results").click()
        settle(page)
        wait_for(page, "document.getElementById('figure-survival')?.naturalWidth")
        screenshot(page, "results")
        with page.expect_download() as figure:
            page.get_by_role("link", name="PDF").first.click()
        with page.expect_download() as everything:
            page.get_by_role("link", name="All tables and figures").click()
        assert figure.value.suggested_filename == "assay.survival.pdf"
        assert figure.value.path().read_bytes() == (folder / "assay.survival.pdf").read_bytes()
        assert {"summary.csv", "assay.survival.svg"} <= set(
            zipfile.ZipFile(everything.value.path()).namelist()
        )

    fractions = [float(row["surviving_fraction"]) for row in rows(folder / "assay.conditions.csv")]
    assert fractions == pytest.approx([2 * count / cells for _, cells, count in DOSES], rel=0.12)
    assert set(summary(folder, "checked")) == {("yes",)}


def test_killing_the_app_after_an_edit_loses_nothing(new_page, tmp_path, server):
    with command(tmp_path, "--server", server.address) as (process, address):
        page = new_page(address)
        start_with(page, {"dish.png": DISH.image})
        colonies = rows(tmp_path / "dish.colonies.csv")
        click_at(page, colonies[0]["x"], colonies[0]["y"])
        with page.expect_response(lambda answer: '"kind":"add"' in (answer.request.post_data or "")):
            click_at(page, *free_spot(page))
        process.kill()
        expect(page.get_by_text("colonykit has stopped")).to_be_visible()
    with serving(tmp_path, Where(server=server.address)) as address:
        page = new_page(address)
        settle(page)
        open_plate(page, "dish.png")
        expect(page.locator("#changes")).to_contain_text("1 removed, 1 added")
    assert summary(tmp_path, "count", "corrections") == [(str(len(colonies)), "2")]


def test_two_tabs_see_and_keep_each_others_edits(page, new_page, address, tmp_path):
    save(tmp_path / f"{HOSTILE}.png", DISH)
    page.reload()
    press(page, "Count it")
    other = new_page(address)
    for tab in (page, other):
        open_plate(tab, HOSTILE)
    (table,) = tmp_path.glob("*.colonies.csv")
    colonies = rows(table)
    for tab, colony in zip((page, other, page), colonies, strict=False):
        click_at(tab, colony["x"], colony["y"])
    page.keyboard.press("z")
    for tab in (page, other):
        expect(tab.locator("#changes")).to_contain_text("2 removed")
    settle(page)
    assert [row["id"] for row in rows(table)] == [row["id"] for row in colonies[2:]]


def test_regions_are_renamed_reshaped_and_copied(page, tmp_path):
    made = six_wells(8)
    centres = [outline.mean(axis=0) for outline in made.outlines]

    def regions(image="a.png"):
        settle(page)
        return {
            name: int(count)
            for own, name, count in summary(tmp_path, "image", "region", "count")
            if own == image
        }

    start_with(page, {"a.png": made.image, "b.png": six_wells(5, 1).image})
    found = regions()
    page.keyboard.press("g")
    press(page, "Mirror")
    assert list(regions()) == ["A3", "A2", "A1", "B3", "B2", "B1"]
    page.keyboard.press("z")
    press(page, "Turn")
    assert list(regions()) == ["C1", "B1", "A1", "C2", "B2", "A2"]
    page.keyboard.press("z")
    assert regions() == found

    click_at(page, *centres[0])
    page.get_by_label("Name").fill("<b>no drug")
    page.keyboard.press("Enter")
    click_at(page, *centres[1])
    page.keyboard.press("Delete")
    click_at(page, *centres[2])
    press(page, "Cut sectors…")
    page.evaluate(  # The next key comes before the dialog's close event, as it can on a busy computer.
        """async () => {
            document.querySelector("dialog[open] form").requestSubmit();
            for (let turn = 0; turn < 20; turn++) await null;  // A key waits for promises, and no task.
            document.body.dispatchEvent(new KeyboardEvent("keydown", {key: "d", bubbles: true}));
        }"""
    )
    page.get_by_label("Brush").fill("120")
    colony = next(row for row in rows(tmp_path / "a.colonies.csv") if row["region"] == "B1")
    click_at(page, colony["x"], colony["y"])
    cut = regions()
    screenshot(page, "sectors")
    assert list(cut) == ["<b>no drug", "A3.1", "A3.2", "A3.3", "A3.4", "B1", "B2", "B3"]
    assert sum(cut[f"A3.{number}"] for number in range(1, 5)) == found["A3"]
    assert cut["B1"] < found["B1"]

    page.keyboard.press("v")
    drag(page, centres[4], centres[1])
    page.keyboard.press("e")
    drag(page, centres[4] - (40, 0), centres[4] + (40, 0))
    drag(page, centres[4] + (40, 40), centres[4] + (115, 115))  # By a handle, from the opposite corner.
    drag(page, centres[4] - (40, 40), centres[4] - (115, 115))
    moved = regions()
    assert (moved["B2"], moved["A1"]) == pytest.approx((made.counts[1], made.counts[4]), abs=2)
    for row in rows(tmp_path / "a.colonies.csv"):
        centre = {"B2": centres[1], "A1": centres[4]}.get(row["region"])
        assert centre is None or np.hypot(float(row["x"]) - centre[0], float(row["y"]) - centre[1]) < 140

    press(page, "Apply to other images…")
    press(page, "All")
    press(page, "Apply")
    expect(page.locator(".toast")).to_contain_text("Applied to 1 image")
    assert list(regions("b.png")) == list(moved)
    press(page, "Back to automatic")
    assert regions() == found


def test_the_scale_and_the_size_limit(page, tmp_path):
    start_with(page, {"a.png": DISH.image, "b.png": plate().image})
    page.keyboard.press("s")
    press(page, "Draw a line")
    drag(page, (250, 425), (650, 425))
    page.get_by_label("Length in mm").fill("50")
    page.get_by_label("For this image only").check()
    press(page, "Set the scale")
    expect(page.locator("#scale")).to_contain_text("for this image")
    press(page, "Name the dish…")
    page.get_by_label("Dish", exact=True).select_option(label="90 mm dish")
    press(page, "Set the scale")
    expect(page.locator("#scale")).to_contain_text("from the size of the dish")
    settle(page)

    colonies = sorted(rows(tmp_path / "a.colonies.csv"), key=lambda row: -int(row["area_px"]))
    smallest = colonies[9]
    click_at(page, smallest["x"], smallest["y"])
    within = sum(int(row["area_px"]) >= int(smallest["area_px"]) for row in colonies)
    expect(page.locator("#count")).to_have_text(str(within))
    settle(page)
    screenshot(page, "size")
    counts = [int(count) for (count,) in summary(tmp_path, "count")]
    assert counts[0] == within and "min_diameter_mm" in (tmp_path / "colonykit.toml").read_text()
    expect(page.locator("#within")).to_contain_text(f"{sum(counts)} of")
    page.locator("#low").fill("0")
    expect(page.locator("#count")).to_have_text(str(len(colonies)))


def test_a_lawn_is_overruled_or_typed_and_an_image_is_left_out(page, tmp_path):
    start_with(page, {"lawn.png": plate(strains=(Strain(count=900, radius=0.015, closest=0.1),)).image})
    expect(page.locator("#count")).to_have_text("uncountable")
    screenshot(page, "lawn")
    press(page, "Count it anyway")
    settle(page)
    assert summary(tmp_path, "status") == [("ok",)]
    expect(page.locator("#count")).not_to_have_text("uncountable")
    page.keyboard.press("z")
    expect(page.locator("#count")).to_have_text("uncountable")
    press(page, "Type a count for A1")
    page.get_by_label("Count", exact=True).fill("850")
    screenshot(page, "typing")
    page.keyboard.press("Enter")
    expect(page.locator("#count")).to_have_text("850")
    settle(page)
    assert summary(tmp_path, "count", "count_source") == [("850", "typed")]
    press(page, "Leave out")
    settle(page)
    assert summary(tmp_path, "count", "status") == [("", "left_out")]
    press(page, "Remove…")
    press(page, "Remove")
    expect(page.get_by_text("Drop your plate images here")).to_be_visible()
    until(lambda: not list(tmp_path.glob("lawn.*")))
    assert (tmp_path / "images" / "lawn.png").exists()


def test_an_edit_that_no_longer_applies_is_shown(page, tmp_path):
    start_with(page, {"dish.png": DISH.image})
    click_at(page, *free_spot(page))
    page.keyboard.press("g")
    click_at(page, 450, 425)
    page.keyboard.press("Delete")
    page.keyboard.press("b")
    drag(page, (300, 150), (600, 350))
    page.keyboard.press("p")
    for corner in ((300, 550), (600, 550), (450, 700), (300, 550)):
        click_at(page, *corner)
    settle(page)
    assert summary(tmp_path, "region") == [("A1",), ("A2",)]
    page.keyboard.press("c")
    expect(page.get_by_text("1 correction no longer applies")).to_be_visible()
    screenshot(page, "unapplied")
    press(page, "Discard")
    settle(page)
    assert json.loads((tmp_path / "dish.json").read_text())["edits"] == []


def test_the_table_of_samples_works_as_a_spreadsheet(page, tmp_path):
    def cell(row, column):
        return page.locator(f"[data-at='{row},{column}']")

    drop(page, {"a.png": plate().image, "b.png": DISH.image})
    settle(page)
    page.keyboard.press("2")
    expect(page.locator("#cell")).to_be_focused()
    page.keyboard.press("Shift+ArrowDown")
    page.keyboard.type("E. coli\n")
    cell(0, 3).click()
    page.keyboard.type("much\n")
    expect(page.locator("#verdict")).to_contain_text("row of a.png A1")
    expect(cell(0, 3)).to_have_attribute("aria-invalid", "true")
    screenshot(page, "sheet-error")
    page.keyboard.press("Control+z")
    expect(cell(0, 4)).to_have_text("")
    cell(0, 3).click()
    paste(page, [("Volume (µL)", "Dilution"), (100, "1e-5"), (100, "1e-5")])
    expect(page.locator("#verdict")).to_contain_text("Volume (µL)")
    settle(page)
    counts = [int(count) for (count,) in summary(tmp_path, "count")]
    assert float(rows(tmp_path / "assay.conditions.csv")[0]["cfu_per_ml"]) == sum(counts) / 2e-6

    paste(page, [("Image", "Cells seeded"), ("b", 100)])
    press(page, "Replace")
    expect(cell(1, 2)).to_have_text("100")
    expect(cell(0, 0)).to_have_text("")


def test_settings_and_files_that_are_no_images(page, tmp_path):
    (tmp_path / "notes.txt").write_text("day 1")
    (tmp_path / "broken.jpg").write_text("no image")
    page.locator("#images").set_input_files([tmp_path / "notes.txt", tmp_path / "broken.jpg"])
    expect(page.get_by_role("alert")).to_contain_text("notes.txt: it is not an image")
    expect(page.locator(".card a")).to_contain_text("not an image")
    drop(page, {"a.png": plate().image})
    expect(page.locator(".card a")).to_have_count(2)
    page.get_by_role("link", name="Settings").click()
    expect(page.locator("[name=target] option")).to_have_text(["colonies", "plaques"])
    page.locator("[name=vessel]").select_option("none")
    screenshot(page, "settings")
    press(page, "Save and apply")
    settle(page)
    assert summary(tmp_path, "vessel")[0] == ("frame",)
    page.keyboard.press("?")
    expect(page.get_by_role("dialog", name="Keyboard shortcuts")).to_be_visible()
