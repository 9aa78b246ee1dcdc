"""The report in real Chromium, from disk. Screenshots go to $COLONYKIT_SCREENSHOTS, if that is set."""

import json
import os
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from colonykit.synthetic import CRYSTAL_VIOLET, STAINED, Strain
from helpers import plate, rows, run, save

HOSTILE = '<img src=x onerror=alert(1)> "it\'s" #1 100% <!--<script>'
DISH = plate(
    size=(900, 850),
    strains=(Strain(count=40, radius=0.014, touching=0, closest=1.3, crowding=-0.3),),
    flaws=("scratches",),
)


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    save(folder / "in" / "dish.png", DISH)
    save(folder / "in" / f"{HOSTILE}.png")
    save(folder / "in" / "lawn.png", plate(strains=(Strain(count=900, radius=0.015, closest=0.1),)))
    save(
        folder / "in" / "crowd.png",
        plate(size=(2400, 2300), strains=(Strain(count=5000, radius=0.0025, touching=0, closest=1.2),)),
    )
    (folder / "in" / "broken.jpg").write_text("no image")
    sheet = "image,cell line,Dose (Gy),cells seeded,Notes\n"
    for dose, cells, count in ((0, 50, 30), (2, 100, 28), (4, 300, 27), (6, 1000, 20)):
        strains = (replace(CRYSTAL_VIOLET, count=count, radius=0.022),)
        save(
            folder / "in" / f"{dose} Gy.png",
            plate(STAINED, dose, vessel="6-well", size=(1500, 1000), strains=strains),
        )
        sheet += f"{dose} Gy,T-47D,{dose},{cells},<b>fine\n"
    (folder / "sheet.csv").write_text(sheet)
    done = run(
        "count",
        folder / "in",
        "--out",
        folder / "out",
        "--samples",
        folder / "sheet.csv",
        "--explain",
        "--dish-mm",
        "90",
    )
    assert done.returncode == 1, done.stderr
    return folder / "out"


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=shutil.which("chromium") or shutil.which("chromium-browser")
        )


@pytest.fixture
def page(browser, results, request):
    context, trouble = browser.new_context(offline=True, viewport={"width": 1400, "height": 900}), []
    page = context.new_page()
    page.on("pageerror", lambda error: trouble.append(error))
    page.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.accept()))
    page.on(
        "request", lambda sent: sent.url.startswith(("file:", "data:", "blob:")) or trouble.append(sent.url)
    )
    page.goto((results / "report.html").as_uri())
    yield page
    if folder := os.environ.get("COLONYKIT_SCREENSHOTS"):
        page.screenshot(path=Path(folder) / f"{request.node.name}.png")
    context.close()
    assert not trouble


def open_plate(page, image):
    page.locator("a.card", has_text=image).click()
    expect(page.locator("#count")).to_be_visible()


def click_at(page, x, y):
    zoom, left, top = page.evaluate("[STAGE.zoom, STAGE.x, STAGE.y]")
    page.locator("#stage").click(position={"x": left + zoom * x, "y": top + zoom * y})


def picture(page):
    page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
    return page.locator("#stage").screenshot()


def test_the_overview_shows_doubtful_plates_first(page):
    cards = page.locator(".card")
    expect(cards).to_have_count(9)
    expect(cards.nth(0)).to_contain_text("not an image")
    expect(cards.nth(1)).to_contain_text("uncountable")
    expect(page.locator(".card", has_text="2 Gy").locator(".wells div")).to_have_count(6)
    expect(page.locator("#survival circle")).to_have_count(4)
    expect(page.locator("#survival polyline")).to_have_count(1)
    page.wait_for_function("document.querySelector('.card img').naturalWidth > 0")


def test_the_overview_says_how_the_sheet_was_read(page):
    expect(page.locator("#readings tr", has_text="Dose (Gy)")).to_contain_text("dose, 0 to 6 Gy")
    expect(page.locator("#readings tr", has_text="Notes")).to_contain_text("not used")
    expect(page.locator("#survival")).to_contain_text("Dose (Gy)")


def test_a_file_name_stays_text(page):
    open_plate(page, HOSTILE)
    expect(page.locator("#panel h1")).to_have_text(f"{HOSTILE}.png")
    page.wait_for_function("STAGE.scene.photo.naturalWidth > 0")


def test_every_control_changes_the_picture(page):
    open_plate(page, "dish.png")
    page.wait_for_function("STAGE.scene.photo.naturalWidth > 0")
    seen = [picture(page)]
    for key in "oiro":
        page.keyboard.press(key)
        seen.append(picture(page))
    page.mouse.move(500, 400)
    page.mouse.wheel(0, -300)
    seen.append(picture(page))
    page.mouse.down()
    page.mouse.move(560, 430)
    page.mouse.up()
    seen.append(picture(page))
    page.select_option("#view", index=4)
    page.wait_for_function("STAGE.scene.view.picture.naturalWidth > 0")
    seen.append(picture(page))
    assert len(set(seen)) == len(seen)
    expect(page.locator("#count")).to_have_text("40")  # A drag is no click.


