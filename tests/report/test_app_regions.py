"""An edit to one region of the app changes that region, and nothing else."""

import json
import threading
import tomllib

import numpy as np
import pytest
from playwright.sync_api import expect

from browsing import (
    BENCH,
    click_at,
    drag,
    drawn,
    open_plate,
    press,
    settle,
    six_wells,
    start_with,
    summary,
    wait_for,
)
from colonykit.synthetic import Strain
from colonykit_experiment.actions import session
from helpers import plate, record_of, rows

WELLS = six_wells(12)
CENTRES = [outline.mean(axis=0) for outline in WELLS.outlines]
CROWDED = plate(size=(800, 760), strains=(Strain(count=90, radius=0.016),))


def results(page, folder, image="a.png"):
    settle(page)
    listed = summary(folder, "image", "region", "count", "coverage")
    return {region: (int(count), coverage) for own, region, count, coverage in listed if own == image}


def scale(page, folder):
    settle(page)
    return record_of(folder, "a")["mm_per_pixel"]


def test_the_other_wells_keep_their_results_and_an_undone_deletion_stays_undone(page, tmp_path):
    start_with(page, {"a.png": WELLS.image})
    found, found_scale = results(page, tmp_path), scale(page, tmp_path)
    page.keyboard.press("g")
    click_at(page, *CENTRES[0])
    page.keyboard.press("Delete")
    assert results(page, tmp_path) == {name: found[name] for name in found if name != "A1"}
    page.keyboard.press("z")
    drag(page, CENTRES[4], CENTRES[4] + (8, 6))  # Before the undoing is counted.
    nudged = results(page, tmp_path)
    assert nudged.pop("B2")[0] == pytest.approx(found.pop("B2")[0], abs=1) and nudged == found
    assert scale(page, tmp_path) == found_scale


def test_the_only_region_is_deleted_brought_back_and_moved(page, tmp_path):
    start_with(page, {"a.png": CROWDED.image})
    page.keyboard.press("g")
    click_at(page, 400, 380)
    press(page, "Delete")
    press(page, "Undo (Z)")
    drag(page, (400, 380), (410, 380))
    assert list(results(page, tmp_path)) == ["A1"] and summary(tmp_path, "vessel") == [("mask",)]


def test_sectors_add_up_to_the_dish(page, tmp_path):
    start_with(page, {"a.png": CROWDED.image})
    ((whole, _),) = results(page, tmp_path).values()
    page.keyboard.press("g")
    click_at(page, 400, 380)
    press(page, "Cut sectors…")
    page.keyboard.type("7\n")
    counts = [count for count, _ in results(page, tmp_path).values()]
    assert len(counts) == 7 and sum(counts) == whole > 70


def test_a_count_whose_files_are_not_yet_written_is_not_shown_in_the_old_regions(page, tmp_path, monkeypatch):
    may_write, write = threading.Event(), session.write_plate
    start_with(page, {"a.png": CROWDED.image})
    monkeypatch.setattr(session, "write_plate", lambda *arguments: may_write.wait(120) and write(*arguments))
    page.keyboard.press("g")
    click_at(page, 400, 380)
    press(page, "Cut sectors…")
    with page.expect_response(lambda answer: "objects=1" in answer.url):
        page.keyboard.press("Enter")
    drawn(page)
    may_write.set()
    page.keyboard.press("c")
    expect(page.locator("#regions tbody tr")).to_have_count(4)


def test_a_grid_over_the_wells_that_were_found_gives_their_counts(page, tmp_path):
    start_with(page, {"a.png": WELLS.image})
    found = results(page, tmp_path)
    page.keyboard.press("g")
    page.keyboard.press("w")
    for well in (0, 2, 5):
        click_at(page, *CENTRES[well])
    laid = results(page, tmp_path)
    assert set(summary(tmp_path, "vessel")) == {("mask",)}
    assert [count for count, _ in laid.values()] == [count for count, _ in found.values()]


