"""The report in real Chromium, from disk."""

import json
import shutil
from dataclasses import replace

import numpy as np
import pytest
from playwright.sync_api import expect

from browsing import BENCH, DISH, HOSTILE, click_at, free_spot, open_plate, picture
from colonykit.synthetic import CRYSTAL_VIOLET, STAINED, Strain
from helpers import encode, plate, rows, run, save, until


@pytest.fixture(scope="module")
def results(tmp_path_factory, server):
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
        "--server",
        server.address,
    )
    assert done.returncode == 1, done.stderr
    return folder / "out"


@pytest.fixture
def page(new_page, results):
    return new_page((results / "report.html").as_uri())


def automatic(results):
    return len(rows(results / "dish.colonies.csv"))


def test_the_overview_shows_doubtful_plates_first(page):
    cards = page.locator(".card")
    expect(cards).to_have_count(9)
    expect(cards.nth(0)).to_contain_text("not an image")
    expect(cards.nth(1)).to_contain_text("uncountable")
    expect(page.locator(".card", has_text="2 Gy").locator(".wells div")).to_have_count(6)
    page.wait_for_function("document.querySelector('.card img').naturalWidth > 0")


def test_the_results_have_the_figure_and_say_how_the_sheet_was_read(page):
    page.get_by_role("link", name="Results").click()
    expect(page.locator("#readings tr", has_text="Dose (Gy)")).to_contain_text("dose, 0 to 6 Gy")
    expect(page.locator("#readings tr", has_text="Notes")).to_contain_text("not used")
    page.wait_for_function("document.getElementById('figure-survival').naturalWidth > 0")


def test_a_file_name_stays_text(page):
    open_plate(page, HOSTILE)
    expect(page.locator("#panel h1")).to_have_text(f"{HOSTILE}.png")


def test_every_control_changes_the_picture(page, results):
    open_plate(page, "dish.png")
    seen = [picture(page)]
    for key in "iro":
        page.keyboard.press(key)
        seen.append(picture(page))
    page.mouse.move(500, 400)
    page.mouse.wheel(0, -300)
    seen.append(picture(page))
    page.mouse.down()
    page.mouse.move(560, 430)
    page.mouse.up()
    seen.append(picture(page))
    assert len(set(seen)) == len(seen)
    page.select_option("#view", index=2)
    until(lambda: picture(page) not in seen, 20)
    expect(page.locator("#count")).to_have_text(str(automatic(results)))  # A drag is no click.


def test_the_size_slider_shows_its_effect_at_once(page, results):
    open_plate(page, "dish.png")
    page.keyboard.press("s")
    page.locator("#low").fill("280")
    least, before = float(page.locator("#range").inner_text().split()[1]), automatic(results)
    left = sum(float(row["diameter_mm"]) >= least for row in rows(results / "dish.colonies.csv"))
    assert 0 < left < before
    expect(page.locator("#range")).to_contain_text(f"{left} colonies")
    page.locator("#trim").click()
    expect(page.locator("#changes")).to_have_text(f"{before} automatic, {before - left} removed")


def save_and_apply(page, out):
    with page.expect_download() as download:
        page.locator("#save").click()
    download.value.save_as(out / "corrections.json")
    assert run("correct", out / "corrections.json").returncode == 0
    return json.loads((out / "dish.json").read_text())


