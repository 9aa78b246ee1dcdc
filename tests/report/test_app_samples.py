"""A cell of the samples is a value of its own, and what is wrong with it shows there."""

import shutil
from pathlib import Path

import pytest
from playwright.sync_api import expect

from browsing import drop_files, paste, press, screenshot, settle, six_wells
from colonykit_experiment import Experiment
from helpers import rows, save

# LibreOffice saved these, from text with decimal points and with decimal commas.
WORKBOOKS = Path(__file__).with_name("workbooks")
WELLS = ("A1", "A2", "A3", "B1", "B2", "B3")
CONDITION, DOSE, CELLS = range(3)


@pytest.fixture(scope="module")
def counted(tmp_path_factory, server):
    folder = tmp_path_factory.mktemp("counted")
    Experiment(folder).count(save(folder / "a.png", six_wells(12)), server=server.address)
    return folder


@pytest.fixture
def page(counted, tmp_path, request, new_page):
    shutil.copytree(counted, tmp_path, dirs_exist_ok=True)
    page = new_page(request.getfixturevalue("address"))
    page.get_by_role("link", name="Samples").click()
    expect(page.locator("#cell")).to_be_focused()
    return page


def cell(page, row, column):
    return page.locator(f"[data-at='{row},{column}']")


def type_in(page, row, column, text):
    cell(page, row, column).click(force=True)  # The editor may lie on it.
    page.keyboard.type(f"{text}\n") if text else page.keyboard.press("Delete")


def marked(page):
    return page.locator(".cell[aria-invalid]")


def read(page, folder, column, table="plates"):
    settle(page)
    return [row[column] for row in rows(folder / f"assay.{table}.csv")]


def header(page, name):
    return page.get_by_role("columnheader").get_by_role("button", name=name, exact=True)


@pytest.mark.parametrize("doses", [("0", "3.125", "12.5"), ("0", "3,125", "12,5")], ids=["points", "commas"])
def test_retyping_a_dose_with_the_other_decimal_mark_changes_no_other(page, tmp_path, doses):
    paste(page, [("HeLa", dose, 100) for dose in doses])
    assert read(page, tmp_path, "dose") == ["0", "3.125", "12.5"]
    type_in(page, 2, DOSE, "12,6" if "." in doses[1] else "12.6")
    assert read(page, tmp_path, "dose") == ["0", "3.125", "12.6"]


def test_every_mistake_is_marked_at_its_cell_until_it_is_mended(page, tmp_path):
    paste(page, [("Concentration (µM)", "Cells seeded"), *((dose, 100) for dose in (0, 0.1, 0.3, 1, 2, 10))])
    expect(header(page, "Concentration (µM)")).to_contain_text("dose, µM")
    column = page.get_by_role("columnheader").count() - 4
    for row, place, text in ((2, column, "O.3"), (4, column, "2q"), (1, column, ""), (5, CELLS, "")):
        type_in(page, row, place, text)
    expect(marked(page)).to_have_count(4)
    for row, text in ((2, "O.3"), (4, "2q")):
        expect(cell(page, row, column)).to_have_attribute("title", f"Dose must be a number, not '{text}'")
    expect(page.locator(".cell.missing")).to_have_count(2)
    cell(page, 2, column).click()
    expect(page.locator(".callout")).to_contain_text("must be a number")
    screenshot(page, "mistakes")
    settle(page)
    assert not list(tmp_path.glob("assay.*"))
    for _ in range(4):
        page.keyboard.press("Control+z")
    expect(marked(page)).to_have_count(0)
    assert read(page, tmp_path, "dose") == ["0", "0.1", "0.3", "1", "2", "10"]