def test_the_scale_stays_when_a_dish_is_moved_and_a_change_of_it_is_said(page, tmp_path):
    (tmp_path / "colonykit.toml").write_text("dish_mm = 90")
    start_with(page, {"a.png": CROWDED.image})
    before, said = scale(page, tmp_path), page.get_by_text("The scale comes from the outlines")
    page.keyboard.press("g")
    drag(page, (400, 380), (408, 380))
    assert scale(page, tmp_path) == pytest.approx(before, rel=0.002)
    expect(said).to_have_count(0)
    press(page, "Smaller ([)")
    expect(said).to_contain_text(f"from {1000 * before:.3g} to")
    assert scale(page, tmp_path) == pytest.approx(1.03 * before, rel=0.003)


def test_a_renamed_well_keeps_its_sample(page, tmp_path):
    start_with(page, {"a.png": WELLS.image})
    (tmp_path / "report-files" / "samples.csv").write_text("image,well,cells seeded\na,A1,100\na,A2,200\n")
    page.keyboard.press("g")
    click_at(page, *CENTRES[0])
    page.get_by_label("Name").fill("no drug")
    page.keyboard.press("Enter")
    assert "no drug" in results(page, tmp_path)
    plated = [(row["region"], row["cells_seeded"]) for row in rows(tmp_path / "assay.plates.csv")]
    assert plated == [("no drug", "100"), ("A2", "200")]


def test_wells_get_their_true_names_after_a_column_was_deleted(page, tmp_path):
    start_with(page, {"a.png": WELLS.image})
    page.keyboard.press("g")
    for well in (2, 5):
        click_at(page, *CENTRES[well])
        page.keyboard.press("Delete")
    press(page, "Turn")
    assert list(results(page, tmp_path)) == ["C1", "B1", "C2", "B2"]
    page.reload()
    wait_for(page, f"globalThis.colonykit && {BENCH}.isReady")
    page.keyboard.press("g")
    press(page, "Turn")
    assert list(results(page, tmp_path)) == ["B3", "B2", "A3", "A2"]


def test_a_layout_is_applied_without_its_paint_and_the_other_image_keeps_its_own(page, tmp_path):
    def painted(name):
        strokes = json.loads((tmp_path / f"{name}.settings.json").read_text())["drawing"]["painted"]
        return [stroke["points"][0] for stroke in strokes]

    start_with(page, {"b.png": six_wells(5, 1).image, "a.png": WELLS.image})
    for image, well in (("b.png", 0), ("a.png", 1)):
        page.keyboard.press("1")
        open_plate(page, image)
        page.keyboard.press("g")
        page.keyboard.press("d")
        click_at(page, *CENTRES[well])
    press(page, "Apply to other images…")
    press(page, "All")
    press(page, "Apply")
    expect(page.locator(".toast")).to_contain_text("Applied to 1 image")
    assert np.allclose([painted("b"), painted("a")], [[CENTRES[0]], [CENTRES[1]]], atol=2)


def test_a_limit_in_cells_is_shown_on_the_sizes_and_stays_in_cells_when_it_is_moved(page, tmp_path):
    (tmp_path / "colonykit.toml").write_text("dish_mm = 90\nmin_cells = 50\ncell_area_um2 = 40000")
    start_with(page, {"a.png": CROWDED.image})
    page.keyboard.press("s")
    expect(page.get_by_label("Smallest diameter in mm")).to_have_value("1.596")
    colonies = sorted(rows(tmp_path / "a.colonies.csv"), key=lambda row: -float(row["cells"]))
    click_at(page, colonies[20]["x"], colonies[20]["y"])
    settle(page)
    least = tomllib.loads((tmp_path / "colonykit.toml").read_text())["min_cells"]
    assert least == pytest.approx(float(colonies[20]["cells"]), abs=1.5)
    expect(page.locator("#below")).to_contain_text(f"are smaller than about {least:.0f} cells")
    expect(page.locator("#count")).to_have_text(str(sum(float(row["cells"]) >= least for row in colonies)))


def test_naming_the_plate_gives_the_scale_of_its_pitch(page, tmp_path):
    start_with(page, {"a.png": WELLS.image})
    page.keyboard.press("s")
    press(page, "Name the dish…")
    page.get_by_label("Dish", exact=True).select_option(label="Well of a 6-well plate")
    press(page, "Set the scale")
    expect(page.locator("#scale")).to_contain_text("from the size of the dish")
    assert scale(page, tmp_path) == pytest.approx(39.1 / np.hypot(*(CENTRES[1] - CENTRES[0])), rel=0.01)
