"""Correct, learn, count again; and name classes."""

from dataclasses import replace

import numpy as np
from playwright.sync_api import expect

from browsing import (
    BENCH,
    click_at,
    drop,
    open_plate,
    press,
    screenshot,
    settle,
    start_with,
    summary,
    wait_for,
)
from colonykit.models.model import read_model
from colonykit_experiment.options import Where
from colonykit_web.serving import serving
from helpers import APART, plate, rows
from models import crosses_among_beads

# Milliseconds. Other jobs may have the processor.
LEARNING = 800_000


def correct_and_check(page, marks):
    """Remove every colony that is none, and add each that is missed."""
    found = np.array(page.evaluate(f"{BENCH}.scene.colonies.map(({{x, y}}) => [x, y])")).reshape(-1, 2)
    gaps = np.linalg.norm(found[:, None] - marks, axis=2)
    for x, y in (*found[gaps.min(axis=1) > 8], *marks[gaps.min(axis=0, initial=np.inf) > 8]):
        click_at(page, x, y)
    expect(page.locator("#count")).to_have_text(str(len(marks)))
    page.locator("#check").click()
    page.get_by_role("link", name="Plates", exact=True).click()
    settle(page)


def test_the_whole_loop(page, new_page, tmp_path, tmp_path_factory, server):
    images, marks = zip(*map(crosses_among_beads, range(3)), strict=True)
    start_with(page, {f"{name}.png": image for name, image in zip("abc", images, strict=True)})
    before = summary(tmp_path, "count")[1:]
    expect(page.locator("#learn")).to_have_count(0)
    correct_and_check(page, marks[0])
    checked = rows(tmp_path / "summary.csv")[0]

    press(page, "Learn from 1 checked plate")
    wait_for(page, "document.querySelector('dialog progress')?.value > 0")
    screenshot(page, "learning")
    press(page, "Cancel")
    expect(page.get_by_role("dialog", name="Learning")).to_be_hidden()

    press(page, "Learn from 1 checked plate")
    expect(page.get_by_role("dialog", name="Learning")).to_be_visible()
    page.reload()
    expect(page.get_by_role("heading", name="The new model counts better")).to_be_visible(timeout=LEARNING)
    screenshot(page, "learnt")
    assert summary(tmp_path, "count")[1:] == before  # Nothing has changed yet.
    press(page, "Use it")
    expect(page.get_by_role("dialog", name="Learning")).to_be_hidden()
    settle(page)
    first, *others = rows(tmp_path / "summary.csv")
    assert first == checked and abs(np.array([int(row["count"]) for row in others]) - (26, 28)).max() <= 1
    expect(page.locator("#banners .banner")).to_have_count(0)

    page.get_by_role("link", name="Settings").click()
    screenshot(page, "model")
    with page.expect_download() as download:
        page.locator("#model").get_by_role("link", name="Download").click()
    assert read_model(download.value.path()).sha256 == others[0]["model"]
    press(page, "Go back to the one before")
    expect(page.locator("#model")).to_contain_text("The shipped networks count")
    settle(page)
    assert summary(tmp_path, "count")[1:] == before and rows(tmp_path / "summary.csv")[0] == checked

    elsewhere = tmp_path_factory.mktemp("elsewhere")
    with serving(elsewhere, Where(server=server.address)) as address:
        other = new_page(f"{address}")
        other.get_by_role("link", name="Settings").click()
        other.get_by_label("Model file").set_input_files(tmp_path / "summary.csv")
        expect(other.get_by_role("alert")).to_contain_text("not a model")
        other.get_by_label("Model file").set_input_files(download.value.path())
        expect(other.locator("#model")).to_contain_text("It learnt from a.png")
        other.get_by_role("link", name="Plates", exact=True).click()
        drop(other, {"b.png": images[1]})
        settle(other)
        assert summary(elsewhere, "count", "model") == [(others[0]["count"], others[0]["model"])]
        other.close()


def test_two_named_colonies_sort_all_plates(page, new_page, tmp_path):
    white, blue = replace(APART, count=9), replace(APART, count=5, colour=(0.15, 0.3, 0.75))
    first, second = plate(strains=(white, blue)), plate(seed=1, strains=(replace(blue, count=7),))
    start_with(page, {"a.png": first.image, "b.png": second.image})
    page.keyboard.press("n")
    for name, mark in (("white", first.marks[0]), ("<b>Blue", first.marks[-1])):
        page.locator("#class-name").fill(name)
        click_at(page, *mark[:2])
    expect(page.locator("#classes tbody tr")).to_have_text(["<b>blue5", "white9"])
    settle(page)
    wait_for(page, f"{BENCH}.classes.length === 14")
    screenshot(page, "classes")
    assert summary(tmp_path, "count", "class_<b>blue") == [("14", "5"), ("7", "7")]

    report = new_page((tmp_path / "report.html").as_uri())
    open_plate(report, "a.png")
    expect(report.locator("#count")).to_have_text("14")
    expect(report.locator("#panel")).to_contain_text("<b>blue5")
    report.close()

    page.keyboard.press("z")
    expect(page.locator("#classes tbody tr")).to_have_text(["white14"])