def test_corrections_go_from_clicks_to_every_output(page, results, tmp_path):
    out, before = shutil.copytree(results, tmp_path / "out"), automatic(results)
    page.goto((out / "report.html").as_uri())
    open_plate(page, "dish.png")
    count, colonies = page.locator("#count"), rows(out / "dish.colonies.csv")
    for row in colonies[:3]:
        click_at(page, row["x"], row["y"])
    expect(count).to_have_text(str(before - 3))
    for key, removed in (("z", 2), ("Control+z", 1), ("y", 2)):
        page.keyboard.press(key)
        expect(count).to_have_text(str(before - removed))
    click_at(page, *free_spot(page))
    page.keyboard.press("r")
    is_clickable = f"thing => thing.state === 'rejected' && {BENCH}.thingAt(thing) === thing"
    rejected = page.evaluate(f"(({{x, y}}) => [x, y])({BENCH}.scene.things.find({is_clickable}))")
    click_at(page, *rejected)
    expect(page.locator("#changes")).to_have_text(f"{before} automatic, 2 removed, 1 restored, 1 added")
    click_at(page, colonies[5]["x"], colonies[5]["y"])

    record = save_and_apply(page, out)
    assert record["corrections"]["remove"] == [1, 2, 6]
    assert (record["count"], record["automatic_count"]) == (before - 1, before)
    page.reload()
    expect(page.locator("#changes")).to_contain_text("3 removed, 1 restored, 1 added")
    expect(page.locator("#save")).to_be_disabled()


def test_files_from_two_tabs_add_up_and_an_edit_that_was_saved_can_be_undone(new_page, results, tmp_path):
    out, before = shutil.copytree(results, tmp_path / "out"), automatic(results)
    colonies = rows(out / "dish.colonies.csv")
    page, other = (new_page((out / "report.html").as_uri()) for _ in range(2))

    def toggle_and_apply(tab, *ids):
        for number in ids:
            click_at(tab, colonies[number - 1]["x"], colonies[number - 1]["y"])
        return save_and_apply(tab, out)["corrections"]["remove"]

    for tab in (page, other):
        open_plate(tab, "dish.png")
    assert toggle_and_apply(page, 1, 2) == [1, 2]
    assert toggle_and_apply(other, 3) == [1, 2, 3]
    assert toggle_and_apply(page, 1, 2) == [3]
    page.reload()
    expect(page.locator("#count")).to_have_text(str(before - 1))
    assert toggle_and_apply(page, 3, 4) == [4]


def test_five_thousand_colonies(page, results):
    open_plate(page, "crowd.png")
    colonies = rows(results / "crowd.colonies.csv")
    click_at(page, colonies[2500]["x"], colonies[2500]["y"])
    assert len(colonies) > 4900
    expect(page.locator("#count")).to_have_text(f"{len(colonies) - 1:,}")


def test_two_hundred_plates_load_nothing_but_the_thumbnails_in_view(page, results, tmp_path, server):
    out = shutil.copytree(results, tmp_path / "out")
    (tmp_path / "more").mkdir()
    for number in range(200):
        (tmp_path / "more" / f"copy {number}.png").write_bytes(encode(np.full((64, 64), number, np.uint8)))
    done = run("count", tmp_path / "more", "--out", out, "--vessel", "none", "--server", server.address)
    assert done.returncode == 0, done.stderr
    loaded = []
    page.on("request", lambda sent: loaded.append(sent.url))
    page.goto((out / "report.html").as_uri())
    expect(page.locator(".totals")).to_contain_text("209")
    files = [url for url in loaded if url.startswith("file:")]
    assert len(files) < 100 and not any(".js" in url or "preview" in url for url in files)
    page.get_by_label("Find an image").fill("copy 19")
    expect(page.locator(".card")).to_have_count(11)
    page.get_by_label("Find an image").fill("")
    until(
        lambda: (
            page.mouse.move(600, 500) or page.mouse.wheel(0, 5000) or page.locator(".card").count() == 209
        ),
        60,
    )


def test_a_reason_for_review_is_shown_once(page):
    cut = {"region": "A1", "message": "it is cut"}
    regions = [
        {"name": "A1", "review_reason": "it is cut; it is dense"},
        {"name": "A2", "review_reason": "it is dense"},
    ]
    call = "async (plate) => (await import('experiment.js')).noticesOf(plate)"
    assert page.evaluate(call, {"warnings": [cut], "regions": regions}) == [
        {"message": "it is cut", "regions": ["A1"]},
        {"message": "it is dense", "regions": ["A1", "A2"]},
    ]