def test_the_size_slider_shows_its_effect_at_once(page, results):
    open_plate(page, "dish.png")
    page.locator("#low").fill("150")
    least = page.evaluate("STAGE.scene.low")
    left = sum(float(row["diameter_px"]) >= least for row in rows(results / "dish.colonies.csv"))
    assert 0 < left < 40
    expect(page.locator("#count")).to_have_text(str(left))
    page.locator("#trim").click()
    expect(page.locator("#counts")).to_contain_text(f"40 automatic, {40 - left} removed")


def test_corrections_go_from_clicks_to_every_output(page, results, tmp_path):
    out = shutil.copytree(results, tmp_path / "out")
    page.goto((out / "report.html").as_uri())
    open_plate(page, "dish.png")
    count, colonies = page.locator("#count"), rows(out / "dish.colonies.csv")
    for row in colonies[:3]:
        click_at(page, float(row["x"]), float(row["y"]))
    expect(count).to_have_text("37")
    for key, expected in (("z", "38"), ("Control+z", "39"), ("y", "38")):
        page.keyboard.press(key)
        expect(count).to_have_text(expected)
    free = page.evaluate(
        "[...Array(300).keys()].map(k => ({x: 300 + k, y: 425}))"
        ".find(p => STAGE.scene.things.every(t => Math.hypot(t.x - p.x, t.y - p.y) > 30))"
    )
    click_at(page, free["x"], free["y"])
    page.keyboard.press("r")
    rejected = page.evaluate(
        "STAGE.scene.things.find(t => t.state === 'rejected' && STAGE.scene.thingAt(t) === t)"
    )
    click_at(page, rejected["x"], rejected["y"])
    expect(page.locator("#counts")).to_contain_text("40 automatic, 2 removed, 1 restored, 1 added")
    click_at(page, float(colonies[5]["x"]), float(colonies[5]["y"]))

    with page.expect_download() as download:
        page.locator("#save").click()
    download.value.save_as(out / "corrections.json")
    assert json.loads((out / "corrections.json").read_text())["plates"][0]["remove"] == [1, 2, 6]
    assert run("correct", out / "corrections.json").returncode == 0
    assert [
        (row["count"], row["automatic_count"]) for row in rows(out / "summary.csv") if row["name"] == "dish"
    ] == [("39", "40")]
    page.reload()
    expect(page.locator("#counts")).to_contain_text("3 removed, 1 restored, 1 added")
    expect(page.locator("#save")).to_be_disabled()


def test_files_from_two_tabs_add_up_and_an_edit_that_was_saved_can_be_undone(page, results, tmp_path):
    out = shutil.copytree(results, tmp_path / "out")
    colonies, other = rows(out / "dish.colonies.csv"), page.context.new_page()

    def toggle_and_apply(tab, *ids):
        for number in ids:
            click_at(tab, float(colonies[number - 1]["x"]), float(colonies[number - 1]["y"]))
        with tab.expect_download() as download:
            tab.locator("#save").click()
        download.value.save_as(out / "corrections.json")
        assert run("correct", out / "corrections.json").returncode == 0
        return json.loads((out / "dish.json").read_text())["corrections"]["remove"]

    for tab in (page, other):
        tab.goto((out / "report.html").as_uri())
        open_plate(tab, "dish.png")
    assert toggle_and_apply(page, 1, 2) == [1, 2]
    assert toggle_and_apply(other, 3) == [1, 2, 3]
    assert toggle_and_apply(page, 1, 2) == [3]
    page.reload()
    expect(page.locator("#count")).to_have_text("39")
    assert toggle_and_apply(page, 3, 4) == [4]


def test_five_thousand_colonies(page):
    open_plate(page, "crowd.png")
    before = int(page.locator("#count").inner_text().replace(",", ""))
    first = page.evaluate("STAGE.scene.colonies[2500]")
    click_at(page, first["x"], first["y"])
    assert before > 4900
    expect(page.locator("#count")).to_have_text(f"{before - 1:,}")


def test_two_hundred_plates_load_nothing_but_the_thumbnails_in_view(page, results, tmp_path):
    out = shutil.copytree(results, tmp_path / "out")
    for number in range(200):
        record = json.loads((out / "dish.json").read_text()) | {
            "image": f"copy {number}.png",
            "source": f"/{number}",
        }
        (out / f"copy {number}.json").write_text(json.dumps(record))
    run("count", results.parent / "in" / "dish.png", "--out", out, "--explain", "--dish-mm", "90")
    loaded = []
    page.on("request", lambda sent: loaded.append(sent.url))
    page.goto((out / "report.html").as_uri())
    expect(page.locator(".card")).to_have_count(209)
    assert len(loaded) < 100 and not any(".js" in url or "preview" in url for url in loaded)
    page.get_by_label("Find an image").fill("copy 19")
    expect(page.locator(".card")).to_have_count(11)


def test_a_reason_for_review_is_shown_once(page):
    cut = {"region": "A1", "message": "it is cut"}
    regions = [{"name": "A1", "review_reason": "it is cut; it is dense"}, {"name": "A2"}]
    notices = page.evaluate("(plate) => noticesOf(plate)", {"warnings": [cut], "regions": regions})
    assert notices == [cut, {"region": "A1", "message": "it is dense"}]