@pytest.mark.parametrize("workbook", ["english.xlsx", "german.xlsx"])
def test_a_workbook_with_a_slip_is_taken_can_be_mended_at_once_and_undone(page, tmp_path, workbook):
    paste(page, [("before", 0, 50)])
    settle(page)
    drop_files(page, {workbook: (WORKBOOKS / workbook).read_bytes()})
    press(page, "Replace")
    expect(marked(page)).to_have_text(["O.3"])
    expect(page.locator("#cell")).to_be_focused()
    type_in(page, 2, DOSE, "0,3")
    assert read(page, tmp_path, "dose") == ["0", "0.1", "0.3", "1", "3.125", "12.5"]
    page.keyboard.press("Control+z")
    page.keyboard.press("Control+z")
    expect(cell(page, 0, CONDITION)).to_have_text("before")
    assert read(page, tmp_path, "cells_seeded") == ["50"]
    page.keyboard.press("Control+y")
    expect(marked(page)).to_have_text(["O.3"])


@pytest.mark.parametrize("untreated", [("Cisplatin", "DMSO"), ("Vehicle control (0.1% DMSO)", "0")])
def test_a_block_goes_to_the_wells_and_columns_that_it_names(page, tmp_path, untreated):
    treated = [
        ("Cisplatin", dose, cells) for dose, cells in ((1, 25), (3, 35), (10, 70), (30, 200), (100, 600))
    ]
    lines = [
        (well.replace("A", "A0"), *row) for well, row in zip(WELLS, [(*untreated, 20), *treated], strict=True)
    ]
    paste(page, [("Well", "Drug", "Concentration (µM)", "Cells seeded"), *reversed(lines)])
    expect(cell(page, 0, CELLS)).to_have_text("20")
    assert read(page, tmp_path, "dose") == ["0", "1", "3", "10", "30", "100"]
    assert 2 < float(read(page, tmp_path, "ic50", "dose_response")[0]) < 8


def test_a_first_line_that_may_be_a_header_is_asked_about(page):
    paste(page, [("Drug",), ("Control",)])
    press(page, "Paste it as cells")
    expect(cell(page, 0, CONDITION)).to_have_text("Drug")


def test_a_renamed_column_stays_a_condition_and_the_chosen_control_follows_or_is_asked_for(page, tmp_path):
    (tmp_path / "colonykit.toml").write_text('control = "PBS"')
    paste(
        page,
        [
            ("Treatment", "Dilution", "Volume (mL)"),
            *((name, "1e-3", 0.1) for name in ("PBS", "soap", "bleach")),
        ],
    )
    header(page, "Treatment").click()
    page.get_by_label("Name of the column").fill("Disinfectant")
    press(page, "Rename")
    expect(header(page, "Disinfectant")).to_contain_text("condition")
    assert read(page, tmp_path, "condition", "conditions") == ["PBS", "soap", "bleach"]

    type_in(page, 0, page.get_by_role("columnheader").count() - 4, "saline")
    assert read(page, tmp_path, "control", "conditions")[1:] == ["saline"] * 2
    cell(page, 0, CONDITION).click()
    press(page, "Delete rows")
    page.get_by_role("link", name="See the results").click()
    expect(page.get_by_text("Which condition is the control?")).to_be_visible()
    screenshot(page, "control")
    press(page, "soap")
    expect(page.locator("#figure-titres")).to_be_visible()
    assert read(page, tmp_path, "control", "conditions") == ["", "soap"]
    expect(page.locator("#assay table").first).not_to_contain_text("e+")
    page.get_by_label("Error bars").select_option("sd")
    settle(page)
    assert "SD of plates" in (tmp_path / "assay.titres.svg").read_text()


def test_tab_wraps_a_typed_count_is_marked_and_messages_use_plain_words(page, tmp_path):
    for _ in range(page.get_by_role("columnheader").count() - 3 + CELLS):
        page.keyboard.press("Tab")
    page.keyboard.type("many\n")
    expect(cell(page, 1, CELLS)).to_have_attribute("title", "Cells seeded must be a whole number, not 'many'")
    type_in(page, 1, CELLS, "100")
    Experiment(tmp_path).correct("a", counts={"B1": 77})
    expect(page.locator(".line .count", has_text="typed")).to_have_text("typed77")
